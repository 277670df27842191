//! Problems whose constraints are all convex: a local descent finds the optimum, and
//! outer-approximation cuts prove it.

mod cuts;
mod handler;

use super::handler::{Handler, Reformulation};
use super::interface::{Flow, SolutionMethod, Table, find_plans};
use super::local::descend_from_start;
use super::problem::Problem;
use super::search::Search;
use crate::engine::Program;
use crate::error::Result;

pub(super) struct Convex;

impl SolutionMethod for Convex {
    fn handler(&self, constraint: &Reformulation) -> Option<Box<dyn Handler>> {
        handler::find(constraint)
    }

    fn applies(&self, problem: &Problem) -> bool {
        problem.is_convex()
    }

    fn run(&self, search: &mut Search, relaxation: &Program, table: &Table) -> Result<Flow> {
        let heuristic = relaxation.heuristic();
        if descend_from_start(search, &heuristic)?.is_none() {
            find_plans(table, search, &heuristic, &search.problem.open, 1)?;
        }
        if !search.is_proved() {
            cuts::prove(search, relaxation)?;
        }
        Ok(Flow::Done)
    }
}
