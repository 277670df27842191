//! A distribution given by the user's sampling code.

use std::fmt;
use std::sync::Arc;

use super::dimension::require_dimension;
use super::scenarios::{Scenarios, draw_scenarios};
use crate::distribution::{Draw, Generator};
use crate::error::{Result, require_confidence};

/// Fresh samples are cheap, so validation can afford to be wrong only once in a thousand solves.
pub(crate) const DEFAULT_CONFIDENCE: f64 = 0.999;

type Fill = dyn Fn(&mut Generator, &mut [f64]) + Send + Sync;

/// A random vector given by a closure that draws it.
///
/// The solver chooses how much to draw, and checks its answer on samples that it has not used
/// before. The closure runs on several threads at once. It must set every component to a finite
/// number, and take all its randomness from the generator, so that a seed fixes the answer.
///
/// ```
/// use chancelp::distribution::Simulator;
/// use chancelp::rand::RngExt;
///
/// // Two loads that share a common part.
/// let loads = Simulator::new(2, |generator, load| {
///     let common: f64 = generator.random();
///     load[0] = common + generator.random::<f64>();
///     load[1] = 2.0 * common;
/// })?;
/// let frozen = loads.freeze(1000, 7)?;
/// assert!(frozen.rows().all(|load| load[0] >= load[1] / 2.0));
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone)]
pub struct Simulator {
    fill: Arc<Fill>,
    dimension: usize,
    confidence: f64,
}

impl Simulator {
    /// The distribution whose samples `fill` writes into a slice of length `dimension`.
    ///
    /// # Errors
    /// If `dimension` is zero or past the limit on components.
    pub fn new(
        dimension: usize,
        fill: impl Fn(&mut Generator, &mut [f64]) + Send + Sync + 'static,
    ) -> Result<Self> {
        require_dimension("the simulator", dimension)?;
        Ok(Self { fill: Arc::new(fill), dimension, confidence: DEFAULT_CONFIDENCE })
    }

    /// Sets the confidence of the check on fresh samples. The default is 0.999.
    ///
    /// # Errors
    /// If `confidence` is outside (0, 1).
    pub fn with_confidence(self, confidence: f64) -> Result<Self> {
        require_confidence(confidence)?;
        Ok(Self { confidence, ..self })
    }

    /// The confidence of the check on fresh samples.
    pub fn confidence(&self) -> f64 {
        self.confidence
    }

    /// The number of components in a sample.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// `count` samples as scenarios, which have the quantiles that kernels and the grid method need.
    ///
    /// # Errors
    /// If `count` is zero, a component is unset or not finite, or the samples would hold more than
    /// [`Scenarios::MAX_DRAWN_VALUES`] numbers.
    pub fn freeze(&self, count: usize, seed: u64) -> Result<Scenarios> {
        draw_scenarios(self, self.dimension, count, seed, (&|| Ok(()), &|| Ok(())))
    }
}

impl Draw for Simulator {
    fn draw(&self, generator: &mut Generator, values: &mut [f64]) {
        // A component that the closure skips must not keep the previous sample's value.
        values.fill(f64::NAN);
        (self.fill)(generator, values);
    }

    fn is_users_code(&self) -> bool {
        true
    }
}

impl fmt::Debug for Simulator {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Simulator")
            .field("dimension", &self.dimension)
            .field("confidence", &self.confidence)
            .finish_non_exhaustive()
    }
}
