//! Sends a program to branch and bound or straight to the back ends.

use super::context::Solver;
use super::{Context, Outcome, Program, branch};
use crate::error::Result;

/// Solves a program once.
pub(crate) fn solve(program: &Program, context: &Context) -> Result<Outcome> {
    WarmStart::default().solve(program, context)
}

/// Solves one program again and again as it gains rows, each time from where the last solve ended.
#[derive(Default)]
pub(crate) struct WarmStart(Option<Solver>);

impl WarmStart {
    pub(crate) fn solve(&mut self, program: &Program, context: &Context) -> Result<Outcome> {
        let mut outcome = if program.has_integers() {
            branch::solve(program, context, &mut branch::Silent)?
        } else {
            context.clock.tick()?;
            self.0.get_or_insert_with(|| context.solver(program)).solve(program, &context.clock)?
        };
        if let Outcome::Solved(optimum) = &mut outcome
            && program.is_heuristic
        {
            optimum.bound = f64::NEG_INFINITY;
        }
        Ok(outcome)
    }
}
