//! How many scenarios of a sample lie beyond its kernel.

use super::polyhedral::Kernel;
use crate::distribution::Scenarios;
use crate::numeric::vector::dot_at;

/// The most sides at which scenarios are counted.
const MAX_SIDES: usize = 64;

impl Kernel {
    /// A kernel with fewer scenarios than this beyond a side follows the sample's few extremes. Its level can then be
    /// wrong by a factor of several.
    pub const MIN_SCENARIOS_BEYOND: usize = 10;

    /// For the kernel of a [`Scenarios`] table, the fewest that lie beyond one of its sides, whatever their weights.
    /// It counts on up to 64 sides.
    pub fn scenarios_beyond(&self) -> Option<usize> {
        Some(self.count_beyond(self.sample.as_ref()?, &Vec::from_iter(0..self.dimension())))
    }

    /// Whether those are [too few](Self::MIN_SCENARIOS_BEYOND) for the kernel to stand for the distribution behind the sample.
    pub fn has_thin_tail(&self) -> bool {
        self.scenarios_beyond().is_some_and(|count| count < Self::MIN_SCENARIOS_BEYOND)
    }

    /// The kernel is that of these `components` of the sample.
    pub(super) fn count_beyond(&self, sample: &Scenarios, components: &[usize]) -> usize {
        let has_weight = |row: usize| sample.weights().is_none_or(|weights| weights[row] > 0.0);
        let sides =
            self.half_spaces().iter().step_by(self.half_spaces().len().div_ceil(MAX_SIDES).max(1));
        let counts = sides.map(|side| {
            let is_beyond = |&(row, values): &(usize, &[f64])| {
                dot_at(side.normal(), components, values) - side.offset() > side.tolerance
                    && has_weight(row)
            };
            sample.rows().enumerate().filter(is_beyond).count()
        });
        counts.min().unwrap_or(0)
    }
}
