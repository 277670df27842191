//! What a search makes of the user's start: a plan to beat, and a place to descend from.

use super::descent::Iterate;
use super::polish::polish;
use super::state::{Incumbent, Search};
use super::{multistart, scenarios};
use crate::engine::Program;
use crate::error::Result;
use crate::rows::{Approximation, View};
use crate::verify::{Admitted, Verified};

/// A start is taken for the answer to a similar problem if the plan near it costs the same to this share.
const SIMILAR: f64 = 0.05;

/// The start, with a zero for each variable that only `program` has.
fn padded(search: &Search, program: &Program) -> Option<Vec<f64>> {
    let mut point = search.start.as_ref()?.point.clone();
    point.resize(program.columns.len(), 0.0);
    Some(point)
}

fn keep(search: &mut Search, relaxation: &Program, values: Vec<f64>, point: Verified) {
    let (program, open) = (relaxation.clone().into(), search.problem.open.to_vec());
    search.keep(Incumbent { cost: relaxation.cost(&values), values, point, program, open });
}

/// Makes the start the program's hint, and the incumbent if it holds without a test.
pub(crate) fn admit(search: &mut Search, relaxation: &mut Program) -> Result<()> {
    let Some(values) = padded(search, relaxation) else { return Ok(()) };
    relaxation.hint.clone_from(&values);
    if let Some(point) = Verified::admit(search.problem.verifier(), &values)? {
        keep(search, relaxation, values, point);
    }
    Ok(())
}

/// Tests a start that is better than the incumbent, after `tests` others. Either way it is then spent.
pub(crate) fn test(search: &mut Search, relaxation: &Program, tests: usize) -> Result<()> {
    let is_better = |values: &Vec<f64>| {
        search.incumbent.as_ref().is_none_or(|best| relaxation.cost(values) < best.cost)
    };
    if let Some(values) = padded(search, relaxation).filter(is_better)
        && let Ok(point) =
            search.problem.verifier().test_plan(&values, tests, &search.context.clock)?
    {
        keep(search, relaxation, values, point);
    }
    search.start = None;
    Ok(())
}

/// The models to begin a fit with.
pub(super) fn first_models(search: &Search, mut views: Vec<View>) -> Result<Vec<Approximation>> {
    match &search.start {
        Some(start) => {
            views.iter_mut().for_each(|view| view.is_near_optimum = start.is_trusted);
            search.problem.models_at(views, &start.point)
        }
        None => Ok(multistart::start(search, views, 0).0),
    }
}

/// Offers the local optimum near the start of a problem without tests, and says whether the search may end with it.
pub(crate) fn descend_from_start(search: &mut Search, relaxation: &Program) -> Result<bool> {
    let (problem, Some(point)) = (search.problem, padded(search, relaxation)) else {
        return Ok(false);
    };
    let is_table = |&index: &usize| problem.instance.chance(index).1.scenarios().is_some();
    let found = if problem.open.iter().all(is_table) {
        scenarios::near(search, relaxation, &point)?
    } else if problem.open.iter().any(is_table) {
        None
    } else {
        let models = first_models(search, problem.views(&problem.open, 0)?)?;
        polish(
            search,
            relaxation,
            Iterate { point: point.clone(), models, excess: f64::INFINITY },
        )?;
        search.incumbent.as_ref().map(|best| best.cost)
    };
    Ok(search.incumbent.is_some()
        && (problem.is_convex() || found.is_some_and(|cost| is_enough(search, relaxation, cost))))
}

/// Whether the search may end with a plan of this cost that was found near the start.
pub(super) fn is_enough(search: &Search, relaxation: &Program, cost: f64) -> bool {
    search.start.as_ref().filter(|start| start.is_trusted && !search.context.proves).is_some_and(
        |start| {
            (cost - relaxation.cost(&start.point)).abs()
                <= SIMILAR * relaxation.cost_unit(&start.point)
        },
    )
}
