//! The kinds of chance constraint, as a report names them.

use std::fmt;

/// How a chance constraint is solved, which follows from its rows and its distribution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
pub enum Treatment {
    /// Exactly, as one or two linear rows.
    Linear,
    /// Exactly, as linear rows in the sizes of its weights: the kernel is a box.
    Box,
    /// Exactly, as a second-order cone: the kernel is an ellipsoid.
    Cone,
    /// By local search, then cuts that prove the answer: the kernel is regular by a theorem.
    Regular,
    /// By local search from several starts, without a proof.
    NotConvex,
    /// By choosing the scenarios to give up (sample average approximation); with a bound, and a proof if it
    /// is cheap or asked for.
    Scenarios,
    /// By risk allocation among its rows; with a proof or a close bound where only their right-hand sides are
    /// random.
    Joint,
    /// By optimising on a training sample, and testing the plans on held-out samples.
    Sampled,
    /// By the vertices of the grid's polytope, under [`Method::grid`](crate::Method::grid).
    Grid,
}

impl fmt::Display for Treatment {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Linear => "exact linear rows",
            Self::Box => "exact box",
            Self::Cone => "exact cone",
            Self::Regular => "cuts on a regular kernel",
            Self::NotConvex => "local search",
            Self::Scenarios => "choice of scenarios",
            Self::Joint => "risk shared among rows",
            Self::Sampled => "fitted, then tested",
            Self::Grid => "vertices of a grid",
        })
    }
}
