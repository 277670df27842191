//! Corrects the multipliers of equations until the free variables drop out of the Lagrangian.
//!
//! A certificate needs their reduced costs to vanish to nearly every digit, even where the multipliers are
//! tiny. A solver is accurate only relative to its largest multiplier. Those of equations may have any sign and
//! size, so one sparse linear system corrects them.

use super::factor::LuFactors;
use super::tableau::START_PIVOT;
use crate::engine::certificate::{Multipliers, reduced_costs};
use crate::engine::program::Program;
use crate::numeric::affine::Terms;

/// The first solve corrects the multipliers, and the others are iterative refinement (Skeel, 1980).
const SOLVES: usize = 3;

/// `None` if no equation contains a free variable. `cost_weight` is zero for a certificate of infeasibility.
pub(in crate::engine) fn balanced(
    program: &Program,
    multipliers: &Multipliers,
    cost_weight: f64,
) -> Option<Multipliers> {
    let columns = &program.columns;
    let mut matrix = vec![Terms::new(); columns.len()];
    // Each equation's index and row scale.
    let mut equations: Vec<(usize, f64)> = Vec::new();
    for (number, row) in program.rows.iter().enumerate().filter(|(_, row)| row.lower == row.upper) {
        let free = row.terms.iter().filter(|term| columns[term.0].is_free());
        let terms: Terms =
            free.map(|&(index, value)| (index, value * columns[index].scale)).collect();
        let row_scale = terms.iter().fold(0.0, |most, term| term.1.abs().max(most));
        if row_scale.is_normal() {
            terms
                .iter()
                .for_each(|term| matrix[term.0].push((equations.len(), term.1 / row_scale)));
            equations.push((number, row_scale));
        }
    }
    if equations.is_empty() {
        return None;
    }
    let free: Vec<usize> = (0..columns.len()).filter(|&index| !matrix[index].is_empty()).collect();
    let mut factor = LuFactors::default();
    let basis = factor.compute(&matrix, equations.len(), &free, START_PIVOT);
    let mut multipliers = multipliers.clone();
    multipliers.rows.resize(program.rows.len(), 0.0);
    for _ in 0..SOLVES {
        let residuals = reduced_costs(program, &multipliers, cost_weight);
        let scaled = |&index: &usize| {
            columns.get(index).map_or(0.0, |column| residuals[index] * column.scale)
        };
        let mut changes: Vec<f64> = basis.iter().map(scaled).collect();
        factor.solve_transposed(&mut changes);
        for (&(row, row_scale), change) in equations.iter().zip(changes) {
            multipliers.rows[row] -= change / row_scale;
        }
    }
    Some(multipliers)
}
