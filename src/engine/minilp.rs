//! minilp as a back end, with guards for its known faults. It gives points but no multipliers.

use std::time::Duration;

use minilp::{ComparisonOp, LinearExpr, OptimizationDirection, Problem, Variable};

use super::backend::{Backend, Claim};
use super::certificate::Multipliers;
use super::clock::Clock;
use super::program::{Column, Program};
use super::scaled::{scaled_columns, sides, unscaled};
use super::watch::Watch;
use crate::error::Result;

/// It cannot be interrupted, so it gets no program with more rows times variables than this.
const MAX_SIZE: usize = 100_000;
/// It needs milliseconds for those, so after this long it is cycling.
static WATCH: Watch = Watch::new(Duration::from_secs(5));

/// It gets a session's first program only. The cuts that follow are nearly parallel, which makes it
/// cycle, and it would start each round from nothing.
#[derive(Default)]
pub(super) struct Minilp {
    is_spent: bool,
}

impl Backend for Minilp {
    fn name(&self) -> &'static str {
        "minilp"
    }

    fn solve(&mut self, program: &Program, clock: &Clock) -> Result<Claim> {
        clock.check()?;
        if std::mem::replace(&mut self.is_spent, true)
            || program.rows.len().saturating_mul(program.columns.len()) > MAX_SIZE
        {
            return Ok(Claim::Nothing);
        }
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        // minilp misjudges free variables, so each is the difference of two non-negative ones.
        let add = |column: Column| match column.is_free() {
            true => [1.0, -1.0]
                .map(|sign| (problem.add_var(sign * column.cost, (0.0, f64::INFINITY)), sign))
                .to_vec(),
            false => vec![(problem.add_var(column.cost, (column.lower, column.upper)), 1.0)],
        };
        let parts: Vec<Vec<(Variable, f64)>> = scaled_columns(program).map(add).collect();
        for (row, comparison, limit) in
            sides(program, [ComparisonOp::Ge, ComparisonOp::Eq, ComparisonOp::Le])
        {
            let terms = row.terms.iter().flat_map(|&(index, value)| {
                parts[index].iter().map(move |&(variable, sign)| (variable, sign * value))
            });
            problem.add_constraint(terms.collect::<LinearExpr>(), comparison, limit);
        }
        // It panics on a singular basis, and calls some unbounded programs solved.
        let solution = match WATCH.run(clock, move || problem.solve())? {
            Some(Ok(solution)) if solution.objective().is_finite() => solution,
            _ => return Ok(Claim::Nothing),
        };
        let values = parts
            .iter()
            .map(|parts| parts.iter().map(|&(variable, sign)| sign * solution[variable]).sum());
        Ok(Claim::Optimum { point: unscaled(program, values), multipliers: Multipliers::default() })
    }
}
