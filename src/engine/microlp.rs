//! microlp as a back end. It gives points but no multipliers, so it proves nothing.

use std::time::Duration;

use microlp::{ComparisonOp, LinearExpr, OptimizationDirection, Problem};

use super::backend::{Backend, Claim};
use super::certificate::Multipliers;
use super::clock::Clock;
use super::program::Program;
use super::scaled::{scaled_columns, sides, unscaled};
use crate::error::Result;

/// It cannot be cancelled, so it gets no program with more rows times variables than this.
const MAX_SIZE: usize = 40_000;
/// It needs milliseconds for those, so after this long it is cycling.
const PATIENCE: Duration = Duration::from_secs(5);

pub(super) struct Microlp;

impl Backend for Microlp {
    fn name(&self) -> &'static str {
        "microlp"
    }

    fn solve(&mut self, program: &Program, clock: &Clock) -> Result<Claim> {
        clock.check()?;
        if program.rows.len().saturating_mul(program.columns.len()) > MAX_SIZE {
            return Ok(Claim::Nothing);
        }
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        problem.set_time_limit(PATIENCE);
        let variables: Vec<_> = scaled_columns(program)
            .map(|column| problem.add_var(column.cost, (column.lower, column.upper)))
            .collect();
        for (row, comparison, limit) in
            sides(program, [ComparisonOp::Ge, ComparisonOp::Eq, ComparisonOp::Le])
        {
            let terms = row.terms.iter().map(|&(index, value)| (variables[index], value));
            problem.add_constraint(terms.collect::<LinearExpr>(), comparison, limit);
        }
        let Some(solution) = problem.solve().ok().and_then(|outcome| outcome.into_solution().ok())
        else {
            return Ok(Claim::Nothing);
        };
        let point =
            unscaled(program, variables.iter().map(|&variable| solution.var_value(variable)));
        Ok(Claim::Optimum { point, multipliers: Multipliers::default() })
    }
}
