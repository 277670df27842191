//! What is known of the distance from a refined kernel to the true one.

use std::fmt;

/// How close a refined kernel is to the true one. See [`Kernel::refined`](super::Kernel::refined).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Accuracy {
    pub(super) estimate: f64,
    pub(super) evidence: AccuracyEvidence,
}

/// How an [`Accuracy`] was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AccuracyEvidence {
    /// A bound, as exact as the distribution's oracle. The kernel is regular by a theorem, so it contains
    /// the hull of its support points, and every vertex is this close to that hull.
    InnerHull,
    /// No bound, only an [estimate](Accuracy::estimate). Each corner was probed in several
    /// directions, and a narrow dip of the quantile can hide between probes.
    Probes,
    /// The polytope is the true kernel, but for rounding: every direction that can bound it was
    /// found. That is so for scenarios in the plane, and for an interval.
    Exact,
}

impl Accuracy {
    /// A bound on the Hausdorff distance to the true kernel, in the distribution's units, rounding aside.
    ///
    /// It is infinite where none is known, which is when the evidence is
    /// [`Probes`](AccuracyEvidence::Probes).
    pub fn distance(&self) -> f64 {
        match self.evidence {
            AccuracyEvidence::InnerHull | AccuracyEvidence::Exact => self.estimate,
            AccuracyEvidence::Probes => f64::INFINITY,
        }
    }

    /// The figure that was held to the tolerance: the [distance](Self::distance) if that is
    /// finite, or else n times the deepest cut that a probe would make, in n dimensions.
    ///
    /// The latter suits smooth distributions. On tied data the true distance can be a thousand times more.
    pub fn estimate(&self) -> f64 {
        self.estimate
    }

    /// What the figures rest on.
    pub fn evidence(&self) -> AccuracyEvidence {
        self.evidence
    }
}

impl fmt::Display for Accuracy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let estimate = self.estimate;
        match self.evidence {
            AccuracyEvidence::InnerHull => write!(
                out,
                "within {estimate:.1e} of the true kernel, bounded by the hull of its support points"
            ),
            AccuracyEvidence::Probes => write!(
                out,
                "at an unproved distance from the true kernel; probing each corner suggests {estimate:.1e}"
            ),
            AccuracyEvidence::Exact => write!(out, "the true kernel, but for rounding"),
        }
    }
}
