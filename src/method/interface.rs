//! What the driver asks of a solution method, after SCIP's plugins (Achterberg, 2007).

use super::handler::{Handler, Reformulation};
use super::problem::Problem;
use super::search::{Bound, Search};
use super::status::Unproved;
use crate::engine::{Context, Program};
use crate::error::Result;

/// All methods, in the order in which they are asked.
pub(super) type Table = [&'static dyn SolutionMethod];

/// Whether the methods after one still have work to do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Flow {
    Continue,
    Done,
}

/// A method offers points to the search and raises its bound. Every default does nothing.
pub(super) trait SolutionMethod: Sync {
    /// Its handler for a chance constraint, if that is of its kind. The first method's is taken.
    fn handler(&self, _constraint: &Reformulation) -> Option<Box<dyn Handler>> {
        None
    }

    /// Whether it is to [`run`](Self::run) and [`finish`](Self::finish).
    fn applies(&self, _problem: &Problem) -> bool {
        false
    }

    /// `relaxation` has the linear constraints and what each handler could add to them.
    fn run(&self, _search: &mut Search, _relaxation: &Program, _table: &Table) -> Result<Flow> {
        Ok(Flow::Continue)
    }

    /// Work that needs the best plan of all methods. It is left out if one of them was done, and goes
    /// through the table backwards.
    fn finish(&self, _search: &mut Search, _relaxation: &Program, _table: &Table) -> Result<()> {
        Ok(())
    }

    /// Its primal heuristic for the plans of a program that also meet these chance constraints.
    fn heuristic(&self, _problem: &Problem, _open: &[usize]) -> Option<Heuristic> {
        None
    }

    /// Why its part of the problem leaves the answer without a proof. The last method's reason is reported.
    fn unproved(&self, _problem: &Problem, _bound: &Bound, _context: &Context) -> Option<Unproved> {
        None
    }
}

/// Takes the search, a program, the chance constraints that it leaves out, and a number of starts.
pub(super) type Heuristic = fn(&mut Search, &Program, &[usize], usize) -> Result<()>;

/// Runs the first heuristic that serves the `open` constraints.
pub(super) fn find_plans(
    table: &Table,
    search: &mut Search,
    program: &Program,
    open: &[usize],
    starts: usize,
) -> Result<()> {
    let heuristic = table.iter().find_map(|method| method.heuristic(search.problem, open));
    heuristic.map_or(Ok(()), |run| run(search, program, open, starts))
}
