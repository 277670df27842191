//! The weights of scenarios.

use crate::error::{Error, Result, require_all_finite, require_valid};
use crate::numeric::rounding::Total;
use crate::numeric::vector::largest;

/// Shares that sum to one, with their running sums for drawing.
pub(super) struct Weights {
    pub(super) shares: Vec<f64>,
    /// Ends at the last scenario of positive weight, which no rounding can then pass.
    running: Vec<f64>,
}

impl Weights {
    pub(super) fn new(weights: &[f64]) -> Result<Self> {
        require_all_finite("the weights", weights)?;
        if let Some(index) = weights.iter().position(|&weight| weight < 0.0) {
            let cause = format_args!("it is {}, but may not be negative", weights[index]);
            return Err(Error::invalid(format_args!("entry {index} of the weights"), cause));
        }
        // In units of the largest weight the total neither overflows nor vanishes.
        let unit = largest(weights);
        require_valid(unit != 0.0, "the list of weights", "they are all zero")?;
        let total = Total::default().plus_all(weights.iter().map(|weight| weight / unit)).value();
        let shares: Vec<f64> = weights.iter().map(|weight| weight / unit / total).collect();
        let last = shares.iter().rposition(|&share| share > 0.0).unwrap_or(0);
        let running = shares[..last].iter().scan(0.0, |sum, share| {
            *sum += share;
            Some(*sum)
        });
        Ok(Self { running: running.collect(), shares })
    }

    /// The scenario at which the running sum first exceeds `level`.
    pub(super) fn row_at(&self, level: f64) -> usize {
        self.running.partition_point(|&sum| sum <= level)
    }
}
