//! A linear program in the variables' scales, for back ends whose tolerances are absolute.

use super::big_m::BIG_M;
use super::program::{Column, Program, Row};
use super::scaling::power_of_two;

/// What a one stands for. Integers keep their own unit.
pub(super) fn unit(column: &Column) -> f64 {
    if column.integer { 1.0 } else { column.scale }
}

pub(super) fn cost_unit(program: &Program) -> f64 {
    power_of_two(program.typical_cost())
}

pub(super) fn scaled_columns(program: &Program) -> impl Iterator<Item = Column> {
    let cost_unit = cost_unit(program);
    program.columns.iter().map(move |column| Column {
        cost: column.cost * unit(column) / cost_unit,
        lower: column.lower / unit(column),
        upper: column.upper / unit(column),
        ..*column
    })
}

/// A row of size about one, and what it was divided by.
pub(super) fn scaled_row(program: &Program, row: &Row) -> (Row, f64) {
    let divisor = row_unit(program, row, |index| program.columns[index].size());
    let scaled =
        |&(index, value): &(usize, f64)| (index, value * unit(&program.columns[index]) / divisor);
    let (terms, owner) = (row.terms.iter().map(scaled).collect(), row.owner);
    (Row { terms, lower: row.lower / divisor, upper: row.upper / divisor, owner }, divisor)
}

/// The size of a row's largest term, given each variable's.
pub(super) fn row_unit(program: &Program, row: &Row, size_of: impl Fn(usize) -> f64) -> f64 {
    let (mut all, mut continuous) = (0f64, 0f64);
    for &(index, value) in &row.terms {
        let size = value.abs() * size_of(index);
        all = all.max(size);
        continuous = continuous.max(if program.columns[index].integer { 0.0 } else { size });
    }
    let limit = if row.upper.is_finite() { row.upper } else { row.lower };
    let size = if continuous > 0.0 { continuous.max(all / BIG_M) } else { all };
    power_of_two(if size > 0.0 { size } else { limit.abs() })
}

/// A point of the scaled program, in the units of `program`.
pub(super) fn unscaled(program: &Program, values: impl Iterator<Item = f64>) -> Vec<f64> {
    program.columns.iter().zip(values).map(|(column, value)| unit(column) * value).collect()
}

/// Each finite limit of each scaled row, with the comparison that a back end calls `at_least`, `equal` or `at_most`.
pub(super) fn sides<Comparison: Copy>(
    program: &Program,
    [at_least, equal, at_most]: [Comparison; 3],
) -> Vec<(Row, Comparison, f64)> {
    let mut sides = Vec::new();
    for row in program.rows.iter().filter(|row| !row.terms.is_empty()) {
        let (row, _) = scaled_row(program, row);
        let both = [(at_least, row.lower), (at_most, row.upper)];
        let limits = if row.lower == row.upper { &[(equal, row.upper)][..] } else { &both };
        let finite = limits.iter().filter(|side| side.1.is_finite());
        sides.extend(finite.map(|side| (row.clone(), side.0, side.1)));
    }
    sides
}
