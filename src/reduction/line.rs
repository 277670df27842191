//! The chance rows whose weights a(u) stay on one line, which makes them linear.

use crate::error::Result;
use crate::law::ChanceRow;
use crate::model::{PreparedChance, VariableData};
use crate::numeric::affine::{Affine, Terms, merge};
use crate::numeric::rounding::decimal_sum;
use crate::numeric::vector::largest;

/// Two coefficient vectors are parallel if they agree to this, entry by entry: a few roundings.
const PARALLEL: f64 = 1e-14;

/// The factor by which `other` is a multiple of `direction`, which is not zero.
pub(crate) fn multiple(direction: &[f64], other: &[f64]) -> Option<f64> {
    let most = largest(direction);
    let pivot = direction.iter().position(|value| value.abs() == most)?;
    let factor = other[pivot] / direction[pivot];
    let agrees =
        |(own, other): (&f64, &f64)| (factor * own - other).abs() <= PARALLEL * other.abs();
    direction.iter().zip(other).all(agrees).then_some(factor)
}

/// Writes a(u) as s(u)·c, if it stays on one line through the origin.
fn line(variables: &[VariableData], row: &ChanceRow) -> Option<(Vec<f64>, Affine)> {
    let is_free = |index: usize| variables[index].lower < variables[index].upper;
    let mut constant = row.slope.constant.clone();
    for (index, column) in row.slope.columns.iter().filter(|column| !is_free(column.0)) {
        column.iter().for_each(|&(position, value)| {
            constant[position] = decimal_sum([constant[position], value * variables[*index].lower])
        });
    }

    let mut free = row.slope.columns.iter().filter(|column| is_free(column.0)).peekable();
    let Some(direction) = free.peek().map(|column| row.dense(&column.1)) else {
        return Some((constant, Affine { terms: Vec::new(), constant: 1.0 }));
    };
    let terms = free
        .map(|(index, column)| Some((*index, multiple(&direction, &row.dense(column))?)))
        .collect::<Option<Terms>>()?;
    let constant = multiple(&direction, &constant)?;
    Some((direction, Affine { terms, constant }))
}

/// One or two linear functions that are at most zero exactly when the row holds.
pub(crate) fn linear_form(
    prepared: &PreparedChance,
    row: &ChanceRow,
    probability: f64,
) -> Result<Option<Vec<Affine>>> {
    let (variables, source) = (&prepared.instance.model.variables, prepared.source());
    let Some((direction, factor)) = line(variables, row) else { return Ok(None) };
    let extreme = |sign: f64| {
        let ends = factor.terms.iter().map(|&(index, value)| {
            let column = &variables[index];
            value * if sign * value > 0.0 { column.upper } else { column.lower }
        });
        sign * (factor.constant + ends.sum::<f64>())
    };
    // The quantile of s·c'ξ is s times one number for s ≥ 0, and s times another for s ≤ 0.
    let mut rates = Vec::new();
    for sign in [1.0, -1.0].into_iter().filter(|&sign| extreme(sign) > 0.0) {
        let signed: Vec<f64> = direction.iter().map(|value| sign * value).collect();
        rates.push(sign * source.decimal_quantile(row, &signed, probability)?);
    }
    if probability <= 0.5 && matches!(rates[..], [above, below] if above < below) {
        return Ok(None);
    }
    if rates.is_empty() {
        rates.push(0.0);
    }
    let function = |rate: f64| {
        let scaled = factor.terms.iter().map(|&(index, value)| (index, rate * value));
        Affine {
            terms: merge(row.offset.terms.iter().copied().chain(scaled).collect()),
            constant: decimal_sum([row.offset.constant, rate * factor.constant]),
        }
    };
    Ok(Some(rates.into_iter().map(function).collect()))
}
