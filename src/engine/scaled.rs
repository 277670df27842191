//! A linear program in the variables' magnitudes, for back ends whose tolerances are absolute.

use super::program::{Column, Program, Row};
use super::scaling::power_of_two;

/// The same program with every magnitude one, and every row and the cost of size about one.
pub(super) fn scaled(program: &Program) -> Program {
    let cost_unit = power_of_two(program.typical_cost());
    let columns = program.columns.iter().map(|column| Column {
        cost: column.cost * column.magnitude / cost_unit,
        lower: column.lower / column.magnitude,
        upper: column.upper / column.magnitude,
        integer: false,
        magnitude: 1.0,
    });
    let rows = program.rows.iter().filter(|row| !row.terms.is_empty()).map(|row| {
        let unit = power_of_two(program.reach(&row.terms));
        let terms = row
            .terms
            .iter()
            .map(|&(index, value)| (index, value * program.columns[index].magnitude / unit));
        Row {
            terms: terms.collect(),
            lower: row.lower / unit,
            upper: row.upper / unit,
            owner: row.owner,
        }
    });
    Program { columns: columns.collect(), rows: rows.collect(), ..Program::default() }
}

/// A point of the scaled program, in the units of `program`.
pub(super) fn unscaled(program: &Program, values: impl Iterator<Item = f64>) -> Vec<f64> {
    program.columns.iter().zip(values).map(|(column, value)| column.magnitude * value).collect()
}

/// A row's finite limits, each with the comparison that a back end calls `at_least`, `equal` or `at_most`.
pub(super) fn sides<Comparison>(
    row: &Row,
    [at_least, equal, at_most]: [Comparison; 3],
) -> Vec<(Comparison, f64)> {
    match row.lower == row.upper {
        true => vec![(equal, row.upper)],
        false => [(at_least, row.lower), (at_most, row.upper)]
            .into_iter()
            .filter(|side| side.1.is_finite())
            .collect(),
    }
}
