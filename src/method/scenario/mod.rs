//! Chance constraints on a finite table of scenarios, also called sample average approximation.
//!
//! Plans come from descents on a smoothed table and from exchanging the scenarios that are given up.
//! Bounds and proofs come from a mixed-integer program.

mod allowance;
mod disjunction;
mod exchange;
mod formulation;
mod greedy;
mod handler;
mod mixing;
mod moves;
mod probing;
mod proof;
mod region;
mod screening;
mod selection;
mod stages;

use super::handler::{Handler, Reformulation};
use super::interface::{Flow, Heuristic, SolutionMethod, Table};
use super::local::from_starts;
use super::problem::Problem;
use super::search::{Bound, Search};
use super::start;
use super::status::Unproved;
use crate::engine::{Context, Program};
use crate::error::Result;
use crate::verify::Treatment;
use handler::tables;

pub(crate) use formulation::integer_program;
#[cfg(test)]
pub(crate) use handler::selections;
pub(crate) use handler::tabulated;

pub(super) struct Scenario;

impl SolutionMethod for Scenario {
    fn handler(&self, constraint: &Reformulation) -> Option<Box<dyn Handler>> {
        handler::find(constraint.clone())
    }

    fn applies(&self, problem: &Problem) -> bool {
        problem.tested().is_empty() && tables(problem, &problem.open).next().is_some()
    }

    fn run(&self, search: &mut Search, relaxation: &Program, _table: &Table) -> Result<Flow> {
        let problem = search.problem;
        if let Some(point) = start::padded(search, relaxation)
            && tables(problem, &problem.open).count() == problem.open.len()
            && let Some(cost) = stages::near(search, &relaxation.heuristic(), &point)?
            && search.incumbent.is_some()
            && start::is_enough(search, relaxation, cost)
        {
            return Ok(Flow::Done);
        }
        if !proof::suffices(problem) {
            return Ok(Flow::Continue);
        }
        let attempt = greedy::run(search, &relaxation.heuristic());
        search.tolerate(attempt)?;
        let attempt = proof::run(search, relaxation);
        search.tolerate(attempt)?;
        Ok(if search.has_searched_plan() { Flow::Done } else { Flow::Continue })
    }

    /// The big Ms of random coefficients are far smaller once there is a good plan.
    fn finish(&self, search: &mut Search, relaxation: &Program, _table: &Table) -> Result<()> {
        let attempt =
            if proof::suffices(search.problem) { Ok(()) } else { proof::run(search, relaxation) };
        search.tolerate(attempt).map(|_| ())
    }

    fn heuristic(&self, problem: &Problem, open: &[usize]) -> Option<Heuristic> {
        tables(problem, open).next()?;
        Some(|search, program, open, starts| {
            from_starts(search, program, open, starts, stages::run)
        })
    }

    fn unproved(&self, problem: &Problem, bound: &Bound, context: &Context) -> Option<Unproved> {
        let is_searched = problem.treatments.contains(&Treatment::Scenarios) && !context.proves;
        bound.weakness.or(is_searched.then_some(Unproved::NotConvex))
    }
}
