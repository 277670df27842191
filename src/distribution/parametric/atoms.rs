//! A distribution on finitely many values.

use crate::numeric::divisor::common_divisor;
use crate::numeric::order;
use crate::numeric::rounding::DECIMAL_ROUNDING;
use crate::numeric::special::{Level, Tails};

/// A level counts as reached if it is missed by this fraction of its tail probability.
const TAIL_ROUNDING: f64 = 1e-12;

#[derive(Clone, Debug)]
pub(crate) struct Atoms {
    /// Ascending, each with its probability, which is not zero.
    pub(crate) list: Vec<(f64, f64)>,
    /// The probability before each, and from each on. Both have one more entry, for the end.
    before: Vec<f64>,
    onward: Vec<f64>,
    moments: (f64, f64),
    /// The greatest common divisor of the values' differences, if those are integers.
    pub(crate) spacing: Option<f64>,
}

impl Atoms {
    /// From values in any order, with weights that have a positive sum. Values within `fuzz` or rounding error
    /// of each other are merged into the greater.
    pub(crate) fn new(mut list: Vec<(f64, f64)>, fuzz: f64) -> Self {
        list.retain(|atom| atom.1 > 0.0);
        order::sort(&mut list, |own| -own.0);
        list.dedup_by(|next, kept| {
            let is_same = kept.0 - next.0 <= fuzz + DECIMAL_ROUNDING * kept.0.abs();
            kept.1 += if is_same { next.1 } else { 0.0 };
            is_same
        });
        list.reverse();
        let total: f64 = list.iter().map(|atom| atom.1).sum();
        list.iter_mut().for_each(|atom| atom.1 /= total);
        let (mut before, mut onward) = (vec![0.0; list.len() + 1], vec![0.0; list.len() + 1]);
        (0..list.len()).for_each(|index| before[index + 1] = before[index] + list[index].1);
        (0..list.len()).rev().for_each(|index| onward[index] = onward[index + 1] + list[index].1);
        let mean: f64 = list.iter().map(|(value, share)| value * share).sum();
        let squares = list.iter().map(|(value, share)| (value - mean).powi(2) * share);
        let moments = (mean, squares.sum::<f64>().sqrt());
        let spacing = common_divisor(list.windows(2).map(|pair| pair[1].0 - pair[0].0));
        Self { list, before, onward, moments, spacing }
    }

    pub(crate) fn range(&self) -> (f64, f64) {
        (self.list[0].0, self.list[self.list.len() - 1].0)
    }

    /// The mean and the standard deviation.
    pub(crate) fn moments(&self) -> (f64, f64) {
        self.moments
    }

    /// An atom at `value` counts as below it.
    pub(crate) fn tails(&self, value: f64) -> Tails {
        let passed = self.list.partition_point(|atom| atom.0 <= value);
        let (below, above) = (self.before[passed], self.onward[passed]);
        let (below, above) =
            if below < above { (below, 1.0 - below) } else { (1.0 - above, above) };
        Tails { below, above, density: 0.0 }
    }

    pub(crate) fn quantile(&self, level: Level) -> f64 {
        let index = match level.upper {
            true => self.onward[1..].partition_point(|&above| {
                above > level.tail * (1.0 + TAIL_ROUNDING) + f64::EPSILON / 2.0
            }),
            false => self.before[1..]
                .partition_point(|&below| below < level.tail * (1.0 - TAIL_ROUNDING)),
        };
        self.list[index.min(self.list.len() - 1)].0
    }
}
