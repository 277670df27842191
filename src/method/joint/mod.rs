//! Rows that hold together under a distribution with formulas.
//!
//! Their joint risk is a formula if they are parallel, independent, or normal with one common factor.
//! Otherwise it is estimated by importance sampling, tested on plain samples, or bounded by
//! Bonferroni's inequality.

mod bound;
mod concave;
mod handler;
mod marking;
mod minorant;
mod planner;
mod sides;

use super::handler::{Handler, Reformulation};
use super::interface::{Flow, SolutionMethod, Table};
use super::problem::Problem;
use super::search::{Bound, Search};
use super::start;
use super::status::Unproved;
use crate::engine::{Context, Program};
use crate::error::Result;
use crate::verify::Treatment;

pub(crate) use bound::StatisticalBound;
pub(crate) use sides::Sides;

pub(super) struct Joint;

impl SolutionMethod for Joint {
    fn handler(&self, constraint: &Reformulation) -> Option<Box<dyn Handler>> {
        handler::find(constraint)
    }

    fn applies(&self, problem: &Problem) -> bool {
        problem.verifier().samples_afresh()
    }

    fn run(&self, search: &mut Search, relaxation: &Program, _table: &Table) -> Result<Flow> {
        let attempt = planner::run(search, &relaxation.heuristic());
        search.tolerate(attempt)?;
        // A local search would use Bonferroni's inequality, which gains nothing over the estimates.
        if !search.has_searched_plan() {
            return Ok(Flow::Continue);
        }
        start::test_last(search, relaxation).map(|()| Flow::Done)
    }

    fn unproved(&self, problem: &Problem, bound: &Bound, _context: &Context) -> Option<Unproved> {
        let is_searched = |&index: &usize| {
            problem.treatments[index] == Treatment::Joint && !problem.handler(index).is_convex()
        };
        let reason =
            if bound.confidence.is_some() { Unproved::Estimated } else { Unproved::NotConvex };
        problem.open.iter().any(is_searched).then_some(reason)
    }
}
