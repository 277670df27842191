//! One solve by Clarabel, or by the low-rank method where that fits, and what the duals say.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultInfo, DefaultSettings, DefaultSolution, DefaultSolver, IPSolver, SolverStatus,
};
use nalgebra::DVector;

use super::assembly::{Assembly, Frame};
use crate::engine::backend::Claim;
use crate::engine::certificate::{ConeMultiplier, Multipliers};
use crate::engine::clock::Clock;
use crate::engine::low_rank;
use crate::engine::program::Program;
use crate::engine::tolerance::{COARSE, SEPARATION};
use crate::error::{Error, Result};

/// Clarabel factors without pivoting, which breaks down on large networks of equations between
/// free variables. A multiple of its usual regularisation gets through; the least is the fastest.
const REGULARIZATION_FACTORS: [f64; 2] = [2.0, 10.0];

#[derive(Clone, Copy)]
pub(super) enum Goal<'a> {
    /// The program's cost plus the weighted squares of some variables, in this unit.
    Cost(f64, &'a [(usize, f64)]),
    /// The distance from the frame's origin.
    Nearest,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Care {
    /// Only enough to rank the variables that would gain, or for a step of a search.
    Ranking,
    /// Only enough to tell which cones are broken.
    Coarse,
    Usual,
    /// Trades speed for stability, for a second try.
    Cautious,
}

pub(super) fn solve(
    program: &Program,
    frame: &Frame,
    goal: Goal,
    care: Care,
    clock: &Clock,
) -> Result<Claim> {
    clock.check()?;
    let assembly = Assembly::new(program, frame);
    let count = assembly.moving.len();
    let cost_unit = if let Goal::Cost(unit, _) = goal { unit } else { f64::INFINITY };
    let cost = |&index: &usize| program.columns[index].cost * frame.units[index] / cost_unit;
    let cost: Vec<f64> = assembly.moving.iter().map(cost).collect();
    let mut curvatures = vec![f64::from(matches!(goal, Goal::Nearest)); count];
    if let Goal::Cost(unit, squares) = goal {
        for &(index, weight) in squares {
            let place = assembly.moving.partition_point(|&other| other < index);
            curvatures[place] += 2.0 * weight * frame.units[index].powi(2) / unit;
        }
    }
    let entries = assembly.entries.iter().flatten().map(|entry| &entry.1);
    if entries
        .chain(&assembly.limits)
        .chain(&cost)
        .chain(&curvatures)
        .any(|value| !value.is_finite())
    {
        return Err(Error::overflow());
    }
    let (defaults, cautious) = (DefaultSettings::default(), care == Care::Cautious);
    let precision = match care {
        Care::Ranking | Care::Coarse => COARSE,
        Care::Usual | Care::Cautious => SEPARATION,
    };
    let moved = |mut point: Vec<f64>, values: &[f64]| {
        let steps = assembly.moving.iter().zip(values);
        steps.for_each(|(&index, value)| point[index] += frame.units[index] * value);
        point
    };
    let optimum = |values: &[f64], duals: &[f64]| Claim::Optimum {
        point: moved(frame.origin.clone(), values),
        multipliers: match goal {
            Goal::Cost(unit, _) => multipliers(program, &assembly, duals, unit),
            Goal::Nearest => Multipliers::default(),
        },
    };
    if matches!(goal, Goal::Cost(..))
        && !cautious
        && let Some(lines) = assembly.sparse_lines(&curvatures)
        && let Some((values, duals)) =
            low_rank::solve(&lines, (&cost, &assembly.limits), precision, clock)
    {
        return Ok(optimum(&values, &duals));
    }
    let matrix = assembly.matrix();
    let curved: Vec<usize> = (0..count).filter(|&place| curvatures[place] != 0.0).collect();
    let diagonal = curved.iter().map(|&place| curvatures[place]).collect();
    let quadratic = CscMatrix::new_from_triplets(count, count, curved.clone(), curved, diagonal);
    let settings = DefaultSettings {
        verbose: false,
        tol_gap_abs: precision,
        tol_gap_rel: precision * 10.0,
        tol_feas: precision,
        presolve_enable: false,

        equilibrate_enable: cautious,
        iterative_refinement_enable: cautious
            || (care != Care::Ranking && assembly.needs_refinement()),
        max_step_fraction: if cautious { 0.9 } else { defaults.max_step_fraction },
        ..defaults
    };
    let run = |regularization: f64| -> Result<DefaultSolution<f64>> {
        let settings =
            DefaultSettings { static_regularization_constant: regularization, ..settings.clone() };
        let (limits, kinds) = (&assembly.limits, &assembly.kinds);
        let mut solver = DefaultSolver::new(&quadratic, &cost, &matrix, limits, kinds, settings)
            .map_err(Error::engine)?;
        clock.check()?;
        let watcher = clock.clone();
        solver.set_termination_callback(move |_: &DefaultInfo<f64>| watcher.poll().is_err());
        solver.solve();
        let DefaultSolution { status, iterations, .. } = solver.solution;
        let (fill, time) = (solver.info.linsolver.nnzL, solver.info.solve_time);
        log::trace!(
            "Clarabel: {status} after {iterations} steps on {count} variables, fill {fill}, {time:.4} s"
        );
        Ok(solver.solution)
    };
    let mut solution = run(settings.static_regularization_constant)?;
    for factor in REGULARIZATION_FACTORS {
        if solution.status == SolverStatus::NumericalError {
            solution = run(factor * settings.static_regularization_constant)?;
        }
    }
    let (values, duals) = (solution.x, solution.z);
    Ok(match solution.status {
        SolverStatus::CallbackTerminated => return Err(Error::Stopped),
        _ if values.iter().chain(&duals).any(|value| !value.is_finite()) => Claim::Nothing,
        SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible => {
            Claim::Infeasible(multipliers(program, &assembly, &duals, 1.0))
        }
        SolverStatus::DualInfeasible | SolverStatus::AlmostDualInfeasible => {
            Claim::Unbounded(moved(vec![0.0; frame.origin.len()], &values))
        }
        // Any other ending leaves an iterate, to be judged by its own residuals.
        _ => optimum(&values, &duals),
    })
}

/// Clarabel's duals in the program's own terms, for a cost in this unit.
fn multipliers(program: &Program, assembly: &Assembly, duals: &[f64], unit: f64) -> Multipliers {
    let mut rows = vec![0.0; program.rows.len()];
    assembly.lines.iter().for_each(|&(line, row, factor)| rows[row] += unit * factor * duals[line]);
    let blocks = assembly.blocks.iter().filter(|block| duals[block.start] > 0.0);
    let cones = blocks.map(|block| {
        let (cone, head) = (&program.cones[block.cone], duals[block.start]);
        let tail =
            DVector::from_column_slice(&duals[block.start + 1..block.start + block.length]) / -head;
        let white = block.basis.as_ref().map_or_else(|| tail.clone(), |basis| basis * &tail);
        // The dual names a point of the small ellipsoid; this lifts it to the whole one.
        let white = cone.metric.lifted((&block.shape, &block.support), white.as_slice());
        ConeMultiplier { cone: block.cone, weight: unit * head / block.divisor, white }
    });
    Multipliers { rows, cones: cones.collect() }
}
