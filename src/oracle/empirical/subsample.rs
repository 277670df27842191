//! A bracket on a quantile from a few of the scenarios.
//!
//! The idea is that of Floyd and Rivest, "Expected time bounds for selection" (1975).

use super::projection::Projector;
use super::selection::select;
use crate::distribution::{Scenarios, stream};

/// The bracket's half-width in standard errors. It misses once in 2,000 times, at the cost of a selection.
const STANDARD_ERRORS: f64 = 3.5;

/// Scenarios drawn with their probabilities. They decide how fast a quantile is found, not what it is.
pub(super) struct Subsample(Vec<f64>);

impl Subsample {
    pub(super) fn new(scenarios: &Scenarios, size: usize) -> Self {
        let mut generator = stream(0, 0);
        Self((0..size).flat_map(|_| scenarios.random_row(&mut generator)).copied().collect())
    }

    pub(super) fn project(&self, direction: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.0.len() / direction.len()];
        Projector::new(direction).apply(&self.0, &mut values);
        values
    }
}

/// Two of the subsample's projections that very likely enclose the quantile. An end is infinite if
/// the quantile may lie beyond them all.
pub(super) fn bracket(values: &mut [f64], probability: f64) -> (f64, f64) {
    let rank = probability * values.len() as f64;
    let margin = STANDARD_ERRORS * (rank * (1.0 - probability)).sqrt() + 2.0;
    let low_rank = (rank - margin) as usize;
    let low = select(values, low_rank);
    let high = select(&mut values[low_rank..], (rank + margin).ceil() as usize - low_rank);
    (low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY))
}
