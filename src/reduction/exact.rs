//! The chance rows that have an exact linear or conic form.

use super::Source;
use crate::engine::{Column, Cone, Owner, Program, Row};
use crate::error::Result;
use crate::model::{ChanceRow, LawKind};
use crate::numeric::affine::{Affine, Terms, merge};
use crate::numeric::vector::{dot, largest};

/// Two coefficient vectors are parallel if they agree to this, entry by entry: a few roundings.
const PARALLEL: f64 = 1e-14;

/// Adds the row at this level to the program if it has an exact form, and says whether it has.
pub(crate) fn add(
    program: &mut Program,
    source: &Source,
    row: &ChanceRow,
    probability: f64,
    owner: Owner,
) -> Result<bool> {
    if source.law.oracle().is_none() && !row.slope.components.is_empty() {
        return Ok(false);
    }
    if let Some(functions) = linear_form(program, source, row, probability)? {
        program
            .rows
            .extend(functions.into_iter().map(|function| Row::at_most_zero(function, owner)));
        return Ok(true);
    }
    if probability < 0.5 {
        return Ok(false);
    }
    if let Some(radius) = source.radius(row, probability) {
        let head = row.cut(&row.gather(&source.center));
        program.add_cone(Cone {
            head,
            radius,
            slope: row.slope.clone(),
            metric: source.metric(row),
            owner,
        });
        return Ok(true);
    }
    Ok(add_box(program, source, row, probability, owner))
}

/// The factor by which `other` is a multiple of `direction`, which is not zero.
pub(crate) fn multiple(direction: &[f64], other: &[f64]) -> Option<f64> {
    let most = largest(direction);
    let pivot = direction.iter().position(|value| value.abs() == most)?;
    let factor = other[pivot] / direction[pivot];
    let agrees = direction
        .iter()
        .zip(other)
        .all(|(own, other)| (factor * own - other).abs() <= PARALLEL * other.abs());
    agrees.then_some(factor)
}

/// Writes a(u) as s(u)·c, if it stays on one line through the origin.
fn line(program: &Program, row: &ChanceRow) -> Option<(Vec<f64>, Affine)> {
    let is_free = |index: usize| program.columns[index].lower < program.columns[index].upper;
    let mut constant = row.slope.constant.clone();
    for (index, column) in row.slope.columns.iter().filter(|column| !is_free(column.0)) {
        column.iter().for_each(|&(position, value)| {
            constant[position] += value * program.columns[*index].lower
        });
    }
    let dense = |column: &Terms| {
        let mut direction = vec![0.0; constant.len()];
        column.iter().for_each(|&(position, value)| direction[position] = value);
        direction
    };
    let mut free = row.slope.columns.iter().filter(|column| is_free(column.0)).peekable();
    let Some(direction) = free.peek().map(|column| dense(&column.1)) else {
        return Some((constant, Affine { terms: Vec::new(), constant: 1.0 }));
    };
    let terms = free
        .map(|(index, column)| Some((*index, multiple(&direction, &dense(column))?)))
        .collect::<Option<Terms>>()?;
    let constant = multiple(&direction, &constant)?;
    Some((direction, Affine { terms, constant }))
}

/// One or two linear functions that are at most zero exactly when the row holds.
pub(super) fn linear_form(
    program: &Program,
    source: &Source,
    row: &ChanceRow,
    probability: f64,
) -> Result<Option<Vec<Affine>>> {
    let Some((direction, factor)) = line(program, row) else { return Ok(None) };
    let extreme = |sign: f64| {
        let ends = factor.terms.iter().map(|&(index, value)| {
            let column = &program.columns[index];
            value * if sign * value > 0.0 { column.upper } else { column.lower }
        });
        sign * (factor.constant + ends.sum::<f64>())
    };
    // The quantile of s·c'ξ is s times one number for s ≥ 0, and s times another for s ≤ 0.
    let mut rates = Vec::new();
    for sign in [1.0, -1.0].into_iter().filter(|&sign| extreme(sign) > 0.0) {
        let signed: Vec<f64> = direction.iter().map(|value| sign * value).collect();
        rates.push(sign * source.quantile(row, &signed, probability)?);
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
            constant: row.offset.constant + rate * factor.constant,
        }
    };
    Ok(Some(rates.into_iter().map(function).collect()))
}

/// The kernel of independent Cauchy values is a box, so the row is linear in the sizes |aₖ(u)|.
fn add_box(
    program: &mut Program,
    source: &Source,
    row: &ChanceRow,
    probability: f64,
    owner: Owner,
) -> bool {
    let LawKind::Independent(law) = &source.law.0 else { return false };
    let parameters =
        row.slope.components.iter().map(|&component| law.marginals()[component].as_cauchy());
    let Some(parameters) = parameters.collect::<Option<Vec<(f64, f64)>>>() else { return false };
    let (locations, scales): (Vec<f64>, Vec<f64>) = parameters.into_iter().unzip();
    let tail = (std::f64::consts::PI * (1.0 - probability)).tan();
    let radius = if probability > 0.5 { tail.recip() } else { 0.0 };
    let mut head = row.offset.clone();
    head.constant += dot(&locations, &row.slope.constant);
    for (position, terms) in row.slope.by_component().into_iter().enumerate() {
        let constant = row.slope.constant[position];
        head.terms.extend(terms.iter().map(|&(index, value)| (index, value * locations[position])));
        let size = program.add_column(Column::auxiliary(
            0.0,
            f64::INFINITY,
            program.reach(&terms).max(constant.abs()),
        ));
        head.terms.push((size, radius * scales[position]));
        for sign in [1.0, -1.0] {
            let terms = terms
                .iter()
                .map(|&(index, value)| (index, sign * value))
                .chain([(size, -1.0)])
                .collect();
            program.rows.push(Row::at_most_zero(
                Affine { terms, constant: sign * constant },
                Owner::Auxiliary,
            ));
        }
    }
    program.rows.push(Row::at_most_zero(Affine { terms: merge(head.terms), ..head }, owner));
    true
}
