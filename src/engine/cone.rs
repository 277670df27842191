//! The adapter to Clarabel: one solve, and what its duals say.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus};
use nalgebra::DVector;

use super::assembly::{Assembly, Frame};
use super::{Program, Watch};
use crate::error::{Error, Result};
use crate::numeric::affine;
use crate::numeric::vector::{dot, largest};

/// Tighter than Clarabel's default, so that most points pass the check as they are.
const PRECISION: f64 = 1e-10;
/// A variable at zero might be this share of the largest at the true optimum, for the bound's sake.
const DOUBT: f64 = 0.01;
/// A dual residual past this, relative to the cost, proves nothing.
const MAX_DUAL_RESIDUAL: f64 = 1e-6;
const MAX_COST_RESIDUAL: f64 = 1e-2;

#[derive(Clone, Copy)]
pub(super) enum Goal {
    /// The program's cost, in this unit.
    Cost(f64),
    /// The distance from the frame's origin.
    Nearest,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    /// There is an iterate, to be judged by its own residuals.
    Point,
    Infeasible,
    Unbounded,
    Failed,
}

pub(super) struct Solved {
    pub(super) ending: Ending,
    pub(super) point: Vec<f64>,
    /// The dual objective less what its residual could hide, in the user's units.
    pub(super) bound: f64,
    /// The duals, in the user's units, line by line.
    duals: Vec<f64>,
    assembly: Assembly,
}

/// `cautious` trades speed for stability, for a second try.
pub(super) fn solve(
    program: &Program,
    frame: &Frame,
    goal: Goal,
    cautious: bool,
    watch: &Watch,
) -> Result<Solved> {
    let assembly = Assembly::new(program, frame);
    let count = assembly.moving.len();
    let (quadratic, cost_unit) = match goal {
        Goal::Cost(unit) => (CscMatrix::zeros((count, count)), unit),
        Goal::Nearest => (CscMatrix::identity(count), f64::INFINITY),
    };
    let cost: Vec<f64> = assembly
        .moving
        .iter()
        .map(|&index| program.columns[index].cost * frame.units[index] / cost_unit)
        .collect();
    let matrix = assembly.matrix();
    if matrix.nzval.iter().chain(&assembly.limits).chain(&cost).any(|value| !value.is_finite()) {
        return Err(Error::engine("the model's numbers overflow when they are multiplied"));
    }
    let defaults = DefaultSettings::default();
    let settings = DefaultSettings {
        verbose: false,
        time_limit: watch.remaining().map_or(f64::INFINITY, |time| time.as_secs_f64()),
        tol_gap_abs: PRECISION,
        tol_gap_rel: PRECISION * 10.0,
        tol_feas: PRECISION,
        presolve_enable: false,
        equilibrate_enable: cautious,
        max_step_fraction: if cautious { 0.9 } else { defaults.max_step_fraction },
        ..defaults
    };
    let mut solver =
        DefaultSolver::new(&quadratic, &cost, &matrix, &assembly.limits, &assembly.kinds, settings)
            .map_err(Error::engine)?;
    solver.solve();
    let (values, mut duals) = (solver.solution.x, solver.solution.z);
    let ending = match solver.solution.status {
        SolverStatus::MaxTime => return Err(watch.stop()),
        SolverStatus::PrimalInfeasible => Ending::Infeasible,
        SolverStatus::DualInfeasible | SolverStatus::AlmostDualInfeasible => Ending::Unbounded,
        SolverStatus::AlmostPrimalInfeasible => Ending::Failed,
        _ if values.iter().chain(&duals).all(|value| value.is_finite()) => Ending::Point,
        _ => Ending::Failed,
    };

    let mut point = frame.origin.clone();
    let (mut hidden, mut worst) = (0.0, 0.0f64);
    let doubt = DOUBT * largest(&values).max(DOUBT);
    for ((&index, value), cost) in assembly.moving.iter().zip(&values).zip(&cost) {
        point[index] += frame.units[index] * value;
        let residual = (cost + affine::evaluate(&assembly.entries[index], &duals)).abs();
        hidden += residual * (value.abs() + doubt);
        // Against its own terms too, or a cost that is tiny in these units would go unpriced.
        let own = if *cost == 0.0 {
            f64::INFINITY
        } else {
            cost.abs() + affine::size(&assembly.entries[index], &duals)
        };
        worst =
            worst.max(if residual > MAX_COST_RESIDUAL * own { f64::INFINITY } else { residual });
    }
    let bound = match ending == Ending::Point
        && worst <= MAX_DUAL_RESIDUAL * largest(&cost).max(1.0)
    {
        true => program.cost(&frame.origin) - cost_unit * (dot(&assembly.limits, &duals) + hidden),
        false => f64::NEG_INFINITY,
    };
    duals.iter_mut().for_each(|dual| *dual *= cost_unit);
    Ok(Solved { ending, point, bound, duals, assembly })
}

impl Solved {
    /// How fast the cost falls as each row's limits rise.
    pub(super) fn row_multipliers(&self, program: &Program) -> Vec<f64> {
        let mut multipliers = vec![0.0; program.rows.len()];
        for &(line, row, factor) in &self.assembly.lines {
            multipliers[row] += factor * self.duals[line];
        }
        multipliers
    }

    /// The same for each cone.
    pub(super) fn cone_multipliers(&self, program: &Program) -> Vec<f64> {
        let mut multipliers = vec![0.0; program.cones.len()];
        for block in &self.assembly.blocks {
            multipliers[block.cone] = self.duals[block.start] / block.divisor;
        }
        multipliers
    }

    /// The gradient of the Lagrangian in every variable, those left out included. For an
    /// infeasible program the duals are its certificate, and the cost plays no part.
    pub(super) fn reduced_costs(&self, program: &Program) -> Vec<f64> {
        let weight = if self.ending == Ending::Point { 1.0 } else { 0.0 };
        let mut costs: Vec<f64> =
            program.columns.iter().map(|column| weight * column.cost).collect();
        for (row, multiplier) in program.rows.iter().zip(self.row_multipliers(program)) {
            row.terms.iter().for_each(|&(index, value)| costs[index] += multiplier * value);
        }
        for block in &self.assembly.blocks {
            let cone = &program.cones[block.cone];
            let multiplier = self.duals[block.start] / block.divisor;
            cone.head.terms.iter().for_each(|&(index, value)| costs[index] += multiplier * value);
            let tail = DVector::from_column_slice(
                &self.duals[block.start + 1..block.start + block.length],
            );
            let white = block.basis.as_ref().map_or_else(|| tail.clone(), |basis| basis * &tail);
            // The dual names a point of the small ellipsoid; this lifts it to the whole one.
            let mut direction = vec![0.0; cone.slope.components.len()];
            for (component, value) in
                block.support.iter().zip(block.shape.unwhiten(white.as_slice()))
            {
                direction[cone.slope.components.partition_point(|other| other < component)] = value;
            }
            let outcome = cone.metric.color(&cone.metric.whiten(&direction));
            for (index, column) in &cone.slope.columns {
                costs[*index] -= cone.radius / block.divisor * affine::evaluate(column, &outcome);
            }
        }
        costs
    }
}
