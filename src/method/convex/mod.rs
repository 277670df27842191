//! Problems whose constraints are all convex: a local descent finds the optimum, and
//! outer-approximation cuts prove it.

mod band;
mod cuts;
mod regular;

use super::handler::{Handler, Reformulation};
use super::interface::{Flow, SolutionMethod, Table, find_plans};
use super::local::descend_from_start;
use super::problem::Problem;
use super::search::Search;
use crate::engine::Program;
use crate::error::Result;

pub(crate) use cuts::far_along;

pub(super) struct Convex;

impl SolutionMethod for Convex {
    fn handler(&self, constraint: &Reformulation) -> Option<Box<dyn Handler>> {
        regular::find(constraint).or_else(|| band::find(constraint))
    }

    fn applies(&self, problem: &Problem) -> bool {
        problem.is_convex()
    }

    fn run(&self, search: &mut Search, relaxation: &Program, table: &Table) -> Result<Flow> {
        let problem = search.problem;
        if let Some(relaxed) = search.relaxed.take()
            && !relaxation.has_integers()
            && problem.open.iter().all(|&index| problem.handler(index).is_nearly_exact())
        {
            let attempt = cuts::refine(search, relaxation, relaxed.point);
            if search.tolerate(attempt)?.is_some() && search.is_proved() {
                return Ok(Flow::Done);
            }
        }
        let heuristic = relaxation.heuristic();
        if descend_from_start(search, &heuristic)?.is_none() {
            find_plans(table, search, &heuristic, &problem.open, 1)?;
        }
        if !search.is_proved() {
            cuts::prove(search, relaxation)?;
        }
        Ok(Flow::Done)
    }
}
