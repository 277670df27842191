//! What all the programs of one solve share.

use super::budget::Budget;
use super::choice::Engine;
use super::clock::Clock;
use super::cutting::Cutting;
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

/// Solves one continuous program, which may gain rows between solves.
pub(crate) enum Solver {
    Plain(Session),
    Cutting(Cutting),
}

impl Solver {
    pub(crate) fn solve(&mut self, program: &Program, clock: &Clock) -> Result<Outcome> {
        match self {
            Self::Plain(session) => session.solve(program, clock),
            Self::Cutting(cutting) => cutting.solve(program, clock),
        }
    }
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

    pub(crate) fn solver(&self, program: &Program) -> Solver {
        let (demand, engine) = (self.demand(), self.engine);
        match program.lazy.is_empty() {
            true => Solver::Plain(routing::session(program, demand, engine)),
            false => Solver::Cutting(Cutting { demand, engine }),
        }
    }

    /// The crate's own simplex goes first, whose steps from node to node cost least. This
    /// session alone lets the limits of rows change between solves. It ignores lazy terms.
    pub(crate) fn session_for_branching(&self, program: &Program) -> Session {
        routing::session_for_branching(program, self.demand())
    }

    /// Solves a program once, without regard to its integers.
    pub(crate) fn solve_relaxed(&self, program: &Program) -> Result<Outcome> {
        self.clock.tick()?;
        self.solver(program).solve(program, &self.clock)
    }
}
