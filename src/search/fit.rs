//! The problem as the optimiser sees it when some constraints are tested on draws afterwards.

use super::descent::{Iterate, StopRule, descend};
use super::state::{Incumbent, Search};
use crate::engine::Program;
use crate::error::{Error, Result};
use crate::rows::{Problem, View};
use crate::verify::Provisional;

const FIT: StopRule = StopRule { steps: 30, precision: 1e-6 };
/// A sample tells less of each row of a joint constraint.
const JOINT_FIT: StopRule = StopRule { steps: 20, precision: 1e-4 };
/// Estimates end a descent by themselves, once its steps are lost in their noise.
pub(super) const ESTIMATED_FIT: StopRule = StopRule { steps: 60, precision: 1e-9 };

/// A point at which everything holds but the tests.
pub(super) type Plan = Incumbent<Provisional>;

/// How far a first fit on a sample goes.
pub(super) fn rule(problem: &Problem) -> StopRule {
    if problem.has_joint(&problem.tested) { JOINT_FIT } else { FIT }
}

/// The open constraints that are not tested, and the views of the tested ones followed by theirs.
pub(super) fn views(problem: &Problem) -> Result<(Vec<usize>, Vec<View>)> {
    let others: Vec<usize> =
        problem.open.iter().copied().filter(|&index| !problem.handler(index).is_tested()).collect();
    let tested =
        problem.tested.iter().map(|&index| View::fitted(&problem.instance.prepared(index)));
    let mut views: Vec<View> = tested.collect::<Result<_>>()?;
    views.extend(problem.views(&others, 1)?);
    Ok((others, views))
}

/// The best plan that `find` offers to a search which leaves the tests for later.
pub(super) fn plan(
    search: &mut Search,
    find: impl FnOnce(&mut Search<Provisional>) -> Result<()>,
) -> Result<Option<Plan>> {
    let mut inner = Search::new(search.problem, search.context, search.seed);
    let attempt = find(&mut inner);
    search.tolerate(attempt)?;
    search.was_boxed |= inner.was_boxed;
    Ok(inner.incumbent)
}

/// The convex model of the fitted problem at its optimum near `point`, whose multipliers estimate the prices.
pub(crate) fn program(search: &mut Search, point: &[f64]) -> Result<Program> {
    let problem = search.problem;
    let (mut program, models) =
        (problem.relaxation(), problem.models_at(views(problem)?.1, point)?);
    let rule = if problem.is_estimated() { ESTIMATED_FIT } else { FIT };
    let fit =
        descend(search, &Program { is_heuristic: true, ..program.clone() }, models, point, rule)?;
    let fit = fit.filter(Iterate::is_nearly_feasible);
    let fit =
        fit.ok_or_else(|| Error::engine("the fitted problem has no optimum to take prices from"))?;
    fit.models.iter().for_each(|model| model.write(&mut program, 1.0));
    Ok(Program { hint: fit.point, ..program })
}
