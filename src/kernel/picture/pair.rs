//! The distribution of two components of another distribution.

use crate::error::Result;
use crate::kernel::quantiles::checked_quantiles;
use crate::oracle::QuantileOracle;

/// The most numbers in one list of directions, so that a distribution of many components takes little room.
const MAX_BATCH: usize = 1 << 20;

pub(super) struct Pair<'a, Law: ?Sized> {
    pub(super) law: &'a Law,
    pub(super) components: [usize; 2],
}

impl<Law: QuantileOracle + ?Sized> Pair<'_, Law> {
    /// Embeds directions in the plane in the full space. Both lists are flat.
    fn embed(&self, directions: &[f64]) -> Vec<f64> {
        let size = self.law.dimension();
        let mut whole = vec![0.0; directions.len() / 2 * size];
        for (index, &weight) in directions.iter().enumerate() {
            whole[index / 2 * size + self.components[index % 2]] = weight;
        }
        whole
    }
}

impl<Law: QuantileOracle + ?Sized> QuantileOracle for Pair<'_, Law> {
    fn dimension(&self) -> usize {
        2
    }

    fn quantile(&self, direction: &[f64], probability: f64) -> Result<f64> {
        self.law.quantile(&self.embed(direction), probability)
    }

    fn quantiles(&self, directions: &[f64], probability: f64) -> Result<Vec<f64>> {
        let mut quantiles = Vec::new();
        for batch in directions.chunks(2 * MAX_BATCH.div_ceil(self.law.dimension())) {
            quantiles.extend(checked_quantiles(self.law, &self.embed(batch), probability)?);
        }
        Ok(quantiles)
    }

    /// A quantile that is convex in the direction is convex on each plane of directions.
    fn regularity_theorem(&self, probability: f64) -> Option<&'static str> {
        self.law.regularity_theorem(probability)
    }
}
