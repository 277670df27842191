//! The recovery policy: all that is tried when the methods leave no proved plan for numerical reasons.
//!
//! A step either conditions the problem anew, after which the methods run again, or solves a variant of
//! an exact relaxation. Each step that is taken writes a log record.

use super::settings::Settings;
use crate::bridge::{Core, MISJUDGED};
use crate::engine::{Context, Epigraph, Optimum, Outcome, Program, dispatch};
use crate::error::{Error, Result};
use crate::method::{Bound, HORIZON, Incumbent, Problem, Search, UserStart, driver};
use crate::report::Answer;
use fallback::run_with_fallbacks;

mod fallback;
mod unbounded;

/// The most times that the methods run. A run that gains nothing is the last, so few problems get here.
const MAX_RUNS: usize = 4;
/// The most times that squares are conditioned. Each gains about four digits of the optimum's place.
const MAX_ROUNDS: usize = 8;
/// The epigraph variable's scale falls to no less than this share of its first, in case that the optimum is zero.
const MIN_EPIGRAPH_SHARE: f64 = 1e-7;

/// Runs the methods under this policy. Progress is reported if it `is_users` own problem.
pub(super) fn solve(
    problem: Problem,
    settings: &Settings,
    context: &Context,
    is_users: bool,
) -> Result<Answer> {
    let ((mut problem, mut relaxed), mut start) =
        (condition_squares(problem, settings.start.as_ref(), context)?, settings.start.clone());
    if let Some(UserStart { point, .. }) = &mut start {
        *point = problem.core.point(point, &context.clock)?;
    }
    let (mut incumbent, mut failure): (Option<Incumbent>, Option<Error>) = (None, None);
    let mut bound = Bound::sure(f64::NEG_INFINITY);
    for runs in 1..=MAX_RUNS {
        let mut search = Search::new(&problem, context, settings.seed);
        (search.start, search.incumbent, search.reports_progress) =
            (start.take(), incumbent.clone(), is_users);
        search.relaxed = relaxed.take();
        search.raise_bound(bound.cost);
        match run(&mut search) {
            // A checked point outranks a proof that there is none in exact arithmetic.
            Err(error @ (Error::Stopped | Error::Infeasible)) => failure = failure.or(Some(error)),
            ending => failure = ending.map(|()| failure.or(search.last_failure.take()))?,
        }
        let is_decided = search.is_proved()
            || (search.incumbent.is_none() && failure == Some(Error::Infeasible));
        let runs_so_far = incumbent.as_ref().zip(search.incumbent.as_ref());
        // A point that only drifts further out gains less than it loses in digits.
        if !is_decided
            && runs_so_far.is_some_and(|(old, new)| new.check.is_coarse() && !old.check.is_coarse())
        {
            break;
        }
        let has_gained = runs_so_far.is_none_or(|(old, new)| {
            new.cost < old.cost - context.tolerance * new.program.cost_unit(&new.values)
        });
        let rescaled =
            (!is_decided && has_gained && runs < MAX_RUNS).then(|| rescaled(&search)).flatten();
        (bound, incumbent) = (search.bound, search.incumbent);
        let Some(core) = rescaled else { break };
        log::debug!("recovery: run {} has its column scales from the best point", runs + 1);
        problem = problem.rescaled(core);
    }
    match incumbent {
        Some(incumbent) => Ok(Answer { problem, incumbent, bound }),
        None if context.clock.has_stopped() => Err(Error::Stopped),
        None => Err(failure.unwrap_or(Error::not_found(
            "no start of the search led to a point that passes the check",
        ))),
    }
}

