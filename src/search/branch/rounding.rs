//! The cheap ways from a fractional point to a whole one.

use super::node::INTEGRALITY;
use crate::engine::Program;

/// Thresholds that are tried. Each costs a solve if the program has continuous variables.
const THRESHOLDS: usize = 16;

/// Roundings of the integer variables: each in the direction that fewer rows object to, then all
/// by one threshold: all up, all down, and at some of their own fractions.
pub(super) fn roundings(program: &Program, point: &[f64]) -> Vec<Vec<f64>> {
    // The rows that a rise may break, less those that a fall may (Achterberg, 2007).
    let mut locks = vec![0.0; point.len()];
    let tangents: Vec<_> = program.cones.iter().map(|cone| cone.tangent(point)).collect();
    for row in program.rows.iter().chain(&tangents) {
        let side = f64::from(row.upper.is_finite()) - f64::from(row.lower.is_finite());
        row.terms.iter().for_each(|&(index, value)| locks[index] += side * value.signum());
    }
    let round = |threshold: &dyn Fn(usize) -> f64| {
        let values =
            program.columns.iter().zip(point).enumerate().map(|(index, (column, &value))| {
                let is_fractional = column.integer && (value - value.round()).abs() > INTEGRALITY;
                if is_fractional {
                    value.floor() + f64::from(value - value.floor() > threshold(index))
                } else {
                    value
                }
            });
        let mut rounded: Vec<f64> = values.collect();
        program.clamp(&mut rounded);
        rounded
    };
    let mut found = vec![round(&|index| (0.5 + locks[index]).clamp(0.0, 1.0))];
    let integers = program.columns.iter().zip(point).filter(|pair| pair.0.integer);
    let fractions = integers.map(|(_, value)| value - value.floor());
    let mut fractions: Vec<f64> =
        fractions.filter(|&fraction| fraction.min(1.0 - fraction) > INTEGRALITY).collect();
    fractions.sort_by(f64::total_cmp);
    let stride = fractions.len().div_ceil(THRESHOLDS).max(1);
    for threshold in [0.0, 1.0].into_iter().chain(fractions.into_iter().step_by(stride)) {
        let rounded = round(&|_| threshold);
        if !found.contains(&rounded) {
            found.push(rounded);
        }
    }
    found
}

/// Whether a row of whole coefficients on integers has no multiple of their common divisor
/// between its limits. Branching would never show that without bounds.
pub(super) fn has_indivisible_row(program: &Program) -> bool {
    program.rows.iter().any(|row| {
        let divisor = row.terms.iter().try_fold(0.0, |divisor, &(index, value)| {
            (program.columns[index].integer && value.fract() == 0.0)
                .then(|| common_divisor(divisor, value.abs()))
        });
        divisor.is_some_and(|divisor| {
            let slack = INTEGRALITY * (1.0 + row.lower.abs() / divisor);
            divisor > 0.0 && (row.lower / divisor - slack).ceil() > row.upper / divisor + slack
        })
    })
}

/// The step in which the cost moves, if only integers have costs and those are whole; else zero.
pub(super) fn cost_step(program: &Program) -> f64 {
    let mut costs = program.columns.iter().filter(|column| column.cost != 0.0);
    let step = costs.try_fold(0.0, |step, column| {
        (column.integer && column.cost.fract() == 0.0)
            .then(|| common_divisor(step, column.cost.abs()))
    });
    step.unwrap_or(0.0)
}

fn common_divisor(first: f64, second: f64) -> f64 {
    if second == 0.0 { first } else { common_divisor(second, first % second) }
}
