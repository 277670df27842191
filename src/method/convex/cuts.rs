//! Outer approximation of convex chance constraints: a master program gains cuts until its bound
//! meets the incumbent.

use crate::engine::{Outcome, Probe, Program, Row, WarmStart, dispatch, generate_rows};
use crate::error::{Error, Result};
use crate::method::branching;
use crate::method::search::{HORIZON, Search};
use crate::numeric::parallel;
use crate::numeric::vector::add_scaled;

/// The rounds of cuts that any problem is allowed.
const MIN_ROUNDS: usize = 400;
/// Further rounds for each variable. A few per variable close the gap around a good incumbent.
const ROUNDS_PER_VARIABLE: usize = 12;

/// Each refinement of a nearly exact relaxation gains two digits, if the optimum stays near.
const MAX_REFINEMENTS: usize = 10;

/// Refines a nearly exact relaxation around its optimum, at first `point`, until no cut removes that.
pub(super) fn refine(search: &mut Search, relaxation: &Program, mut point: Vec<f64>) -> Result<()> {
    let (problem, context, mut master) = (search.problem, search.context, relaxation.clone());
    for _ in 0..MAX_REFINEMENTS {
        let mut is_met = true;
        for handler in problem.open.iter().map(|&index| problem.handler(index)) {
            if handler.cut(relaxation, &point, None, context.tolerance)?.is_some() {
                handler.add_cuts_at(&mut master, &point)?;
                is_met = false;
            }
        }
        if is_met {
            break;
        }
        master.hint = point;
        point = match dispatch::solve(&master, context)? {
            Outcome::Solved(optimum) => {
                search.raise_bound(optimum.bound);
                optimum.point
            }
            Outcome::Infeasible(_) => return Err(Error::Infeasible),
            Outcome::Unbounded(_) => return Ok(()),
        };
    }
    search.offer(relaxation, &problem.open, &point[..relaxation.columns.len()])
}

/// A point far along a ray. A cut that holds at the anchor and fails there cuts the ray off.
pub(crate) fn far_along(master: &Program, anchor: Option<&[f64]>, ray: &[f64]) -> Vec<f64> {
    let mut far = anchor.unwrap_or_default().to_vec();
    far.resize(ray.len(), 0.0);
    let distance = HORIZON * master.scaled_norm(&far).max(1.0) / master.scaled_norm(ray);
    add_scaled(&mut far, distance, ray);
    far
}

/// Raises the search's bound until its incumbent is proved, and improves that where it can.
pub(crate) fn prove(search: &mut Search, relaxation: &Program) -> Result<()> {
    let (problem, context, cutoff) = (search.problem, search.context, search.cutoff());
    let anchor = search.anchor.take().or_else(|| Some(search.incumbent.as_ref()?.values.clone()));
    let mut master = Program { hint: anchor.clone().unwrap_or_default(), ..relaxation.relaxed() };
    for (&index, anchor) in problem.open.iter().zip(anchor.iter().cycle()) {
        problem.handler(index).add_cuts_at(&mut master, anchor)?;
    }
    let tolerance = context.tolerance;
    let cuts = |point: &[f64], anchor: Option<&[f64]>| -> Result<Vec<Row>> {
        let cut = |place: usize| {
            problem.handler(problem.open[place]).cut(relaxation, point, anchor, tolerance)
        };
        parallel::map(problem.open.len(), cut).into_iter().filter_map(Result::transpose).collect()
    };
    let broken = |master: &Program, probe: Probe| match probe {
        // With integers these rounds only make the master bounded, and the tree adds the other cuts.
        Probe::Point(point) if relaxation.has_integers() || master.cost(point) >= cutoff => {
            Ok(Vec::new())
        }
        Probe::Point(point) => cuts(point, anchor.as_deref()),
        Probe::Ray(ray) => cuts(&far_along(master, anchor.as_deref(), ray), anchor.as_deref()),
    };
    let mut warm = WarmStart::default();
    let solve = |master: &Program| {
        let outcome = warm.solve(master, context)?;
        if let Outcome::Solved(optimum) = &outcome {
            search.raise_bound(optimum.bound);
        }
        Ok(outcome)
    };
    let rounds = MIN_ROUNDS + ROUNDS_PER_VARIABLE * relaxation.columns.len();
    let mut outcome = generate_rows(&mut master, rounds, solve, broken)?;
    log::debug!("the master has {} cuts", master.rows.len() - relaxation.rows.len());
    if relaxation.has_integers() && matches!(outcome, Outcome::Solved(_)) {
        master.columns[..relaxation.columns.len()].copy_from_slice(&relaxation.columns);
        outcome = branching::solve(search, relaxation, &master, &|point| cuts(point, None), None)?;
    }
    match outcome {
        Outcome::Infeasible(_) => return Err(Error::Infeasible),
        Outcome::Unbounded(_) => search.was_boxed = true,
        Outcome::Solved(optimum) => {
            search.raise_bound(optimum.bound);
            if !search.is_proved() {
                let point = &optimum.point[..relaxation.columns.len()];
                search.offer(relaxation, &problem.open, point)?;
            }
        }
    }
    Ok(())
}
