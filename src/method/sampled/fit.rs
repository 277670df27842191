//! The training problem: what the optimiser sees when some constraints are tested on samples afterwards. A
//! *fit* is an optimum of that problem.

use std::collections::hash_map::{Entry, HashMap};
use std::sync::Arc;

use crate::engine::{Context, Program};
use crate::error::{Error, Result};
use crate::method::choice::Method;
use crate::method::interface::Table;
use crate::method::local::{Iterate, StopRule, View, descend, models_at};
use crate::method::problem::Problem;
use crate::method::search::{Incumbent, Search};
use crate::method::sequence;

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

/// The plan of the sample average approximation, in which the tested constraints reach these `levels` on
/// their training samples. It needs no smooth model, and costs a whole solve.
pub(super) fn on_tables(
    search: &mut Search,
    table: &Table,
    levels: &[f64],
) -> Result<Option<Incumbent>> {
    let (problem, context) = (search.problem, Context { proves: false, ..search.context.clone() });
    let (mut model, mut sources) =
        (problem.model().clone(), problem.core.instance.sources.to_vec());
    let mut tables: HashMap<usize, usize> = HashMap::new();
    for (&index, &level) in problem.tested().iter().zip(levels) {
        let (chance, source) = problem.chance(index);
        if let (Entry::Vacant(place), Some(sample)) = (tables.entry(chance.law), &source.sample) {
            let own = source.of_table(sample.merged()?)?;
            place.insert(sources.len());
            model.laws.push(own.law.clone());
            sources.push(own);
        }
        let chance = &mut model.chances[index];
        (chance.law, chance.probability) =
            (tables.get(&chance.law).copied().unwrap_or(chance.law), level);
    }
    let instance = problem.core.instance.with(Arc::new(model), sources.into());
    let core = problem.core.variant(instance, problem.verifier().tolerance());
    let trained = sequence::classify(table, core, Method::default())?;
    let mut inner = Search::new(&trained, &context, search.seed);
    // An infeasible training problem proves nothing.
    if let Err(error @ (Error::Stopped | Error::Oracle { .. })) = sequence::run(table, &mut inner) {
        return Err(error);
    }
    search.was_boxed |= inner.was_boxed;
    let (Some(best), relaxation) = (inner.incumbent, problem.relaxation()) else { return Ok(None) };
    let mut values = best.values[..problem.core.scales.len()].to_vec();
    values.resize(relaxation.columns.len(), 0.0);
    plan(search, |inner| inner.offer(&relaxation, &[], &values))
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
