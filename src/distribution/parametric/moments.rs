//! A random vector of which only two moments are known.

use std::sync::Arc;

use super::{IntoVector, Normal};
use crate::distribution::IntoMatrix;
use crate::error::Result;
use crate::numeric::shape::Shape;

/// The distributionally robust model: a constraint must hold for every distribution with these two moments.
///
/// With mean μ and covariance Σ, the worst-case quantile of c'ξ is c'μ + √(p/(1 − p))·√(c'Σc), by Cantelli's
/// inequality, which is tight. So a row is exactly a second-order cone at every level. A joint constraint adds
/// up its rows' worst-case risks (Bonferroni), which is safe but may be conservative.
///
/// ```
/// use chancelp::{QuantileOracle, distribution::Moments};
///
/// assert!((Moments::new([10.0], [[4.0]])?.quantile(&[1.0], 0.9)? - 16.0).abs() < 1e-12);
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Moments(pub(crate) Normal);

impl Moments {
    /// The distributions with this `mean` and `covariance`.
    ///
    /// # Errors
    /// As for [`Normal::new`].
    pub fn new(mean: impl IntoVector, covariance: impl IntoMatrix) -> Result<Self> {
        Normal::new(mean, covariance).map(Self)
    }

    /// The distributions with the moments of a normal one, such as a [fitted distribution](Normal::fit) or a
    /// [factor model](Normal::from_factors).
    pub fn from_normal(normal: &Normal) -> Self {
        Self(normal.clone())
    }

    /// The number of components.
    pub fn dimension(&self) -> usize {
        self.0.dimension()
    }

    /// The mean.
    pub fn mean(&self) -> &[f64] {
        self.0.mean()
    }

    /// An entry of the covariance, or `None` outside it.
    pub fn covariance(&self, row: usize, column: usize) -> Option<f64> {
        self.0.covariance(row, column)
    }

    pub(crate) fn center(&self) -> &[f64] {
        self.0.center()
    }

    pub(crate) fn shape(&self) -> &Arc<Shape> {
        self.0.shape()
    }

    /// The worst quantile of a value with mean 0 and variance 1.
    pub(crate) fn standard_quantile(&self, probability: f64) -> f64 {
        (probability / (1.0 - probability)).sqrt()
    }
}
