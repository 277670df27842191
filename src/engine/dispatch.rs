//! Chooses the engine for a program, and falls back on another when it fails.

use super::simplex::{self, Answer, FEASIBILITY, Tableau};
use super::{Outcome, Program, Row, Watch, integer, working_set};
use crate::error::{Error, Result};

/// A simplex answer further than this outside a row is a failure of the engine.
const ACCEPTED_VIOLATION: f64 = 1e-6;
/// Past this many rows times variables, an interior-point method beats the simplex engines.
const MAX_SIMPLEX_SIZE: usize = 4_000_000;
/// microlp solves again after every added row, so past this many a cold start is faster.
const MAX_WARM_ROWS: usize = 12;

/// The solver for linear programs. Cone programs always go to Clarabel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// microlp, the maintained continuation of minilp.
    #[default]
    Microlp,
    /// The original minilp, which has no integer variables and no time limit of its own.
    ///
    /// It can panic on nearly parallel rows. The panic is caught and another engine takes over,
    /// but your panic hook still sees it, and a program built with `panic = "abort"` ends.
    #[cfg(feature = "minilp")]
    Minilp,
}

impl Engine {
    /// Refuses a model that this engine cannot solve, given the name of its first integer variable.
    pub(crate) fn require_support(self, integer: Option<&str>) -> Result<()> {
        match integer {
            Some(name) if self != Self::Microlp => Err(Error::unsupported(
                format_args!("integer variable `{name}`"),
                "the minilp engine has no branch and bound; use `Engine::Microlp`",
            )),
            _ => Ok(()),
        }
    }
}

/// Solves a program once.
pub(crate) fn solve(program: &Program, watch: &Watch) -> Result<Outcome> {
    Ok(solve_cold(program, watch)?.0)
}

fn solve_cold(program: &Program, watch: &Watch) -> Result<(Outcome, Option<Tableau>)> {
    watch.tick()?;
    if program.has_integers() {
        return Ok((integer::solve(program, watch)?, None));
    }
    let is_large = program.rows.len().saturating_mul(program.columns.len()) > MAX_SIMPLEX_SIZE;
    if program.cones.is_empty() && !is_large {
        match watch.engine {
            Engine::Microlp => {
                for feasibility in FEASIBILITY {
                    match solve_twice(program, feasibility, watch) {
                        // At the tight tolerance, rounding in the data can look like a proof.
                        Ok(answer)
                            if matches!(answer.outcome, Outcome::Infeasible)
                                && feasibility == FEASIBILITY[0] => {}
                        Ok(answer) if is_sound(program, &answer.outcome) => {
                            return Ok((answer.outcome, answer.tableau));
                        }
                        Err(Error::Stopped) => return Err(Error::Stopped),
                        _ => {}
                    }
                }
            }
            #[cfg(feature = "minilp")]
            Engine::Minilp => {
                let outcome = super::legacy::solve(program).map(Outcome::Solved);
                if let Some(outcome) = outcome.filter(|outcome| is_sound(program, outcome)) {
                    return Ok((outcome, None));
                }
            }
        }
    }
    Ok((working_set::solve(program, watch)?, None))
}

/// microlp takes equations that repeat each other up to rounding for independent ones, and stops
/// where they cross. So the answer with some give in them is taken if it is really better.
fn solve_twice(program: &Program, feasibility: f64, watch: &Watch) -> Result<Answer> {
    let exact = simplex::solve(program, feasibility, None, watch)?;
    let (Outcome::Solved(optimum), Some(yielding)) =
        (&exact.outcome, program.with_yielding_equations())
    else {
        return Ok(exact);
    };
    let other = simplex::solve(&yielding, feasibility, None, watch)?;
    let ceiling = optimum.bound - watch.tolerance * program.cost_unit(&optimum.point) / 10.0;
    Ok(match &other.outcome {
        Outcome::Solved(better) if better.bound < ceiling => other,
        Outcome::Unbounded => other,
        _ => exact,
    })
}

fn is_sound(program: &Program, outcome: &Outcome) -> bool {
    match outcome {
        Outcome::Solved(optimum) => program.violation(&optimum.point) <= ACCEPTED_VIOLATION,
        _ => true,
    }
}

/// A program that gains rows between solves. It keeps its own list of them, since an engine's
/// state is lost when it fails.
pub(crate) struct GrowingProgram {
    program: Program,
    tableau: Option<Tableau>,
    solved_rows: usize,
}

impl GrowingProgram {
    pub(crate) fn new(program: Program) -> Self {
        Self { program, tableau: None, solved_rows: 0 }
    }

    pub(crate) fn program(&self) -> &Program {
        &self.program
    }

    pub(crate) fn set_hint(&mut self, hint: &[f64]) {
        self.program.hint = hint.to_vec();
    }

    pub(crate) fn add(&mut self, row: Row) {
        self.program.rows.push(row);
    }

    pub(crate) fn solve(&mut self, watch: &Watch) -> Result<Outcome> {
        let added = &self.program.rows[self.solved_rows..];
        self.solved_rows = self.program.rows.len();
        if let Some(tableau) = self.tableau.take().filter(|_| added.len() <= MAX_WARM_ROWS) {
            watch.tick()?;
            if let Ok(answer) = tableau.add(&self.program, added, watch)
                && matches!(answer.outcome, Outcome::Solved(_))
                && is_sound(&self.program, &answer.outcome)
            {
                self.tableau = answer.tableau;
                return Ok(answer.outcome);
            }
        }
        let (outcome, tableau) = solve_cold(&self.program, watch)?;
        self.tableau = tableau;
        if let Outcome::Solved(optimum) = &outcome {
            self.program.hint.clone_from(&optimum.point);
        }
        Ok(outcome)
    }
}
