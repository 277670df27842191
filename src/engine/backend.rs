//! What the crate asks of a solver.

use super::certificate::Multipliers;
use super::clock::Clock;
use super::program::Program;
use crate::error::Result;

/// What a back end says of a program, in the program's units. None of it is believed unverified.
pub(crate) enum Claim {
    /// The multipliers are empty if the back end has none.
    Optimum {
        point: Vec<f64>,
        multipliers: Multipliers,
    },
    Infeasible(Multipliers),
    /// With an improving ray.
    Unbounded(Vec<f64>),
    Nothing,
}

/// The best point of a back end's own branch and bound. No certificate comes with its bound.
pub(crate) struct IntegerClaim {
    pub(crate) point: Vec<f64>,
    pub(crate) bound: f64,
    /// Whether it closed its gap, rather than reached a limit.
    pub(crate) is_finished: bool,
    pub(crate) pivots: u64,
}

impl Claim {
    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Optimum { .. } => "an optimum",
            Self::Infeasible(_) => "infeasibility",
            Self::Unbounded(_) => "a ray",
            Self::Nothing => "nothing",
        }
    }
}

/// A solver, with whatever it keeps from one solve to the next.
///
/// Between two calls the program may gain rows at its end and change its bounds. It loses rows
/// only through [`retain_rows`](Self::retain_rows).
pub(crate) trait Backend {
    fn name(&self) -> &'static str;

    /// Ignores integrality. Fails only with `Error::Stopped`, or if the program's numbers overflow.
    fn solve(&mut self, program: &Program, clock: &Clock) -> Result<Claim>;

    /// A second try that puts accuracy before speed. If the first gave a point, that is now the
    /// program's hint, and the scales are fitted to it.
    fn solve_carefully(&mut self, _program: &Program, _clock: &Clock) -> Result<Claim> {
        Ok(Claim::Nothing)
    }

    /// Learns that `program` has lost the rows for which `is_kept` is false.
    fn retain_rows(&mut self, _program: &Program, _is_kept: &[bool]) {}

    /// Solves a linear program with its integers, from its hint. `None` if it cannot, or finds no point.
    fn solve_with_integers(
        &mut self,
        _program: &Program,
        _gap: f64,
        _clock: &Clock,
    ) -> Option<IntegerClaim> {
        None
    }
}
