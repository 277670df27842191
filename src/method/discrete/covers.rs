//! Cover cuts from the oracle alone (combinatorial Benders cuts; Codato and Fischetti, 2006).
//!
//! A point that fails is widened to a maximal box in which every point fails. One of the variables that are
//! still fixed there must then leave its bound.

use super::oracle::Oracle;
use crate::engine::{Column, Owner, Row};
use crate::error::Result;
use crate::numeric::affine::Affine;
use crate::numeric::affine::sort_terms;
use crate::numeric::order;

/// A cut from the integer point nearest to `point`, if that fails and its variables allow one.
pub(super) fn cut(oracle: &Oracle, columns: &[Column], point: &[f64]) -> Result<Option<Row>> {
    let full = |index: usize| (columns[index].lower, columns[index].upper);
    let mut ranges: Vec<(f64, f64)> = (0..columns.len()).map(full).collect();
    // No linear row says "differs" of a variable between its bounds, so that one is freed first.
    let mut fixed: Vec<(usize, f64)> = Vec::new();
    for &index in oracle.variables.iter().filter(|&&index| columns[index].integer) {
        let (value, (lower, upper)) = (point[index].round(), full(index));
        if lower < upper && (value == lower || value == upper) {
            ranges[index] = (value, value);
            fixed.push((index, oracle.tendency(0, index)?.abs()));
        }
    }
    if oracle.may_hold(&|index| ranges[index])? {
        return Ok(None);
    }
    // The cut is deepest without the fractional variables, and shortest without those of little effect.
    let distance = |index: usize| (point[index] - point[index].round()).abs();
    order::sort(&mut fixed, |own| own.1);
    order::sort(&mut fixed, |own| -distance(own.0));
    let mut cut = Affine { terms: Vec::new(), constant: 1.0 };
    for (index, _) in fixed {
        let held = std::mem::replace(&mut ranges[index], full(index));
        if oracle.may_hold(&|index| ranges[index])? {
            let inward = if held.0 == columns[index].lower { 1.0 } else { -1.0 };
            ranges[index] = held;
            cut.terms.push((index, -inward));
            cut.constant += inward * held.0;
            if cut.at(point) <= 0.0 {
                return Ok(None);
            }
        }
    }
    sort_terms(&mut cut.terms);
    Ok(Some(Row::at_most_zero(cut, Owner::Auxiliary)))
}
