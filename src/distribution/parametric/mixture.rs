//! Mixtures of normal distributions.

use std::sync::Arc;

use rand::{Rng, RngExt};

use super::Normal;
use crate::error::{
    Result, require_finite, require_size, require_some, require_valid, require_within,
};

/// The most parts in a mixture, so that an endless iterator is refused.
const MAX_PARTS: usize = 1_000_000;

/// A Gaussian mixture: it picks one of several normal distributions at random, and samples from that.
///
/// It models regimes, such as calm days and crashes. A part with a zero covariance is an atom.
/// The kernel of a mixture need not be regular.
///
/// ```
/// use chancelp::QuantileOracle;
/// use chancelp::distribution::{Mixture, Normal};
///
/// let calm = Normal::new([0.0], [[1.0]])?;
/// let crash = Normal::new([-30.0], [[0.0]])?;
/// let law = Mixture::new([(0.96, calm), (0.04, crash)])?;
/// assert_eq!(law.quantile(&[1.0], 0.03)?, -30.0);
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mixture {
    /// At least one. The weights are positive and sum to 1.
    parts: Arc<[(f64, Normal)]>,
}

impl Mixture {
    /// The mixture of these `(weight, law)` parts. The weights are divided by their sum.
    ///
    /// # Errors
    /// If there are no parts or more than a million, their dimensions differ, a weight is negative
    /// or not finite, or every weight is zero.
    pub fn new(parts: impl IntoIterator<Item = (f64, Normal)>) -> Result<Self> {
        let mut parts: Vec<_> = parts.into_iter().take(MAX_PARTS + 1).collect();
        require_some("the mixture", parts.len())?;
        require_within("the number of parts of the mixture", parts.len(), MAX_PARTS)?;
        for (index, (weight, law)) in parts.iter().enumerate() {
            let item = format_args!("the weight of part {index} of the mixture");
            require_finite(item, *weight)?;
            require_valid(*weight >= 0.0, item, format_args!("it is {weight}, below zero"))?;
            let item = format_args!("part {index} of the mixture");
            require_size(item, parts[0].1.dimension(), law.dimension())?;
        }
        let largest = parts.iter().fold(0.0, |most, part| part.0.max(most));
        require_valid(largest != 0.0, "the mixture", "every weight is zero")?;
        let total: f64 = parts.iter().map(|part| part.0 / largest).sum();
        parts.iter_mut().for_each(|part| part.0 = part.0 / largest / total);
        parts.retain(|part| part.0 > 0.0);
        Ok(Self { parts: parts.into() })
    }

    /// The number of components of the random vector.
    pub fn dimension(&self) -> usize {
        self.parts[0].1.dimension()
    }

    /// The `(weight, law)` parts whose weight is not zero. The weights add up to one.
    pub fn parts(&self) -> &[(f64, Normal)] {
        &self.parts
    }

    pub(super) fn fill<R: Rng + ?Sized>(&self, generator: &mut R, values: &mut [f64]) {
        let mut rest: f64 = generator.random();
        let picked = self.parts.iter().position(|(weight, _)| {
            rest -= weight;
            rest < 0.0
        });
        self.parts[picked.unwrap_or(self.parts.len() - 1)].1.fill(generator, values);
    }
}