/// One run of the methods, their fallbacks, and the search for a ray where the signs point to one.
fn run(search: &mut Search) -> Result<()> {
    let problem = search.problem;
    run_with_fallbacks(search)?;
    let has_cost = !problem.model().objective.function.terms.is_empty();
    if search.incumbent.is_none()
        && has_cost
        && !problem.open.is_empty()
        && problem.tested().is_empty()
        && !problem.method.approximates()
    {
        log::debug!("recovery: looking for any plan, without the objective");
        let attempt = unbounded::any_plan(search);
        if let Some(mut point) = search.tolerate(attempt)?.flatten() {
            let relaxation = problem.relaxation();
            point.resize(relaxation.columns.len(), 0.0);
            if let Some(check) = search.admit(&point)? {
                search.keep(&relaxation, &problem.open, point, check);
            }
        }
    }
    let is_far = |best: &Incumbent| problem.core.scaled_norm(&best.values) > MISJUDGED;
    let may_be_unbounded = search.incumbent.as_ref().is_some_and(is_far)
        || (search.was_boxed && (search.incumbent.is_none() || problem.open.is_empty()));
    if search.bound.cost.is_infinite() && may_be_unbounded {
        log::debug!("recovery: looking for a point and an improving ray");
        let attempt = unbounded::prove(search);
        search.tolerate(attempt)?;
    }
    Ok(())
}

/// The problem with the column scales of the search's best point, if another run may then do better.
fn rescaled(search: &Search) -> Option<Core> {
    let Search { problem, context, incumbent, exact_optimum, .. } = search;
    let point = incumbent.as_ref().map(|best| &best.values).or(exact_optimum.as_ref())?;
    let can_prove =
        !problem.method.approximates() && problem.is_convex() && !context.budget.is_spent();
    let is_worth_it = problem.core.misjudges(point) || (can_prove && incumbent.is_some());
    // Another run would spend the confidence of the same samples again.
    (is_worth_it && problem.tested().is_empty() && !context.clock.has_stopped())
        .then(|| problem.core.refitted(point))
}

/// Squares lose their digits far from the origin, and their cone does far from its scale. Both show
/// at the optimum of the relaxation, so they are mended before any search.
/// It also returns that optimum, if it is proved and the problem has not moved since.
fn condition_squares(
    mut problem: Problem,
    start: Option<&UserStart>,
    context: &Context,
) -> Result<(Problem, Option<Optimum>)> {
    for _ in 0..MAX_ROUNDS {
        let (core, Some(squares)) = (&problem.core, &problem.core.squares) else { break };
        let mut relaxation = problem.relaxation().relaxed();
        if let Some(start) = start {
            relaxation.hint = core.point(&start.point, &context.clock)?;
        }
        let Some(optimum) = relaxed_optimum(&relaxation, squares, context)? else { break };
        let mut point = optimum.point[..core.scales.len()].to_vec();
        point[squares.variable] = 0.0;
        let is_far = core.scaled_norm(&point) > MISJUDGED;
        squares.tighten(&mut point);
        if is_far {
            log::debug!("recovery: the column scales come from the relaxation's optimum");
            problem = problem.rescaled(core.refitted(&point));
        } else if let Some(shifted) = core.shifted(&point, &problem.open) {
            log::debug!("recovery: the origin moves toward the squares' targets");
            let treatments = problem.treatments.clone();
            problem = driver::classify(shifted, problem.method)?;
            problem.treatments = treatments;
        } else {
            // The methods that cut or branch use the epigraph's cone, which needs the right scale.
            let scale =
                point[squares.variable].max(core.scales[squares.variable] * MIN_EPIGRAPH_SHARE);
            let is_proved =
                relaxation.gap(&optimum.point, optimum.bound).abs() <= context.tolerance / 2.0;
            problem =
                problem.rescaled(core.with_scale(squares.variable, scale.max(f64::MIN_POSITIVE)));
            return Ok((problem, is_proved.then_some(optimum)));
        }
    }
    Ok((problem, None))
}

/// The optimum, or a point toward it if it is too far off to be told from a ray.
fn relaxed_optimum(
    program: &Program,
    squares: &Epigraph,
    context: &Context,
) -> Result<Option<Optimum>> {
    let outcome = match context.solve_relaxed(program) {
        Err(Error::Engine { .. }) => {
            let mut boxed = program.heuristic().boxed(HORIZON);
            boxed.columns[squares.variable].upper *= HORIZON;
            dispatch::solve(&boxed, context)
        }
        outcome => outcome,
    };
    match outcome {
        Ok(Outcome::Solved(optimum)) => Ok(Some(optimum)),
        Ok(_) | Err(Error::Engine { .. }) => Ok(None),
        Err(error) => Err(error),
    }
}
