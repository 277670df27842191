//! Whether an answer is proved optimal, and if not, why.

use std::fmt::{self, Display, Formatter};

/// What is known of a solution besides that it passed the check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
pub enum Status {
    /// Proved: no feasible point is better by more than the tolerance.
    Optimal,
    /// The best point that was found, without that proof.
    Feasible,
}

/// Why a solution is not proved optimal, from [`Solution::unproved`](crate::Solution::unproved).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
pub enum Unproved {
    /// The time limit or the progress callback came first.
    Stopped,
    /// The grid's polytopes are larger than the kernels, so its optimum is cautious.
    Grid,
    /// A distribution is known only through samples, which cannot show that no better plan is safe.
    UnknownLaw,
    /// A chance constraint is not known to be convex, so the plan is the best of a local search.
    /// On scenarios, integers and mixtures, [`Settings::with_proof`](crate::Settings::with_proof) goes further.
    NotConvex,
    /// Branch and bound reached its limit of work. A [time limit](crate::Settings::with_time_limit)
    /// lifts that where every integer has bounds, and `Engine::Highs` may get further.
    WorkLimit,
    /// The problem is convex, but no solver reached a certificate that is within the tolerance.
    Accuracy,
    /// A joint probability is estimated from samples, so the plan leaves a little of its risk unspent, and
    /// the bound is a little further off.
    Estimated,
    /// No limit was found on how far a plan can break a row in a scenario that it gives up, so the
    /// bound leaves that row out. Give its variables bounds.
    UnlimitedRow,
    /// [`Method::Conservative`](crate::Method::Conservative) solves a safe stand-in for the problem.
    Conservative,
    /// Only samples give a mean or a CVaR. The plan is the best on a training sample, and that term's value is an
    /// estimate with a [standard error](crate::TermReport::standard_error): it is neither checked nor proved.
    EstimatedTerm,
}

impl Display for Status {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Optimal => "optimal",
            Self::Feasible => "feasible",
        })
    }
}

impl Display for Unproved {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Stopped => "the solve was stopped before the proof",
            Self::Grid => "the grid's polytopes are larger than the kernels",
            Self::UnknownLaw => "a law is known only through draws",
            Self::NotConvex => "a chance constraint is not known to be convex",
            Self::WorkLimit => "branch and bound reached its limit of work",
            Self::Estimated => "a joint probability is estimated from draws",
            Self::UnlimitedRow => "a row on scenarios has no big M; give its variables bounds",
            Self::Conservative => "only a conservative stand-in was solved",
            Self::EstimatedTerm => "a mean or CVaR is only estimated from samples",
            Self::Accuracy => "no solver reached a certificate within the tolerance",
        })
    }
}
