//! The paper's method, checked. The vertices are never listed: the worst one is a small program.

mod polytope;
mod raising;
mod settings;

use super::interface::{Flow, SolutionMethod, Table};
use super::problem::Problem;
use super::search::{Bound, Search};
use super::status::Unproved;
use crate::engine::{Context, Program};
use crate::error::Result;
use crate::verify::Treatment;

pub(super) struct Grid;

impl SolutionMethod for Grid {
    fn applies(&self, problem: &Problem) -> bool {
        problem.method.intervals().is_some()
    }

    fn run(&self, search: &mut Search, relaxation: &Program, _table: &Table) -> Result<Flow> {
        let intervals = search.problem.method.intervals();
        intervals.map_or(Ok(Flow::Continue), |k| {
            raising::run(search, relaxation, k).map(|()| Flow::Done)
        })
    }

    fn unproved(&self, problem: &Problem, _bound: &Bound, _context: &Context) -> Option<Unproved> {
        problem.treatments.contains(&Treatment::Grid).then_some(Unproved::Grid)
    }
}
