//! A grid fitted to a sample: sheared along its correlations, and cut at its quantiles.
//!
//! Any lattice gives the right quantiles. A good one gives them sooner.

use std::f64::consts::PI;

use rand::RngExt;

use crate::distribution::stream;
use crate::numeric::vector::{add_scaled, dot};

/// Scenarios from which the lattice is laid out: dozens for each cut.
const SUBSAMPLE: usize = 4096;
/// Scenarios in this much of either tail of a component do not count towards a slope.
const TRIMMED: usize = SUBSAMPLE / 50;
/// Two shears of at most this slope keep a value of `LARGEST_SHEARED` finite.
const STEEPEST_SLOPE: f64 = 1e50;
/// A sample with a larger value is not sheared.
const LARGEST_SHEARED: f64 = 1e200;

/// A scale tells distances apart by their exponent and this many more leading bits.
const SCALE_BITS: u32 = 6;
/// The trailing bits of a distance that a scale ignores.
const STEP_SHIFT: u32 = f64::MANTISSA_DIGITS - 1 - SCALE_BITS;
/// The distances that a scale tells apart: 16 doublings, which reach far into any tail.
const SCALE_STEPS: usize = 16 << SCALE_BITS;

pub(super) struct Lattice<const N: usize> {
    /// A scenario x has the coordinates y with x = y + `shear` y. Only entries below the diagonal are set.
    pub(super) shear: [[f64; N]; N],
    side: usize,
    scales: [Scale; N],
}

impl<const N: usize> Lattice<N> {
    /// A lattice with `side` intervals on each axis.
    pub(super) fn new(rows: &[[f64; N]], largest_value: f64, side: usize) -> Self {
        let mut generator = stream(0, 0);
        let subsample: Vec<[f64; N]> =
            (0..SUBSAMPLE).map(|_| rows[generator.random_range(0..rows.len())]).collect();
        let shear =
            if largest_value <= LARGEST_SHEARED { slopes(&subsample) } else { [[0.0; N]; N] };
        let scales = std::array::from_fn(|axis| {
            Scale::new(&sorted(subsample.iter().map(|row| unshear(&shear, row)[axis])), side)
        });
        Self { shear, side, scales }
    }

    #[inline]
    pub(super) fn coordinates(&self, row: &[f64; N]) -> [f64; N] {
        unshear(&self.shear, row)
    }

    /// The number of the cell that holds `row`, below `side` to the power `N`.
    #[inline]
    pub(super) fn cell(&self, row: &[f64; N]) -> usize {
        let pairs = self.scales.iter().zip(self.coordinates(row));
        pairs.fold(0, |cell, (scale, value)| cell * self.side + scale.interval(value))
    }
}

#[inline]
fn unshear<const N: usize>(shear: &[[f64; N]; N], row: &[f64; N]) -> [f64; N] {
    let mut point = *row;
    for axis in 1..N {
        for earlier in 0..axis {
            point[axis] -= shear[axis][earlier] * point[earlier];
        }
    }
    point
}

/// The intervals of one axis, looked up by the leading bits of the distance from the median.
/// That is several times faster than a search among the cuts.
struct Scale {
    median: f64,
    /// Added to a distance, so that steps are even near the median and grow beyond the quartiles.
    offset: f64,
    /// For each step, the interval above the median and the one below.
    intervals: [[u16; 2]; SCALE_STEPS],
}

impl Scale {
    fn new(sorted: &[f64], side: usize) -> Self {
        let at = |level: f64| sorted[(level * (sorted.len() - 1) as f64) as usize];
        // Levels crowd towards the tails, where equal shares would make wide cells.
        let cuts: Vec<f64> =
            (1..side).map(|cut| at((1.0 - (PI * cut as f64 / side as f64).cos()) / 2.0)).collect();
        let median = at(0.5);
        let nearest = |levels: [f64; 2]| {
            let distances = levels.map(|level| (at(level) - median).abs());
            distances.into_iter().filter(|&distance| distance > 0.0).reduce(f64::min)
        };
        let spreads = [[0.25, 0.75], [0.05, 0.95], [0.0, 1.0]];
        let offset = spreads.into_iter().find_map(nearest).unwrap_or(1.0);
        let intervals = std::array::from_fn(|step| {
            let distance =
                f64::from_bits(offset.to_bits() + ((step as u64) << STEP_SHIFT)) - offset;
            [median + distance, median - distance]
                .map(|value| cuts.partition_point(|&cut| cut <= value) as u16)
        });
        Self { median, offset, intervals }
    }

    #[inline]
    fn interval(&self, value: f64) -> usize {
        let distance = value - self.median;
        let step = ((distance.abs() + self.offset).to_bits() - self.offset.to_bits()) >> STEP_SHIFT;
        let sides = self.intervals[(step as usize).min(SCALE_STEPS - 1)];
        sides[usize::from(distance.is_sign_negative())].into()
    }
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// The regression of each component on what is new in each earlier one, without the outliers.
fn slopes<const N: usize>(subsample: &[[f64; N]]) -> [[f64; N]; N] {
    let ranges: [_; N] = std::array::from_fn(|axis| {
        let values = sorted(subsample.iter().map(|row| row[axis]));
        values[TRIMMED]..=values[SUBSAMPLE - 1 - TRIMMED]
    });
    let is_central = |row: &&[f64; N]| ranges.iter().zip(*row).all(|(range, x)| range.contains(x));
    let mut columns: [Vec<f64>; N] = std::array::from_fn(|axis| {
        let column: Vec<f64> = subsample.iter().filter(is_central).map(|row| row[axis]).collect();
        let mean = column.iter().sum::<f64>() / column.len() as f64;
        column.iter().map(|value| value - mean).collect()
    });
    let mut shear = [[0.0; N]; N];
    for (axis, slopes) in shear.iter_mut().enumerate() {
        let (done, rest) = columns.split_at_mut(axis);
        for (earlier, residuals) in done.iter().enumerate() {
            let slope = dot(&rest[0], residuals) / dot(residuals, residuals);
            if slope.abs() <= STEEPEST_SLOPE {
                slopes[earlier] = slope;
                add_scaled(&mut rest[0], -slope, residuals);
            }
        }
    }
    shear
}
