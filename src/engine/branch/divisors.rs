//! Deductions from integer coefficients on integer variables: objective integrality and a GCD test.

use crate::engine::Program;
use crate::engine::tolerance::INTEGRALITY;

/// The relative error of a verified bound.
const BOUND_NOISE: f64 = 1e-9;

/// The error of an objective value that is counted in steps.
fn noise(steps: f64) -> f64 {
    INTEGRALITY + BOUND_NOISE * steps.abs()
}

/// The spacing of objective values if only integer variables have costs and those are integers; else zero.
#[derive(Clone, Copy)]
pub(super) struct CostStep(f64);

impl CostStep {
    pub(super) fn of(program: &Program) -> Self {
        Self(program.step_of(&program.cost_terms()).unwrap_or(0.0))
    }

    /// The least objective value of an integer point at or above `bound`.
    pub(super) fn rounded_up(self, bound: f64) -> f64 {
        let steps = bound / self.0;
        match steps.is_finite() {
            true => bound.max(self.0 * (steps - noise(steps)).ceil()),
            false => bound,
        }
    }

    /// The greatest objective value of an integer point below `cutoff`, plus a margin for rounding.
    pub(super) fn last_below(self, cutoff: f64) -> f64 {
        let steps = (cutoff / self.0).ceil() - 1.0;
        match steps.is_finite() {
            true => cutoff.min(self.0 * (steps + 2.0 * noise(steps))),
            false => cutoff,
        }
    }
}

/// Whether an all-integer row has no multiple of its coefficients' GCD between its limits. Branching on
/// unbounded variables would never prove that infeasibility.
pub(super) fn has_indivisible_row(program: &Program) -> bool {
    program.rows.iter().any(|row| {
        program.step_of(&row.terms).is_some_and(|divisor| {
            let slack = INTEGRALITY * (1.0 + row.lower.abs() / divisor);
            (row.lower / divisor - slack).ceil() > row.upper / divisor + slack
        })
    })
}
