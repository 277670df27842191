//! A plan for joint constraints on both counts and continuous values. A descent cannot move a row from one step of a
//! count to another, so an integer program chooses the steps, and a descent then refines the other rows.

use super::counts;
use crate::engine::branch::Effort;
use crate::engine::{Budget, Program};
use crate::error::Result;
use crate::method::branching;
use crate::method::interface::{Flow, SolutionMethod, Table};
use crate::method::local::{Perturbation, descend_from, guess};
use crate::method::problem::Problem;
use crate::method::search::Search;

/// The interpolation is no more accurate than this gap.
const EFFORT: Effort = Effort { least: 0, gap: 1e-4, most: Budget::LIMIT / 10 };

pub(in crate::method) struct MixedCounts;

impl SolutionMethod for MixedCounts {
    fn applies(&self, problem: &Problem) -> bool {
        problem.tested().is_empty()
    }

    fn run(&self, search: &mut Search, relaxation: &Program, _table: &Table) -> Result<Flow> {
        let (problem, mut program) = (search.problem, relaxation.heuristic());
        let mut others = problem.open.to_vec();
        others.retain(|&index| {
            !counts::approximate(problem.handler(index).constraint(), &mut program)
        });
        if others.len() == problem.open.len() {
            return Ok(Flow::Continue);
        }
        for view in problem.views(&others, 0)? {
            guess(view, &mut Perturbation::default()).write(&mut program, 1.0);
        }
        let attempt =
            branching::solve(search, relaxation, &program, &|_| Ok(Vec::new()), Some(EFFORT));
        search.tolerate(attempt)?;
        if let Some(point) =
            search.incumbent.as_ref().map(|best| best.values[..relaxation.columns.len()].to_vec())
        {
            descend_from(search, &relaxation.heuristic().with_integers_at(&point), &point)?;
        }
        Ok(Flow::Continue)
    }
}
