//! Corrections on the equations of a program, by one sparse factorisation.
//!
//! A solver is accurate only relative to its largest value or multiplier. The check needs each equation to
//! hold relative to its own terms, and a certificate needs the reduced costs of free variables to vanish to
//! nearly every digit, even where those terms are tiny.

use super::factor::{LuFactors, subtract};
use super::tableau::START_PIVOT;
use crate::engine::certificate::{Multipliers, reduced_costs};
use crate::engine::program::{Program, Row};
use crate::engine::tolerance::FEASIBILITY;
use crate::numeric::affine::{self, Terms};

/// The first solve corrects, and the others are iterative refinement (Skeel, 1980).
const SOLVES: usize = 3;

/// The equations of a program, and a basis for them among some of its variables.
struct Equations {
    /// Each equation's index and row scale.
    rows: Vec<(usize, f64)>,
    /// The basic variable of each. An index past the program's columns stands for none.
    basis: Vec<usize>,
    factor: LuFactors,
}

impl Equations {
    /// `None` if no equation has a variable that `may_move`.
    fn new(program: &Program, may_move: impl Fn(usize) -> bool) -> Option<Self> {
        let (mut matrix, mut rows) = (vec![Terms::new(); program.columns.len()], Vec::new());
        for (number, row) in
            program.rows.iter().enumerate().filter(|(_, row)| row.lower == row.upper)
        {
            let moving = row.terms.iter().filter(|term| may_move(term.0));
            let terms: Terms = moving
                .map(|&(index, value)| (index, value * program.columns[index].scale))
                .collect();
            let row_scale = terms.iter().fold(0.0, |most, term| term.1.abs().max(most));
            if row_scale.is_normal() {
                terms.iter().for_each(|term| matrix[term.0].push((rows.len(), term.1 / row_scale)));
                rows.push((number, row_scale));
            }
        }
        let moving: Vec<usize> =
            (0..matrix.len()).filter(|&index| !matrix[index].is_empty()).collect();
        let mut factor = (!rows.is_empty()).then(LuFactors::default)?;
        let basis = factor.compute(&matrix, rows.len(), &moving, START_PIVOT);
        Some(Self { rows, basis, factor })
    }
}

/// The multipliers with those of the equations corrected, until the free variables drop out of the
/// Lagrangian. `cost_weight` is zero for a certificate of infeasibility.
pub(in crate::engine) fn balanced(
    program: &Program,
    multipliers: &Multipliers,
    cost_weight: f64,
) -> Option<Multipliers> {
    let Equations { rows, basis, factor } =
        Equations::new(program, |index| program.columns[index].is_free())?;
    let mut multipliers = multipliers.clone();
    multipliers.rows.resize(program.rows.len(), 0.0);
    for _ in 0..SOLVES {
        let residuals = reduced_costs(program, &multipliers, cost_weight);
        let scaled = |&index: &usize| {
            program.columns.get(index).map_or(0.0, |column| residuals[index] * column.scale)
        };
        let mut changes: Vec<f64> = basis.iter().map(scaled).collect();
        factor.solve_transposed(&mut changes);
        for (&(row, row_scale), change) in rows.iter().zip(changes) {
            multipliers.rows[row] -= change / row_scale;
        }
    }
    Some(multipliers)
}

/// Moves variables that are not at a bound, until each equation holds relative to its own terms.
pub(crate) fn solve_equations(program: &Program, point: &mut [f64]) {
    let residual = |row: &Row, point: &[f64]| {
        let residual = row.upper - affine::evaluate(&row.terms, point);
        let is_met = residual.abs() <= FEASIBILITY * affine::size(&row.terms, point);
        if row.lower == row.upper && !is_met { residual } else { 0.0 }
    };
    if program.rows.iter().all(|row| residual(row, point) == 0.0) {
        return;
    }
    let is_inside = |index: usize| {
        program.columns[index].lower < point[index] && point[index] < program.columns[index].upper
    };
    let Some(Equations { rows, basis, factor }) = Equations::new(program, is_inside) else {
        return;
    };
    for _ in 0..SOLVES {
        let mut steps: Vec<f64> =
            rows.iter().map(|&(row, scale)| residual(&program.rows[row], point) / scale).collect();
        factor.solve(&mut steps);
        for (&index, step) in basis.iter().zip(steps).filter(|pair| *pair.0 < program.columns.len())
        {
            point[index] = subtract(point[index], -step * program.columns[index].scale);
        }
    }
    program.clamp_to_bounds(point);
}
