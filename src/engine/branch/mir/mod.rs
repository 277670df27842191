//! Mixed-integer rounding (MIR) cuts on aggregated rows (Marchand and Wolsey, 2001), and their mixing
//! (Günlük and Pochet, 2001).
//!
//! A few rows are added so that continuous variables cancel. The others are replaced by their bounds, where
//! a bound may be a multiple of an integer, as a set-up's is. The resulting knapsack row is then rounded.

mod aggregation;
mod knapsack;

use super::domain::Domain;
use super::propagation::Propagator;
use crate::engine::{Column, Owner, Row};
use crate::numeric::affine::{Affine, Terms};
use crate::numeric::order;
use crate::numeric::vector::{largest, norm};
use aggregation::Aggregator;
use knapsack::Knapsack;

/// A cut must remove the point by this distance, in column scales.
const MIN_EFFICACY: f64 = 1e-3;
/// The greatest ratio between a cut's coefficients, in column scales.
const MAX_DYNAMISM: f64 = 1e5;
/// The greatest ratio of an integer's coefficient to a continuous variable's in one row.
const MAX_M: f64 = 1e7;
/// A cut with a greater cosine to a better one adds little to it.
const MAX_PARALLELISM: f64 = 0.9;
/// The most cuts of one round.
const MAX_CUTS: usize = 100;
/// The terms that are looked at in one program, for each of its coefficients.
const WORK_PER_COEFFICIENT: usize = 5_000;
/// The most terms that are looked at in one program: about a tenth of a second.
const MAX_WORK: usize = 3_000_000;

/// It remembers its work, so that all rounds together stay cheap.
#[derive(Default)]
pub(super) struct MirSeparator {
    work: usize,
}

impl MirSeparator {
    /// Cuts that hold within the `global` bounds and that `point` violates.
    pub(super) fn cuts(
        &mut self,
        propagator: &Propagator,
        global: &Domain,
        point: &[f64],
    ) -> Vec<Row> {
        let (rows, columns) = (&propagator.rows, &global.columns[..]);
        let coefficients: usize = rows.iter().map(|row| row.terms.len()).sum();
        let allowed = MAX_WORK.min(WORK_PER_COEFFICIENT * coefficients);
        if self.work >= allowed || rows.iter().any(|row| has_big_m(row, columns)) {
            return Vec::new();
        }
        let (aggregator, mut found) = (Aggregator::new(propagator, columns, point), Vec::new());
        self.work += coefficients;
        for first in 0..rows.len() {
            if self.work >= allowed {
                break;
            }
            let [near, switched] = aggregator.knapsacks(first, &mut self.work);
            let rounded =
                near.iter().chain(&switched).filter_map(|knapsack| knapsack.rounded(point));
            let cuts = rounded.chain(Knapsack::mixed(&switched, point));
            found.extend(cuts.filter_map(|cut| cleaned(cut, columns, point)));
        }
        order::sort(&mut found, |own| -own.0);
        let mut cuts: Vec<Row> = Vec::new();
        for (_, cut) in found {
            if cuts.len() < MAX_CUTS
                && cuts.iter().all(|other| cosine(&cut, other, columns) <= MAX_PARALLELISM)
            {
                cuts.push(cut);
            }
        }
        cuts
    }
}

/// Rounding such a row would give cuts in the units of its M, which hide the other rows from a simplex.
fn has_big_m(row: &Row, columns: &[Column]) -> bool {
    let sizes = |is_integer: bool| {
        let own = row.terms.iter().filter(move |term| columns[term.0].integer == is_integer);
        own.map(|term| term.1.abs()).reduce(f64::max)
    };
    sizes(true).zip(sizes(false)).is_some_and(|(integer, other)| integer > MAX_M * other)
}

fn scaled(terms: &Terms, columns: &[Column]) -> Vec<f64> {
    terms.iter().map(|&(index, value)| value * columns[index].scale).collect()
}

/// The cut with its tiny coefficients at their most favourable bounds, and its efficacy, if that is enough.
fn cleaned(mut cut: Affine, columns: &[Column], point: &[f64]) -> Option<(f64, Row)> {
    let least = largest(&scaled(&cut.terms, columns)) / MAX_DYNAMISM;
    for (index, value) in
        cut.terms.extract_if(.., |term| term.1.abs() * columns[term.0].scale < least)
    {
        cut.constant += (value * columns[index].lower).min(value * columns[index].upper);
    }
    let efficacy = cut.at(point) / norm(&scaled(&cut.terms, columns));
    (efficacy >= MIN_EFFICACY && efficacy.is_finite())
        .then(|| (efficacy, Row::at_most_zero(cut, Owner::Auxiliary)))
}

fn cosine(first: &Row, second: &Row, columns: &[Column]) -> f64 {
    let products = first.terms.iter().filter_map(|&(index, value)| {
        let place = second.terms.binary_search_by_key(&index, |term| term.0).ok()?;
        Some(value * second.terms[place].1 * columns[index].scale.powi(2))
    });
    match products.sum::<f64>() {
        product if product > 0.0 => {
            product / norm(&scaled(&first.terms, columns)) / norm(&scaled(&second.terms, columns))
        }
        _ => 0.0,
    }
}
