//! Chance constraints that are tested on held-out samples: plans are fitted to a training sample,
//! and then tested in a fixed sequence.

pub(crate) mod fit;
mod path;

use super::handler::{Handler, Reformulation};
use super::interface::{Flow, SolutionMethod, Table};
use super::problem::Problem;
use super::search::{Bound, Search};
use super::status::Unproved;
use crate::engine::{Context, Program};
use crate::error::Result;
use crate::verify::Treatment;

pub(super) struct Sampled;

impl SolutionMethod for Sampled {
    fn handler(&self, constraint: &Reformulation) -> Option<Box<dyn Handler>> {
        Some(constraint.plain(Treatment::Sampled, false))
    }

    fn applies(&self, problem: &Problem) -> bool {
        !problem.tested().is_empty() && !problem.verifier().samples_afresh()
    }

    fn run(&self, search: &mut Search, relaxation: &Program, table: &Table) -> Result<Flow> {
        let attempt = path::run(search, &relaxation.heuristic(), table);
        search.tolerate(attempt).map(|_| Flow::Continue)
    }

    fn unproved(&self, problem: &Problem, _bound: &Bound, _context: &Context) -> Option<Unproved> {
        (!problem.verifier().is_known()).then_some(Unproved::UnknownLaw)
    }
}
