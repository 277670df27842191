//! What a search makes of the user's start: a plan to beat, and a place to descend from.

use super::search::Search;
use crate::engine::Program;
use crate::error::Result;

/// A start counts as the answer to a similar problem if the plan near it has its cost to within this share.
const SIMILAR: f64 = 0.05;
/// More tests than any search makes.
const MAX_TESTS: usize = 200;

/// The start, with a zero for each variable that only `program` has.
pub(super) fn padded(search: &Search, program: &Program) -> Option<Vec<f64>> {
    let mut point = search.start.as_ref()?.point.clone();
    point.resize(program.columns.len(), 0.0);
    Some(point)
}

/// Makes the start the program's hint, and the incumbent if it holds without a test.
pub(crate) fn admit(search: &mut Search, relaxation: &mut Program) -> Result<()> {
    let Some(values) = padded(search, relaxation) else { return Ok(()) };
    relaxation.hint.clone_from(&values);
    if let Some(check) = search.admit(&values)? {
        search.keep(relaxation, &search.problem.open, values, check);
    }
    Ok(())
}

/// Tests a start that is better than the incumbent, after `tests` others. Either way it is then spent.
pub(crate) fn test(search: &mut Search, relaxation: &Program, tests: usize) -> Result<()> {
    let is_better = |values: &Vec<f64>| {
        search.incumbent.as_ref().is_none_or(|best| relaxation.cost(values) < best.cost)
    };
    if let Some(values) = padded(search, relaxation).filter(is_better) {
        let problem = search.problem;
        let check =
            problem.verifier().test(&problem.core.plan(&values), tests, &search.context.clock)?;
        if check.holds() {
            search.keep(relaxation, &problem.open, values, check);
        }
    }
    search.start = None;
    Ok(())
}

/// Tests the start after all other plans, if it needs a test.
pub(super) fn test_last(search: &mut Search, relaxation: &Program) -> Result<()> {
    if search.problem.tested().is_empty() { Ok(()) } else { test(search, relaxation, MAX_TESTS) }
}

/// Whether the search may end with a plan of this cost that was found near the start.
pub(super) fn is_enough(search: &Search, relaxation: &Program, cost: f64) -> bool {
    let trusted = search.start.as_ref().filter(|start| start.is_trusted && !search.context.proves);
    trusted.is_some_and(|start| {
        (cost - relaxation.cost(&start.point)).abs() <= SIMILAR * relaxation.cost_unit(&start.point)
    })
}
