//! What all the programs of one solve share, and which back ends each of them gets.

use super::backend::Backend;
use super::budget::Budget;
use super::clarabel::Clarabel;
use super::clock::Clock;
use super::microlp::Microlp;
use super::outer::OuterApproximation;
use super::program::Program;
use super::session::{Outcome, Session};
use super::simplex::Simplex;
use crate::error::{Error, Result};

/// Each pivot costs time in proportion to the rows, so past this many an interior-point method goes first.
const MAX_SIMPLEX_ROWS: usize = 8_000;
/// A program's own gap may use this share of the tolerance, and need not go below what doubles can prove.
const GAP_SHARE: f64 = 0.1;
const MIN_GAP: f64 = 1e-10;

/// The solvers for linear and integer programs. Cone programs go to Clarabel first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// The pure-Rust solvers, each tried where the last left no proof: the crate's own simplex,
    /// Clarabel, and microlp.
    #[default]
    Microlp,
    /// The same with the original minilp first on small programs. It has no integer variables.
    ///
    /// It can panic on nearly parallel rows. The panic is caught and another solver takes over,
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

    /// The back ends for a program, in the order in which they are tried.
    fn session(self, program: &Program, gap: f64) -> Session {
        let mut backends: Vec<Box<dyn Backend>> = vec![Box::new(Clarabel)];
        if program.cones.is_empty() {
            backends.insert(
                usize::from(program.rows.len() > MAX_SIMPLEX_ROWS),
                Box::<Simplex>::default(),
            );
            backends.push(Box::new(Microlp));
            match self {
                Self::Microlp => {}
                #[cfg(feature = "minilp")]
                Self::Minilp => backends.insert(0, Box::new(super::minilp::Minilp)),
            }
        } else if !program.rough {
            let linear =
                Box::new(move |_: &Program| Session::new(vec![Box::<Simplex>::default()], gap));
            backends.push(Box::new(OuterApproximation { linear, gap }));
        }
        Session::new(backends, gap)
    }
}

pub(crate) struct Context {
    pub(crate) engine: Engine,
    /// The relative gap at which a search may end.
    pub(crate) tolerance: f64,
    pub(crate) clock: Clock,
    pub(crate) budget: Budget,
}

impl Context {
    pub(crate) fn new(engine: Engine, tolerance: f64, clock: Clock) -> Self {
        Self { engine, tolerance, clock, budget: Budget::default() }
    }

    pub(crate) fn session(&self, program: &Program) -> Session {
        self.engine.session(program, (GAP_SHARE * self.tolerance).max(MIN_GAP))
    }

    /// Solves a program once, without regard to its integers.
    pub(crate) fn solve_relaxed(&self, program: &Program) -> Result<Outcome> {
        self.clock.tick()?;
        self.session(program).solve(program, &self.clock)
    }
}
