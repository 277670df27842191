//! The steps of solving a program with integers: relax, round, and branch.

use super::choice::Pseudocosts;
use super::domain::Change;
use super::heuristics::Heuristics;
use super::master::Master;
use super::task::{Client, Effort, Task};
use super::tree::{Tree, TreeGoal};
use super::{divisors, rounding, rounds};
use crate::engine::{Context, Multipliers, Optimum, Outcome, Probe, Program};
use crate::error::{Error, Result};

/// Past this, a double is too coarse to tell whether a value is an integer.
const MAX_INTEGER: f64 = 2e9;
/// The relative slack of a restart's objective cutoff, which keeps the incumbent feasible.
const COST_ROOM: f64 = 1e-3;
/// The main tree's LP solves between two calls of the heuristics.
const TURN: u64 = 100;
/// The fewest such solves, for a search with a small work limit.
const MIN_TURN: u64 = 10;
/// Even when the budget is spent, each program gets this many LP solves to find a point.
const LAST_SOLVES: u64 = 400;
/// A program that is solved only as a heuristic stops after this many LP solves if it has an incumbent.
const HEURISTIC_SOLVES: u64 = 1_500;
/// The work that the crate's own tree gets before another engine's branch and bound is tried. It solves most
/// small programs at once, and with a certificate.
const TRIAL_WORK: u64 = 1_000_000;
/// The same with a lifted cone, where only the crate's own tree can branch on the standard deviation.
const LIFTED_TRIAL_WORK: u64 = 30_000_000;

/// Solves a mixed-integer program. Its hint, if feasible, is the first incumbent.
pub(crate) fn solve(
    program: &Program,
    context: &Context,
    client: &mut dyn Client,
) -> Result<Outcome> {
    let first = match search(program, context, client, true)? {
        (Outcome::Solved(first), true) => first,
        (outcome, _) => return Ok(outcome),
    };
    // The incumbent's cost bounds variables that were unbounded, which shrinks their big Ms.
    log::debug!("branch and bound starts again with a limit on the cost");
    let mut limited = program.deflated(&first.point);
    let cost = program.cost(&first.point) + COST_ROOM * program.cost_unit(&first.point);
    limited.rows.push(program.cost_at_most(cost));
    Ok(match search(&limited, context, client, false) {
        Ok((Outcome::Solved(mut best), _)) => {
            best.bound = best.bound.max(first.bound);
            Outcome::Solved(best)
        }
        Err(error @ Error::Oracle { .. }) => return Err(error),
        _ => Outcome::Solved(first),
    })
}

/// With `may_restart`, a program with big Ms stops at its first incumbent. The flag says that it did.
fn search(
    program: &Program,
    context: &Context,
    client: &mut dyn Client,
    may_restart: bool,
) -> Result<(Outcome, bool)> {
    let root = match context.solve_relaxed(program)? {
        Outcome::Solved(root) => root,
        ending => return Ok((ending, false)),
    };
    require_integers_in_range(program, &root.point)?;
    let master = Master::new(Task { program, context }, client, &root.point).ok();
    let Some(mut master) = master.filter(|_| !divisors::has_indivisible_row(program)) else {
        return Ok((Outcome::Infeasible(Multipliers::default()), false));
    };
    master.add(master.tangents(Probe::Point(&root.point))?);
    let mut bound = if program.is_heuristic { f64::NEG_INFINITY } else { root.bound };
    master.report(bound);
    let ending =
        round(&mut master, &root.point).and_then(|()| branch(&mut master, &mut bound, may_restart));
    let restarts = matches!(ending, Ok(true));
    let outcome = match (master.incumbent, ending) {
        (_, Err(error @ Error::Oracle { .. })) => Err(error),
        (Some(best), _) => {
            let (point, bound) = (best.point, bound.min(best.cost));
            Ok(Outcome::Solved(Optimum { point, bound, multipliers: Multipliers::default() }))
        }
        (None, _) if bound == f64::INFINITY => Ok(Outcome::Infeasible(Multipliers::default())),
        (None, Err(error)) => Err(error),
        (None, Ok(_)) => Err(Error::not_found(context.engine.work_limit_note())),
    };
    Ok((outcome?, restarts))
}

