//! What follows from whole coefficients on whole numbers.

use super::task::INTEGRALITY;
use crate::engine::Program;

/// The step in which the cost moves, if only integers have costs and those are whole; else zero.
#[derive(Clone, Copy)]
pub(super) struct CostStep(f64);

impl CostStep {
    pub(super) fn of(program: &Program) -> Self {
        let mut costs = program.columns.iter().filter(|column| column.cost != 0.0);
        let step = costs.try_fold(0.0, |step, column| {
            (column.integer && column.cost.fract() == 0.0)
                .then(|| common_divisor(step, column.cost.abs()))
        });
        Self(step.unwrap_or(0.0))
    }

    /// The least cost that a whole point can have at or above `bound`.
    pub(super) fn rounded_up(self, bound: f64) -> f64 {
        let steps = bound / self.0;
        match steps.is_finite() {
            true => bound.max(self.0 * (steps - INTEGRALITY * (1.0 + steps.abs())).ceil()),
            false => bound,
        }
    }

    /// About the greatest cost that a whole point can have below `cutoff`.
    pub(super) fn last_below(self, cutoff: f64) -> f64 {
        let steps = (cutoff / self.0).ceil() - 1.0;
        match steps.is_finite() {
            true => cutoff.min(self.0 * (steps + 2.0 * INTEGRALITY * (1.0 + steps.abs()))),
            false => cutoff,
        }
    }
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

fn common_divisor(first: f64, second: f64) -> f64 {
    if second == 0.0 { first } else { common_divisor(second, first % second) }
}
