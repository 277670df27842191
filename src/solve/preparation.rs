//! From a definition and the user's settings to a classified problem and its start.

use std::sync::Arc;

use super::passes;
use super::settings::{Method, Settings};
use crate::distribution::branch_seed;
use crate::engine::{Clock, Context};
use crate::error::{Error, Result, require_all_finite, require_size};
use crate::law::{Knowledge, Need};
use crate::model::Model;
use crate::numeric::affine::sum_of_squares;
use crate::reduction::KernelRows;
use crate::report::Findings;
use crate::rows::Problem;
use crate::search::{Incumbent, UserStart};
use crate::verify::{Admitted, Verified, need};

pub(super) fn classified(
    model: Arc<Model>,
    settings: &Settings,
    context: &Context,
) -> Result<Problem> {
    settings.engine.require_support(model.first_integer())?;

    match settings.method {
        Method::Adaptive => Problem::new(settings.instance(model, false, context, need)?),
        Method::Grid { .. } => {
            KernelRows::require_known_laws(&model)?;
            Ok(Problem::new(settings.instance(model, false, context, |_, _| Need::Nothing)?)?
                .on_grid())
        }
    }
}

/// The settings without a start that could have seen the rows of a test, and with draws that it cannot have.
pub(super) fn vetted(model: &Model, settings: &Settings) -> Result<Settings> {
    let mut settings = settings.clone();
    if let Some(UserStart { point, .. }) = &settings.start {
        require_size("the start", model.declared(), point.len())?;
        require_all_finite("the start", point)?;
        let is_observed =
            |law: usize| matches!(model.laws[law].knowledge(), Knowledge::Observations(_));
        if model.chances.iter().any(|chance| chance.is_random() && is_observed(chance.law)) {
            settings.start = None;
        } else {
            settings.seed =
                point.iter().fold(settings.seed, |seed, value| branch_seed(seed, value.to_bits()));
        }
    }
    Ok(settings)
}

/// The user's values, and then that of the variable which stands for a quantile or for squares.
pub(super) fn completed(problem: &Problem, values: &[f64], clock: &Clock) -> Result<Vec<f64>> {
    let (model, mut point) = (&problem.instance.model, values.to_vec());
    let objective = &model.objective;
    point.resize(model.variables.len(), sum_of_squares(&objective.squares, values));
    if let Some(index) = objective.quantile {
        point[values.len()] = problem.verifier().quantile(index, values, clock)?;
    }
    Ok(point)
}

/// Solves a problem whose objective is not a probability, with settings that are vetted.
pub(super) fn search(
    model: Arc<Model>,
    settings: &Settings,
    context: &Context,
    is_users: bool,
) -> Result<Findings> {
    let (problem, mut start) = (classified(model, settings, context)?, settings.start.clone());
    if let Some(UserStart { point, .. }) = &mut start {
        let objective = &problem.instance.model.objective;
        *point = match objective.quantile.filter(|index| problem.tested.contains(index)) {
            // The start must not see the draws of the test, so its quantile is that of the fit.
            Some(index) => {
                let (chance, source) = problem.instance.chance(index);
                let (row, mut point) = (&chance.rows[0], [&point[..], &[0.0]].concat());
                let quantile = source.quantile(row, &row.slope.at(&point), chance.probability)?;
                let last = point.len() - 1;
                point[last] = objective.sense.sign() * (quantile + row.offset.at(&point));
                point
            }
            None => completed(&problem, point, &context.clock)?,
        };
    }
    let mut findings = passes::run(problem, settings, start, context, is_users)?;
    // The grid reports the optimum of the paper's program.
    if settings.method != Method::Adaptive {
        return Ok(findings);
    }
    match at_own_quantile(&findings, context) {
        Ok(Some(incumbent)) => findings.incumbent = incumbent,
        Err(error @ Error::Oracle { .. }) => return Err(error),
        _ => {}
    }
    Ok(findings)
}

/// The plan with the quantile that it reaches as its objective, where a search has left that short.
fn at_own_quantile(findings: &Findings, context: &Context) -> Result<Option<Incumbent>> {
    let Findings { problem, incumbent, bound } = findings;
    let (model, margin) = (&problem.instance.model, context.tolerance * incumbent.unit());
    if model.objective.quantile.is_none()
        || !problem.tested.is_empty()
        || incumbent.cost - bound.cost <= margin
    {
        return Ok(None);
    }
    let (last, mut values) = (model.declared(), incumbent.values.clone());
    values[last] = completed(problem, &values[..last], &context.clock)?[last];
    let cost = incumbent.program.cost(&values);
    if cost >= incumbent.cost - margin {
        return Ok(None);
    }
    let point = Verified::admit(problem.verifier(), &values)?;
    Ok(point.map(|point| Incumbent { values, cost, point, ..incumbent.clone() }))
}
