//! Runs a method, and again where the first run shows that the variables' sizes were misjudged.

use super::settings::Settings;
use super::{squares, unbounded};
use crate::bridge::MISJUDGED;
use crate::engine::Context;
use crate::error::{Error, Result};
use crate::method::{Bound, Incumbent, Problem, Search, UserStart, driver};
use crate::report::Answer;

/// A pass that gains nothing is the last, so only a point that keeps moving out gets here.
const MAX_PASSES: usize = 6;
const NO_POINT: &str = "no start of the search led to a point that passes the check";

/// `start` has a value for each of the problem's variables. Progress is reported if it `is_users` own problem.
pub(super) fn run(
    problem: Problem,
    settings: &Settings,
    context: &Context,
    is_users: bool,
) -> Result<Answer> {
    let (mut problem, mut start, seed) =
        (squares::calibrated(problem, context)?, settings.start.clone(), settings.seed);
    if let Some(UserStart { point, .. }) = &mut start {
        *point = problem.core.point(point, &context.clock)?;
    }
    // A second pass would spend the confidence of the same draws again.
    let passes = if problem.tested().is_empty() { MAX_PASSES } else { 1 };
    let (mut incumbent, mut failure): (Option<Incumbent>, Option<Error>) = (None, None);
    let mut bound = Bound::sure(f64::NEG_INFINITY);
    for pass in 1..=passes {
        let mut search = Search {
            reports_progress: is_users,
            start: start.take(),
            incumbent: incumbent.clone(),
            ..Search::new(&problem, context, seed)
        };
        search.raise_bound(bound.cost);

        match run_once(&mut search) {
            // A checked point outranks a proof that there is none in exact arithmetic.
            Err(error @ (Error::Stopped | Error::Infeasible)) => failure = failure.or(Some(error)),
            Err(error) => return Err(error),
            Ok(()) => {
                failure =
                    failure.or(search.last_failure.take()).or(Some(Error::not_found(NO_POINT)))
            }
        }
        let is_decided = search.is_proved()
            || (search.incumbent.is_none() && failure == Some(Error::Infeasible));
        let can_prove =
            !problem.method.approximates() && problem.is_convex() && !context.budget.is_spent();
        let has_gained =
            incumbent.as_ref().zip(search.incumbent.as_ref()).is_none_or(|(old, new)| {
                new.cost < old.cost - context.tolerance * new.program.cost_unit(&new.values)
            });
        // A point that only drifts further out gains less than it loses in digits.
        let is_coarse = |best: &Incumbent| best.check.is_coarse();
        if !is_decided
            && search.incumbent.as_ref().is_some_and(is_coarse)
            && incumbent.as_ref().is_some_and(|old| !is_coarse(old))
        {
            break;
        }
        bound = search.bound;
        incumbent = search.incumbent;
        if is_decided || pass == passes || context.clock.has_stopped() {
            break;
        }
        let is_worth_a_pass = |point: &&Vec<f64>| {
            has_gained && (problem.core.misjudges(point) || (can_prove && incumbent.is_some()))
        };
        let point = incumbent
            .as_ref()
            .map(|best| &best.values)
            .or(search.exact_optimum.as_ref())
            .filter(is_worth_a_pass);
        let Some(point) = point else { break };
        log::debug!("pass {} solves in other units", pass + 1);
        problem = problem.rescaled(problem.core.refitted(point));
    }
    match incumbent {
        Some(incumbent) => Ok(Answer { problem, incumbent, bound }),
        None => Err(failure.filter(|_| !context.clock.has_stopped()).unwrap_or(Error::Stopped)),
    }
}

fn run_once(search: &mut Search) -> Result<()> {
    let ending = driver::run(search);
    search.tolerate(ending)?;
    let is_far = |best: &Incumbent| search.problem.core.scaled_norm(&best.values) > MISJUDGED;
    let may_be_unbounded = search.incumbent.as_ref().is_some_and(is_far)
        || (search.was_boxed && (search.incumbent.is_none() || search.problem.open.is_empty()));
    if search.bound.cost.is_infinite() && may_be_unbounded {
        let attempt = unbounded::prove(search);
        search.tolerate(attempt)?;
    }
    Ok(())
}
