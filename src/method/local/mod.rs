//! Local search by sequential convex programming. Near a point each row's kernel is replaced by an
//! ellipsoid that touches it, and the rows of a joint constraint trade a budget of risk.

mod ball;
mod budget;
mod descent;
mod ellipsoid;
mod guess;
mod model;
mod multistart;
mod polish;
mod projection;
mod sharing;
mod swaps;
mod tangent;
mod view;

use super::handler::{Handler, Reformulation};
use super::interface::{Flow, Heuristic, SolutionMethod, Table, find_plans};
use super::problem::Problem;
use super::search::{Bound, Search};
use super::start;
use super::status::Unproved;
use crate::engine::{Context, Program};
use crate::error::Result;
use crate::verify::Treatment;
use multistart::{affordable_starts, descend_and_polish};

pub(crate) use descent::{Iterate, StopRule, descend, loosened};
pub(crate) use ellipsoid::Perturbation;
pub(crate) use guess::guess;
pub(crate) use model::Approximation;
pub(crate) use multistart::{
    Attempt, descend_from, descend_from_start, first_models, from_starts, models_at,
};
pub(crate) use projection::Smoothing;
pub(crate) use view::View;

pub(super) struct Local;

impl SolutionMethod for Local {
    fn handler(&self, constraint: &Reformulation) -> Option<Box<dyn Handler>> {
        constraint
            .prepared
            .source()
            .is_known()
            .then(|| constraint.plain(Treatment::NotConvex, false))
    }

    fn applies(&self, problem: &Problem) -> bool {
        problem.verifier().is_known()
    }

    fn run(&self, search: &mut Search, relaxation: &Program, table: &Table) -> Result<Flow> {
        let (problem, relaxation) = (search.problem, relaxation.heuristic());
        if descend_from_start(search, &relaxation)?
            .is_some_and(|cost| start::is_enough(search, &relaxation, cost))
        {
            return Ok(Flow::Done);
        }
        let starts = affordable_starts(problem, &relaxation)?;
        find_plans(table, search, &relaxation, &problem.open, starts).map(|()| Flow::Continue)
    }

    fn finish(&self, search: &mut Search, relaxation: &Program, table: &Table) -> Result<()> {
        let attempt = swaps::improve(search, &relaxation.heuristic(), table);
        search.tolerate(attempt).map(|_| ())
    }

    fn heuristic(&self, _problem: &Problem, _open: &[usize]) -> Option<Heuristic> {
        Some(|search, program, open, starts| {
            from_starts(search, program, open, starts, descend_and_polish)
        })
    }

    fn unproved(&self, problem: &Problem, _bound: &Bound, _context: &Context) -> Option<Unproved> {
        problem.treatments.contains(&Treatment::NotConvex).then_some(Unproved::NotConvex)
    }
}
