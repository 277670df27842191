//! The training problem: what the optimiser sees when some constraints are tested on samples afterwards. A
//! *fit* is an optimum of that problem.

use crate::engine::Program;
use crate::error::{Error, Result};
use crate::method::local::{Iterate, StopRule, View, descend, models_at};
use crate::method::problem::Problem;
use crate::method::search::{Incumbent, Search};

/// The descent on a training sample, for individual constraints.
const FIT: StopRule = StopRule { steps: 30, precision: 1e-6 };
/// A sample says less about each row of a joint constraint, so less precision is useful.
const JOINT_FIT: StopRule = StopRule { steps: 20, precision: 1e-4 };
/// Estimates end a descent by themselves, once its steps are lost in their noise.
pub(crate) const ESTIMATED_FIT: StopRule = StopRule { steps: 60, precision: 1e-9 };

/// When the first descent on a training sample ends.
pub(crate) fn rule(problem: &Problem) -> StopRule {
    if problem.has_joint(problem.tested()) { JOINT_FIT } else { FIT }
}

/// The open constraints that are not tested, and the views of the tested ones followed by theirs.
pub(crate) fn views(problem: &Problem) -> Result<(Vec<usize>, Vec<View>)> {
    let others: Vec<usize> =
        problem.open.iter().copied().filter(|index| !problem.tested().contains(index)).collect();
    let tested = problem.tested().iter().map(|&index| problem.handler(index).training_view());
    let mut views: Vec<View> = tested.collect::<Result<_>>()?;
    views.extend(problem.views(&others, 1)?);
    Ok((others, views))
}

/// The best plan that `find` offers to a search which leaves the tests for later.
pub(crate) fn plan(
    search: &mut Search,
    find: impl FnOnce(&mut Search) -> Result<()>,
) -> Result<Option<Incumbent>> {
    let mut inner =
        Search { defers_tests: true, ..Search::new(search.problem, search.context, search.seed) };
    let attempt = find(&mut inner);
    search.tolerate(attempt)?;
    search.was_boxed |= inner.was_boxed;
    Ok(inner.incumbent)
}

/// The convex model of the fitted problem at its optimum near `point`, whose multipliers estimate the prices.
pub(crate) fn program(search: &mut Search, point: &[f64]) -> Result<Program> {
    let problem = search.problem;
    let (mut program, models) =
        (problem.relaxation(), models_at(problem, views(problem)?.1, point)?);
    let rule = if problem.verifier().samples_afresh() { ESTIMATED_FIT } else { FIT };
    let fit = descend(search, &program.heuristic(), models, point, rule)?;
    let fit = fit.filter(Iterate::is_nearly_feasible);
    let fit =
        fit.ok_or_else(|| Error::engine("the fitted problem has no optimum to take prices from"))?;
    fit.models.iter().for_each(|model| model.write(&mut program, 1.0));
    Ok(Program { hint: fit.point, ..program })
}
