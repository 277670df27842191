//! What all the programs of one solve share.

use super::budget::Budget;
use super::choice::Engine;
use super::clock::Clock;
use super::program::Program;
use super::routing;
use super::session::{Demand, Outcome, Session};
use super::tolerance::SEPARATION;
use crate::error::Result;

/// A program's own gap may use this share of the optimality tolerance.
const GAP_SHARE: f64 = 0.1;

#[derive(Clone)]
pub(crate) struct Context {
    pub(crate) engine: Engine,
    /// The relative gap at which a search may end.
    pub(crate) tolerance: f64,
    /// Whether a proof is wanted, however much work it takes.
    pub(crate) proves: bool,
    /// Whether its programs must hold to nearly every digit.
    pub(crate) is_strict: bool,
    pub(crate) clock: Clock,
    pub(crate) budget: Budget,
}

impl Context {
    pub(crate) fn new(engine: Engine, tolerance: f64, clock: Clock) -> Self {
        Self {
            engine,
            tolerance,
            proves: false,
            is_strict: false,
            clock,
            budget: Budget::default(),
        }
    }

    fn demand(&self) -> Demand {
        Demand { gap: (GAP_SHARE * self.tolerance).max(SEPARATION), is_strict: self.is_strict }
    }

    pub(crate) fn session(&self, program: &Program) -> Session {
        routing::session(program, self.demand(), self.engine)
    }

    /// The crate's own simplex goes first, whose steps from node to node cost least. This
    /// session alone lets the limits of rows change between solves.
    pub(crate) fn session_for_branching(&self, program: &Program) -> Session {
        routing::session_for_branching(program, self.demand())
    }

    /// Solves a program once, without regard to its integers.
    pub(crate) fn solve_relaxed(&self, program: &Program) -> Result<Outcome> {
        self.clock.tick()?;
        self.session(program).solve(program, &self.clock)
    }
}