/// Runs the rounding heuristics before any branching, so that even an early stop has their points.
fn round(master: &mut Master, root: &[f64]) -> Result<()> {
    let program = master.task.program;
    if program.hint.len() == program.columns.len() {
        master.offer(&program.hint)?;
    }
    for point in rounding::roundings(program, root) {
        let mark = master.domain.mark();
        let integers = (0..point.len()).filter(|&index| program.columns[index].integer);
        let fits =
            master.restrict(integers.map(|index| Change::fixed(index, point[index]))).is_ok();
        master.domain.undo(mark);
        if fits {
            master.complete(&point)?;
        }
    }
    Ok(())
}

/// Runs branch and cut, and raises `bound` even if that fails; to infinity if the program is infeasible.
/// Returns whether it stopped in order to restart.
fn branch(master: &mut Master, bound: &mut f64, mut may_restart: bool) -> Result<bool> {
    let (mut costs, mut heuristics) = (Pseudocosts::new(master), Heuristics::new());
    let mut tree = Tree::new(master, TreeGoal::Proof, *bound);
    let is_lifted = master.handlers.iter().any(|handler| handler.lift.is_some());
    let (effort, size) = (master.client.effort(), master.relaxation.size());
    let mut trial =
        effort.is_none().then_some(if is_lifted { LIFTED_TRIAL_WORK } else { TRIAL_WORK } / size);
    let turn =
        trial.or(effort.map(|effort| effort.least / size)).unwrap_or(TURN).clamp(MIN_TURN, TURN);
    loop {
        let ending = tree.grow(master, &mut costs, turn);
        *bound = bound.max(master.step.rounded_up(tree.bound()));
        master.report(*bound);
        let solves = master.relaxation.solves;
        let is_enough = master.incumbent.is_some()
            && master.task.program.is_heuristic
            && solves >= HEURISTIC_SOLVES;
        let has_spent_effort = effort.is_some_and(|Effort { least, gap, most }| {
            let is_near = master.incumbent.as_ref().is_some_and(|best| {
                best.cost - *bound <= gap * master.task.program.cost_unit(&best.point)
            });
            solves * size >= if is_near { least } else { most }
        });
        let is_over =
            is_enough || has_spent_effort || (solves >= LAST_SOLVES && master.is_out_of_work());
        if ending.is_err() || tree.waiting() == 0 || master.closes(*bound) || is_over {
            log::debug!(
                "branch and bound visited {} nodes in {solves} solves, and left {}",
                tree.nodes,
                tree.waiting()
            );
            return ending.map(|()| false);
        }
        if let Some(first) = &master.incumbent
            && std::mem::take(&mut may_restart)
            && master.relaxation.linear.deflated(&first.point).has_big_m()
        {
            return Ok(true);
        }
        heuristics.run(master, &mut costs, &tree.guide, turn)?;
        if trial.take_if(|trial| solves >= *trial).is_some() {
            // The tree's `closed_bound` covers the points that reduced-cost fixing cut off at the root.
            let mut within = *bound;
            let ending = rounds::run(master, &mut within);
            *bound = bound.max(within.min(tree.closed_bound));
            if !matches!(ending, Err(Error::Engine { .. })) {
                ending?;
            }
        }
    }
}

fn require_integers_in_range(program: &Program, point: &[f64]) -> Result<()> {
    let mut values = program.columns.iter().zip(point);
    match values.find(|(column, value)| {
        column.integer && column.lower < column.upper && value.abs() > MAX_INTEGER
    }) {
        Some((_, value)) => Err(Error::LimitExceeded {
            item: "the size of an integer variable".into(),
            requested: value.abs() as u64,
            limit: MAX_INTEGER as u64,
        }),
        None => Ok(()),
    }
}
