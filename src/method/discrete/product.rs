//! Rows whose probability is a product over independent binaries, and so linear in its logarithm: at least one
//! of the chosen must succeed, or none of them may fail.

use super::oracle::{Oracle, coefficient};
use crate::engine::{Column, Owner, Row};
use crate::law::ChanceRow;
use crate::numeric::affine::Affine;
use crate::numeric::rounding::decimal_sum;

/// The limit on the logarithms is looser by this share, so that rounding loses no tie.
const SLACK: f64 = 1e-9;

/// The values of a binary's term, with their probabilities, if it has one discrete component or none.
fn values(oracle: &Oracle, row: &ChanceRow, index: usize) -> Option<Vec<(f64, f64)>> {
    match coefficient(row, index) {
        (plain, []) => Some(vec![(plain, 1.0)]),
        (plain, &[(position, weight)]) => {
            let atoms = oracle.source.marginal(row.slope.components[position])?.values()?;
            Some(atoms.iter().map(|atom| (decimal_sum([plain, weight * atom.0]), atom.1)).collect())
        }
        _ => None,
    }
}

/// A valid row, if the terms of `row` are independent, and each has the sign that such a product needs.
/// It is the constraint itself if each term is either zero or decides the row alone.
pub(super) fn logarithmic(oracle: &Oracle, row: &ChanceRow, columns: &[Column]) -> Option<Row> {
    let (mut uses, limit) = (vec![0; row.slope.components.len()], -row.offset.constant);
    row.slope.columns.iter().flat_map(|column| &column.1).for_each(|term| uses[term.0] += 1);
    (uses.iter().all(|&count| count == 1)
        && row.slope.constant.iter().all(|&weight| weight == 0.0))
    .then_some(())?;
    let needs_success = limit < 0.0;
    let allowed = -if needs_success { 1.0 - oracle.level } else { oracle.level }.ln();
    let mut terms = Vec::new();
    for &index in oracle.variables.iter().filter(|&&index| row.variables().any(|own| own == index))
    {
        let Column { integer, lower, upper, .. } = columns[index];
        let values =
            values(oracle, row, index).filter(|_| integer && lower >= 0.0 && upper <= 1.0)?;
        (needs_success || values.iter().all(|value| value.0 >= 0.0)).then_some(())?;
        // The row fails if no term is negative; or else it holds only if no term passes the limit alone.
        let is_counted =
            |value: f64| if needs_success { value >= 0.0 } else { value <= limit * (1.0 + SLACK) };
        let share: f64 =
            values.iter().filter(|value| is_counted(value.0)).map(|value| value.1).sum();
        terms.push((
            index,
            (-share.ln() / allowed).clamp(0.0, if needs_success { 1.0 } else { 2.0 }),
        ));
    }
    let sign = if needs_success { -1.0 } else { 1.0 };
    terms.retain(|term| term.1 > SLACK / oracle.variables.len() as f64);
    terms.iter_mut().for_each(|term| term.1 *= sign);
    let function = Affine { terms, constant: -sign - 2.0 * SLACK };
    (!function.terms.is_empty()).then(|| Row::at_most_zero(function, Owner::Auxiliary))
}
