//! Selection among the few projections that lie between two bounds on the quantile.

use super::projection::Projector;
use super::selection::{reaches, required_count, select, select_weighted};
use crate::distribution::{Scenarios, Total};

/// Rows projected at a time: they and their projections stay in the nearest caches.
pub(super) const BLOCK_ROWS: usize = 512;

/// The projections inside `low..=high`, and the count or weight of those below.
///
/// The bounds may be a guess. Once every row is accounted for, the band either holds the exact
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
    scratch: Vec<f64>,
}

impl<'a> Band<'a> {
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
            scratch: vec![0.0; 2 * BLOCK_ROWS],
        }
    }

    /// Accounts for rows, of this total `weight`, that are known to lie below the band.
    pub(super) fn add_below(&mut self, rows: usize, weight: f64) {
        self.rows_below += rows;
        self.weight_below = self.weight_below.plus(weight);
    }

    /// Projects `rows`, laid end to end, and accounts for each.
    pub(super) fn add_rows(&mut self, rows: &[f64], weights: Option<&[f64]>) {
        let (low, high) = (self.low, self.high);
        for (index, block) in rows.chunks(BLOCK_ROWS * self.dimension).enumerate() {
            let (values, kept) = self.scratch.split_at_mut(BLOCK_ROWS);
            let values = &mut values[..block.len() / self.dimension];
            self.projector.apply(block, values);
            self.rows_below += values.iter().filter(|&&value| value < low).count();
            self.values.extend(keep_inside(values, values, low, high, kept));
            if let Some(weights) = weights {
                let weights = &weights[index * BLOCK_ROWS..];
                self.weights.extend(keep_inside(values, weights, low, high, kept));
                let below = keep_inside(values, weights, f64::NEG_INFINITY, low.next_down(), kept);
                self.weight_below = self.weight_below.plus_all(below.iter().copied());
            }
        }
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

/// The `items` whose `values` lie inside the bounds. Each is written and only some are kept, since
/// a branch here could not be predicted.
#[inline]
fn keep_inside<'a>(
    values: &[f64],
    items: &[f64],
    low: f64,
    high: f64,
    kept: &'a mut [f64],
) -> &'a [f64] {
    let mut count = 0;
    for (&value, &item) in values.iter().zip(items) {
        kept[count] = item;
        count += usize::from((value >= low) & (value <= high));
    }
    &kept[..count]
}
