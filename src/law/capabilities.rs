//! What a solve may know of a distribution: a small core, and a few optional capabilities.

use std::any::Any;
use std::sync::Arc;

use crate::distribution::{Draw, Independent, Moments, Normal, Observations, Scenarios, Simulator};
use crate::numeric::shape::Shape;
use crate::oracle::QuantileOracle;
use crate::union::{Part, Tail};

/// A centre and a shape: the mean and covariance, or robust estimates of location and scatter.
pub(crate) type LocationScatter = (Vec<f64>, Arc<Shape>);

/// How a distribution's probabilities can be had, which decides how an answer is checked.
#[derive(Clone, Copy)]
pub(crate) enum Knowledge<'a> {
    /// From one of the crate's oracles. The sampler serves joint constraints that have no formula.
    Formula { oracle: &'a dyn QuantileOracle, sampler: &'a dyn Draw },
    /// From the user's oracle, whose answers may be noisy and are compared with each other.
    User { oracle: &'a dyn QuantileOracle, sampler: Option<&'a Simulator> },
    /// As the worst case over an ambiguity set (distributionally robust).
    Ambiguous(&'a Moments),
    /// By counting the scenarios of a finite distribution.
    Scenarios(&'a Scenarios),
    /// By a test on observations of an unknown distribution.
    Observations(&'a Observations),
    /// By a test on fresh samples.
    Draws { sampler: &'a dyn Draw, dimension: usize, confidence: f64 },
}

/// What a distribution was fitted to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fit {
    pub(crate) observations: usize,
    pub(crate) dimension: usize,
    pub(crate) is_singular: bool,
}

impl Fit {
    pub(super) fn of(normal: &Normal) -> Option<Self> {
        Some(Self {
            observations: normal.fitted_to?,
            dimension: normal.dimension(),
            is_singular: !normal.shape().is_definite(),
        })
    }

    /// The one that deserves the least trust.
    pub(super) fn weakest(fits: impl Iterator<Item = Option<Self>>) -> Option<Self> {
        fits.flatten().min_by_key(|fit| (!fit.is_singular, fit.observations / fit.dimension))
    }
}

/// The outcomes that can occur. Their convex hull is the kernel at a probability of 1.
#[derive(Clone, Copy)]
pub(crate) enum Support<'a> {
    /// The scenarios that have a weight.
    Table(&'a Scenarios),
    /// Any values within the ranges of these marginals.
    Box(&'a Independent),
    /// Everything that the scatter matrix spans.
    Affine,
}

/// A distribution as the methods see it. A capability that is left at its default claims nothing,
/// which can cost speed or a proof, but never safety.
pub(crate) trait Capabilities: Any + Send + Sync {
    fn knowledge(&self) -> Knowledge<'_>;

    fn name(&self) -> &'static str {
        std::any::type_name::<Self>().rsplit("::").next().unwrap_or_default()
    }

    /// `None` to have them estimated from the oracle or the sample.
    fn location_scatter(&self) -> Option<LocationScatter> {
        None
    }

    /// A component's mean, if it has one that a formula gives.
    fn mean(&self, component: usize) -> Option<f64> {
        let marginal = &self.marginals()?.marginals()[component];
        Some(marginal.value(marginal.standard().finite_mean()?))
    }

    /// The standardised distribution of every projection of these components, if they are elliptical
    /// with that location and scatter.
    fn elliptical(&self, _components: &[usize]) -> Option<Tail> {
        None
    }

    /// Uncorrelated shocks, of which it is its location plus any root of its scatter times these.
    fn shocks(&self, _dimension: usize) -> Option<Arc<dyn Capabilities>> {
        None
    }

    fn fit(&self) -> Option<Fit> {
        None
    }

    /// The outcomes that can occur, if they are known.
    fn support(&self) -> Option<Support<'_>> {
        None
    }

    /// The elliptical distributions of which it is a mixture.
    fn mixture(&self) -> Option<Vec<Part<'_>>> {
        None
    }

    /// Its marginal distributions, if they have formulas.
    fn marginals(&self) -> Option<&Independent> {
        self.independent()
    }

    /// The same, if they are independent.
    fn independent(&self) -> Option<&Independent> {
        None
    }
}

impl<'a> Knowledge<'a> {
    /// Observations and simulators have no oracle: their distribution is unknown.
    pub(crate) fn oracle(self) -> Option<&'a dyn QuantileOracle> {
        match self {
            Self::Formula { oracle, .. } | Self::User { oracle, .. } => Some(oracle),
            Self::Ambiguous(moments) => Some(moments),
            Self::Scenarios(scenarios) => Some(scenarios),
            Self::Observations(_) | Self::Draws { .. } => None,
        }
    }

    pub(crate) fn sampler(self) -> Option<&'a dyn Draw> {
        match self {
            Self::Formula { sampler, .. } | Self::Draws { sampler, .. } => Some(sampler),
            Self::User { sampler, .. } => Some(sampler?),
            Self::Ambiguous(_) | Self::Scenarios(_) | Self::Observations(_) => None,
        }
    }

    /// Whether its probabilities are computed, rather than counted or tested on a sample.
    pub(crate) fn has_formula(self) -> bool {
        matches!(self, Self::Formula { .. } | Self::User { .. } | Self::Ambiguous(_))
    }
}
