//! Vectors of independent components.

use std::sync::Arc;

use rand::{Rng, RngExt};

use super::Marginal;
use super::dimension::require_dimension;
use super::partial_sums::PartialSums;
use crate::distribution::MAX_DIMENSION;
use crate::error::Result;

/// A random vector whose components are independent, each with its own [`Marginal`] distribution.
///
/// Quantiles of c'ξ are computed without sampling: in closed form where there is one, and
/// otherwise by inverting the characteristic function. A figure that is not known to 1e-7 in
/// probability is refused with [`Error::Inaccurate`](crate::Error::Inaccurate).
///
/// ```
/// use chancelp::QuantileOracle;
/// use chancelp::distribution::{Independent, Marginal};
///
/// let square = Independent::iid(Marginal::uniform(0.0, 1.0)?, 2)?;
/// // The corner beyond x + y = 1.5 has the area 1/8.
/// assert!((square.quantile(&[1.0, 1.0], 0.875)? - 1.5).abs() < 1e-12);
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Independent {
    marginals: Arc<[Marginal]>,
    pub(crate) partial_sums: PartialSums,
}

impl Independent {
    /// One component for each of the `marginals`.
    ///
    /// # Errors
    /// If there are none, or more than a million.
    pub fn new(marginals: impl IntoIterator<Item = Marginal>) -> Result<Self> {
        let marginals: Arc<[_]> = marginals.into_iter().take(MAX_DIMENSION + 1).collect();
        require_dimension("the list of marginals", marginals.len())?;
        Ok(Self { marginals, partial_sums: PartialSums::default() })
    }

    /// `dimension` components with the same `marginal` distribution.
    ///
    /// # Errors
    /// If `dimension` is zero or more than a million.
    pub fn iid(marginal: Marginal, dimension: usize) -> Result<Self> {
        require_dimension("the list of marginals", dimension)?;
        Self::new(std::iter::repeat_n(marginal, dimension))
    }

    /// The number of components.
    pub fn dimension(&self) -> usize {
        self.marginals.len()
    }

    /// The distribution of each component.
    pub fn marginals(&self) -> &[Marginal] {
        &self.marginals
    }

    /// The distribution of the chosen components alone.
    pub(crate) fn select(&self, components: &[usize]) -> Self {
        let marginals = components.iter().map(|&k| self.marginals[k].clone()).collect();
        Self { marginals, partial_sums: self.partial_sums.clone() }
    }

    pub(super) fn fill<R: Rng + ?Sized>(&self, generator: &mut R, values: &mut [f64]) {
        for (value, marginal) in values.iter_mut().zip(self.marginals()) {
            *value = generator.sample(marginal);
        }
    }
}
