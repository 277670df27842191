//! The interface between a law and the methods.

use std::sync::Arc;

use crate::distribution::{Draw, Independent, Observations, Scenarios};
use crate::numeric::shape::Shape;
use crate::numeric::special::normal_quantile;
use crate::oracle::QuantileOracle;
use crate::union::Part;

/// A centre and a shape: the mean and covariance, or robust stand-ins for them.
pub(crate) type Moments = (Vec<f64>, Arc<Shape>);

/// How a law's probabilities can be had, which decides how an answer is checked.
#[derive(Clone, Copy)]
pub(crate) enum Knowledge<'a> {
    /// From an oracle. A sampler serves the joint constraints that have no formula.
    Formula { oracle: &'a dyn QuantileOracle, sampler: Option<&'a dyn Draw> },
    /// By counting rows that are the law.
    Scenarios(&'a Scenarios),
    /// By a test on rows from an unknown law.
    Observations(&'a Observations),
    /// By a test on fresh draws.
    Draws { sampler: &'a dyn Draw, confidence: f64 },
}

/// A law as the methods see it. The methods with a default claim nothing, which costs speed or a
/// proof but never safety. `components` are those that one row uses.
pub(crate) trait Profile: Send + Sync {
    fn name(&self) -> &'static str;

    fn dimension(&self) -> usize;

    fn knowledge(&self) -> Knowledge<'_>;

    /// `None` to have them estimated from the oracle or the sample.
    fn moments(&self) -> Option<Moments>;

    /// A component's mean, if it has one that a formula gives.
    fn mean(&self, _component: usize) -> Option<f64> {
        None
    }

    /// Whether these components are jointly normal, with the moments as their parameters.
    fn is_normal(&self, _components: &[usize]) -> bool {
        false
    }

    /// The r for which the quantile of c'ξ is c'centre + r‖c‖ in the shape's norm, for every c.
    fn radius(&self, components: &[usize], probability: f64) -> Option<f64> {
        self.is_normal(components).then(|| normal_quantile(probability))
    }

    /// The elliptical laws of which it is a mixture, if it is one and is not normal.
    fn parts(&self) -> Option<Vec<Part<'_>>> {
        None
    }

    /// Whether these components have a log-concave density.
    fn is_log_concave(&self, components: &[usize]) -> bool {
        self.is_normal(components)
    }

    /// Whether a component has a log-concave distribution function, which asks less.
    fn has_log_concave_distribution(&self, component: usize) -> bool {
        self.is_log_concave(&[component])
    }

    /// The location and scale of each, if these components are independent Cauchy values.
    fn as_cauchy(&self, _components: &[usize]) -> Option<Vec<(f64, f64)>> {
        None
    }

    /// Whether components that differ are independent.
    fn is_independent(&self) -> bool {
        false
    }

    /// The law of these components alone, if that is cheaper to ask or more is known of it.
    fn select(&self, _components: &[usize]) -> Option<Box<dyn QuantileOracle>> {
        None
    }

    /// Whether the oracle's quantiles of these components are exact, rather than bounds from above:
    /// along a direction, or else along any.
    fn is_exact(&self, _components: &[usize], _direction: Option<&[f64]>) -> bool {
        true
    }

    /// The values that a component takes, with their probabilities, if it is discrete.
    fn values(&self, _component: usize) -> Option<&[(f64, f64)]> {
        None
    }

    /// A law with the same marginals, if more is known of that.
    fn separately(&self) -> Option<&Independent> {
        None
    }

    /// Whether its probabilities are the least over many laws.
    fn is_worst_case(&self) -> bool {
        false
    }

    /// The dimension of its draws, if a user may have got that wrong.
    fn drawn_dimension(&self) -> Option<usize> {
        None
    }

    /// Whether its answers come from the user's code, and are compared with each other.
    fn is_users_oracle(&self) -> bool {
        false
    }
}

impl<'a> Knowledge<'a> {
    /// Observations and simulators have no oracle: their law is unknown.
    pub(crate) fn oracle(self) -> Option<&'a dyn QuantileOracle> {
        match self {
            Self::Formula { oracle, .. } => Some(oracle),
            Self::Scenarios(scenarios) => Some(scenarios),
            Self::Observations(_) | Self::Draws { .. } => None,
        }
    }

    pub(crate) fn sampler(self) -> Option<&'a dyn Draw> {
        match self {
            Self::Formula { sampler, .. } => sampler,
            Self::Draws { sampler, .. } => Some(sampler),
            Self::Scenarios(_) | Self::Observations(_) => None,
        }
    }
}
