//! What follows from whole coefficients on whole numbers.

use super::task::INTEGRALITY;
use crate::engine::Program;

/// A verified bound is right to this share.
const BOUND_NOISE: f64 = 1e-9;

/// How far a number of steps can be off.
fn noise(steps: f64) -> f64 {
    INTEGRALITY + BOUND_NOISE * steps.abs()
}

/// The step in which the cost moves, if only integers have costs and those are whole; else zero.
#[derive(Clone, Copy)]
pub(super) struct CostStep(f64);

impl CostStep {
    pub(super) fn of(program: &Program) -> Self {
        Self(program.step_of(&program.cost_terms()).unwrap_or(0.0))
    }

    /// The least cost that a whole point can have at or above `bound`.
    pub(super) fn rounded_up(self, bound: f64) -> f64 {
        let steps = bound / self.0;
        match steps.is_finite() {
            true => bound.max(self.0 * (steps - noise(steps)).ceil()),
            false => bound,
        }
    }

    /// About the greatest cost that a whole point can have below `cutoff`.
    pub(super) fn last_below(self, cutoff: f64) -> f64 {
        let steps = (cutoff / self.0).ceil() - 1.0;
        match steps.is_finite() {
            true => cutoff.min(self.0 * (steps + 2.0 * noise(steps))),
            false => cutoff,
        }
    }
}

/// Whether a row of whole coefficients on integers has no multiple of their common divisor
/// between its limits. Branching would never show that without bounds.
pub(super) fn has_indivisible_row(program: &Program) -> bool {
    program.rows.iter().any(|row| {
        program.step_of(&row.terms).is_some_and(|divisor| {
            let slack = INTEGRALITY * (1.0 + row.lower.abs() / divisor);
            (row.lower / divisor - slack).ceil() > row.upper / divisor + slack
        })
    })
}
