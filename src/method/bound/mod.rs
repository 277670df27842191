//! Bounds for problems that are not convex, from convex relaxations of their rows.

mod concave;
mod mixture;
mod relaxation;

use super::convex::far_along;
use super::interface::{SolutionMethod, Table};
use super::local::{Perturbation, StopRule, descend, guess, models_at};
use super::problem::Problem;
use super::search::Search;
use crate::engine::branch::{self, Effort, Hurried};
use crate::engine::{Outcome, Probe, Program, WarmStart, generate_rows};
use crate::error::{Error, Result};

pub(crate) use relaxation::Relaxations;

/// The descent to the relaxation's optimum, where one cut for each row gives nearly the whole bound.
const DESCENT: StopRule = StopRule { steps: 10, precision: 1e-5 };
/// The most rounds of cuts after that.
const MAX_ROUNDS: usize = 20;
/// Those rounds end when they could close no more than this share of the gap.
const REMAINDER: f64 = 0.02;
/// The branching that raises the bound where there are integers.
const BRANCHING: Effort = Effort { least: 200_000, gap: 0.0, most: 200_000 };

pub(super) struct KernelBound;

impl SolutionMethod for KernelBound {
    fn applies(&self, problem: &Problem) -> bool {
        !problem.is_convex()
    }

    fn finish(&self, search: &mut Search, relaxation: &Program, _table: &Table) -> Result<()> {
        let attempt = Relaxations::of(search.problem).and_then(|rows| {
            if rows.is_empty() {
                return Ok(());
            }
            let master = raise(search, relaxation, &rows)?;
            match search.context.proves && !search.is_proved() {
                true => mixture::branch(search, relaxation, &master),
                false => Ok(()),
            }
        });
        search.tolerate(attempt).map(|_| ())
    }
}

/// Raises the bound to about the optimum under the relaxed `rows`, and returns the program with their cuts.
fn raise(search: &mut Search, relaxation: &Program, rows: &Relaxations) -> Result<Program> {
    let (problem, context, mut master) = (search.problem, search.context, relaxation.relaxed());
    rows.write_cones(&mut master);
    let best = search
        .incumbent
        .as_ref()
        .map(|best| (best.values[..master.columns.len()].to_vec(), best.cost));
    let (mut anchor, mut target) = (best.as_ref().map(|best| best.0.clone()), search.cutoff());
    if !rows.views.is_empty() {
        let models = match &anchor {
            Some(point) => models_at(problem, rows.views.clone(), point)?,
            None => rows
                .views
                .iter()
                .map(|view| guess(view.clone(), &mut Perturbation::default()))
                .collect(),
        };
        let attempt =
            descend(search, &master.heuristic(), models, anchor.as_deref().unwrap_or(&[]), DESCENT);
        if let Some(last) = search.tolerate(attempt)?.flatten() {
            let cost = master.cost(&last.point);
            target = best.map_or(target, |best| target.min(cost - REMAINDER * (best.1 - cost)));
            anchor = Some(last.point);
        }
    }
    if let Some(anchor) = &anchor {
        master.rows.extend(rows.tangents(relaxation, anchor)?);
        for &index in problem.open.iter() {
            problem.handler(index).add_cuts_at(&mut master, anchor)?;
        }
    }
    let broken = |master: &Program, probe: Probe| match probe {
        Probe::Point(point) if master.cost(point) >= target => Ok(Vec::new()),
        Probe::Point(point) => rows.cuts(relaxation, point),
        Probe::Ray(ray) => rows.cuts(relaxation, &far_along(master, anchor.as_deref(), ray)),
    };
    let mut warm = WarmStart::default();
    let solve = |master: &Program| {
        let outcome = warm.solve(master, context)?;
        if let Outcome::Solved(optimum) = &outcome {
            search.raise_bound(optimum.bound);
        }
        Ok(outcome)
    };
    let mut outcome = generate_rows(&mut master, MAX_ROUNDS, solve, broken)?;
    master.columns[..relaxation.columns.len()].copy_from_slice(&relaxation.columns);
    if master.has_integers() && matches!(outcome, Outcome::Solved(_)) && !search.is_proved() {
        outcome = branch::solve(&master, context, &mut Hurried(BRANCHING))?;
    }
    match outcome {
        Outcome::Infeasible(_) => return Err(Error::Infeasible),
        Outcome::Solved(optimum) => search.raise_bound(optimum.bound),
        Outcome::Unbounded(_) => {}
    }
    Ok(master)
}
