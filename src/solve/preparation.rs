//! From a definition and the user's settings to a classified problem and its start.

use std::sync::Arc;

use super::recovery;
use super::settings::Settings;
use crate::distribution::branch_seed;
use crate::engine::Context;
use crate::error::{Error, Result, require_all_finite, require_size};
use crate::method::{Incumbent, Problem, UserStart, driver};
use crate::model::Model;
use crate::report::Answer;

pub(super) fn classified(
    model: Arc<Model>,
    settings: &Settings,
    context: &Context,
) -> Result<Problem> {
    settings.engine.require_support(model.first_integer())?;
    let need = settings.method.need(&model)?;
    driver::classify(settings.lower(model, false, context, need)?, settings.method)
}

/// The settings without a start that could have seen held-out observations, and with a seed whose samples it cannot have seen.
pub(super) fn vetted(model: &Model, settings: &Settings) -> Result<Settings> {
    let mut settings = settings.clone();
    if let Some(UserStart { point, .. }) = &settings.start {
        require_size("the start", model.variables.len(), point.len())?;
        require_all_finite("the start", point)?;
        if model.is_tested_on_observations() {
            settings.start = None;
        } else {
            settings.seed =
                point.iter().fold(settings.seed, |seed, value| branch_seed(seed, value.to_bits()));
        }
    }
    Ok(settings)
}

/// Solves a problem whose objective is not a probability, with settings that are vetted.
pub(super) fn search(
    model: Arc<Model>,
    settings: &Settings,
    context: &Context,
    is_users: bool,
) -> Result<Answer> {
    let ending =
        recovery::solve(classified(model.clone(), settings, context)?, settings, context, is_users);
    let mut answer = match ending {
        Err(Error::Infeasible | Error::Unbounded) if model.has_estimates() => {
            // What holds on a training sample is no proof, but the other constraints may have one.
            let mut sure = model.without_objective();
            sure.constraints.retain(|row| !row.convex.iter().any(|term| model.is_estimated(term)));
            search(Arc::new(sure), &settings.clone().without_start(), context, false)?;
            let cause = "the problem is infeasible or unbounded on the samples that estimate its means and CVaRs";
            return Err(Error::not_found(cause));
        }
        ending => ending?,
    };
    match tightened(&answer, context) {
        Ok(Some(incumbent)) => answer.incumbent = incumbent,
        Err(error @ Error::Oracle { .. }) => return Err(error),
        _ => {}
    }
    Ok(answer)
}

/// The incumbent with the best values of the bridges' variables, where a search has left them short.
fn tightened(
    Answer { problem, incumbent, bound }: &Answer,
    context: &Context,
) -> Result<Option<Incumbent>> {
    let (margin, mut values) = (context.tolerance * incumbent.unit(), incumbent.values.clone());
    if problem.method.intervals().is_some()
        || !problem.tested().is_empty()
        || incumbent.cost - bound.cost <= margin
    {
        return Ok(None);
    }
    let point = problem.core.point(incumbent.check.values(), &context.clock)?;
    values[..point.len()].copy_from_slice(&point);
    let cost = incumbent.program.cost(&values);
    if cost >= incumbent.cost - margin {
        return Ok(None);
    }
    let check = problem.verifier().examine(&problem.core.plan(&values))?;
    Ok(check.holds().then(|| Incumbent { values, cost, check, ..incumbent.clone() }))
}
