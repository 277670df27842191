//! Integer variables and discrete random values.
//!
//! Where only integers multiply the random values, a tree search that asks nothing but the oracle is exact
//! under any distribution. Discrete values also give exact integer programs: on counts, or on the table of
//! their outcomes.

mod counts;
mod covers;
mod mixed;
mod moves;
mod oracle;
mod product;
mod tree;

use super::handler::{Handler, Reformulation};
use super::interface::{Flow, SolutionMethod, Table};
use super::problem::Problem;
use super::scenario::tabulated;
use super::search::Search;
use crate::engine::Program;
use crate::error::Result;
use oracle::Oracles;
use tree::Depth;

pub(super) use mixed::MixedCounts;
pub(crate) use tree::FEW_ASSIGNMENTS;

pub(super) struct Discrete;

impl SolutionMethod for Discrete {
    fn handler(&self, constraint: &Reformulation) -> Option<Box<dyn Handler>> {
        counts::find(constraint).or_else(|| tabulated(constraint))
    }

    fn applies(&self, problem: &Problem) -> bool {
        problem.model().first_integer().is_some()
            && problem.tested().is_empty()
            && !problem.is_convex()
    }

    fn run(&self, search: &mut Search, relaxation: &Program, _table: &Table) -> Result<Flow> {
        let oracles = Oracles::new(search.problem, &[]);
        let attempt = tree::search(search, relaxation, &oracles, Depth::Glance);
        search.tolerate(attempt)?;
        // Smooth steps would only lose time on such constraints.
        if search.incumbent.is_some()
            && oracles.list.iter().all(|own| own.is_integral && own.has_atoms())
        {
            return improve(search, relaxation, &oracles).map(|()| Flow::Done);
        }
        Ok(Flow::Continue)
    }

    fn finish(&self, search: &mut Search, relaxation: &Program, _table: &Table) -> Result<()> {
        improve(search, relaxation, &Oracles::new(search.problem, &[]))
    }
}

/// Moves from the incumbent, the tree, and moves from any better plan that it finds.
fn improve(search: &mut Search, relaxation: &Program, oracles: &Oracles) -> Result<()> {
    let attempt = moves::improve(search, relaxation, oracles);
    search.tolerate(attempt)?;
    let (cutoff, attempt) =
        (search.cutoff(), tree::search(search, relaxation, oracles, Depth::Full));
    search.tolerate(attempt)?;
    let attempt =
        if search.cutoff() < cutoff { moves::improve(search, relaxation, oracles) } else { Ok(()) };
    search.tolerate(attempt).map(|_| ())
}

/// Offers plans at which the tested constraints reach these `levels` on their training samples, if the
/// constraints have only integer variables.
pub(crate) fn fit(search: &mut Search, relaxation: &Program, levels: &[f64]) -> Result<()> {
    let oracles = Oracles::new(search.problem, levels);
    if oracles.list.iter().all(|oracle| oracle.is_integral) {
        let attempt = tree::search(search, relaxation, &oracles, Depth::Glance);
        search.tolerate(attempt)?;
    }
    Ok(())
}
