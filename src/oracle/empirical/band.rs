//! Selects a quantile among the few projections that lie between two bounds on it.

use super::projection::Projector;
use super::selection::{reaches, required_count, select, select_weighted};
use crate::distribution::Scenarios;
use crate::numeric::rounding::Total;

/// Scenarios projected at a time: they and their projections stay in the nearest caches.
pub(super) const BLOCK_ROWS: usize = 512;

/// The projections inside `low..=high`, and the count or weight of those below.
///
/// The bounds may be a guess. Once every scenario is accounted for, the band either holds the exact
/// quantile or knows that it does not.
pub(super) struct Band<'a> {
    projector: Projector<'a>,
    dimension: usize,
    low: f64,
    high: f64,
    rows_below: usize,
    weight_below: Total,
    values: Vec<f64>,
    weights: Vec<f64>,
    /// Room for one block's values and weights.
    scratch: Box<[[f64; BLOCK_ROWS]; 2]>,
}

impl<'a> Band<'a> {
    /// `low` may not exceed `high`.
    pub(super) fn new(direction: &'a [f64], low: f64, high: f64) -> Self {
        Self {
            projector: Projector::new(direction),
            dimension: direction.len(),
            low,
            high,
            rows_below: 0,
            weight_below: Total::default(),
            values: Vec::new(),
            weights: Vec::new(),
            scratch: Box::new([[0.0; BLOCK_ROWS]; 2]),
        }
    }

    /// Accounts for scenarios, of this total `weight`, that are known to lie below the band.
    pub(super) fn add_below(&mut self, rows: usize, weight: f64) {
        self.rows_below += rows;
        self.weight_below = self.weight_below.plus(weight);
    }

    /// Projects the concatenated scenarios `rows`, and accounts for each.
    pub(super) fn add_rows(&mut self, rows: &[f64], weights: Option<&[f64]>) {
        for (index, block) in rows.chunks(BLOCK_ROWS * self.dimension).enumerate() {
            match weights {
                Some(weights) => self.add_weighted_block(block, &weights[index * BLOCK_ROWS..]),
                None => self.add_block(block),
            }
        }
    }

    /// Branch-free: every value is written and only some are kept, since the comparison is unpredictable.
    fn add_block(&mut self, rows: &[f64]) {
        let (low, high) = (self.low, self.high);
        let values = &mut self.scratch[0];
        let (below, up_to_high) =
            self.projector.fold(rows, (0, 0), |(below, up_to_high), _, value| {
                values[(up_to_high - below) % BLOCK_ROWS] = value;
                (below + usize::from(value < low), up_to_high + usize::from(value <= high))
            });
        self.rows_below += below;
        self.values.extend(&values[..up_to_high - below]);
    }

    fn add_weighted_block(&mut self, rows: &[f64], weights: &[f64]) {
        let (low, high) = (self.low, self.high);
        let [values, kept_weights] = &mut *self.scratch;
        let start = (self.weight_below, 0);
        let (below, kept) = self.projector.fold(rows, start, |(below, kept), index, value| {
            values[kept % BLOCK_ROWS] = value;
            kept_weights[kept % BLOCK_ROWS] = weights[index];
            let counted = weights[index] * f64::from(value < low);
            (below.plus(counted), kept + usize::from((value >= low) & (value <= high)))
        });
        self.weight_below = below;
        self.values.extend(&values[..kept]);
        self.weights.extend(&kept_weights[..kept]);
    }

    /// The quantile of `scenarios`, unless it lies outside the band.
    pub(super) fn quantile(mut self, scenarios: &Scenarios, probability: f64) -> Option<f64> {
        if scenarios.weights().is_none() {
            let rank = required_count(scenarios.len(), probability).checked_sub(self.rows_below)?;
            return select(&mut self.values, rank);
        }
        if reaches(self.weight_below.value(), probability) {
            return None;
        }
        select_weighted(&self.values, &self.weights, self.weight_below, probability)
    }
}
