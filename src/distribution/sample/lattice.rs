//! A lattice that follows a sample: sheared along its correlations, and cut at its quantiles.
//!
//! Any lattice gives the right quantiles. A good one gives them sooner.

use std::f64::consts::PI;

use rand::RngExt;

use crate::distribution::stream;
use crate::numeric::vector::{add_scaled, dot};

/// Rows from which the lattice is laid out: dozens for each cut.
const SUBSAMPLE: usize = 4096;
/// Rows in this much of either tail of a component do not count towards a slope.
const TRIMMED: usize = SUBSAMPLE / 50;
/// Two shears of at most this slope keep a value of `LARGEST_SHEARED` finite.
const STEEPEST_SLOPE: f64 = 1e50;
/// A sample with a larger value is not sheared.
const LARGEST_SHEARED: f64 = 1e200;

pub(super) struct Lattice<const N: usize> {
    /// A row x has the coordinates y with x = y + `shear` y. Only entries below the diagonal are set.
    pub(super) shear: [[f64; N]; N],
    cuts: [Vec<f64>; N],
}

impl<const N: usize> Lattice<N> {
    /// A lattice with `side` intervals on each axis.
    pub(super) fn new(rows: &[[f64; N]], largest_value: f64, side: usize) -> Self {
        let mut generator = stream(0, 0);
        let subsample: Vec<[f64; N]> =
            (0..SUBSAMPLE).map(|_| rows[generator.random_range(0..rows.len())]).collect();
        let shear =
            if largest_value <= LARGEST_SHEARED { slopes(&subsample) } else { [[0.0; N]; N] };
        let uncut = Self { shear, cuts: std::array::from_fn(|_| Vec::new()) };
        let cuts = std::array::from_fn(|axis| {
            let values = sorted(subsample.iter().map(|row| uncut.coordinates(row)[axis]));
            // Levels crowd towards the tails, where equal shares would make wide cells.
            let level = |cut: usize| (1.0 - (PI * cut as f64 / side as f64).cos()) / 2.0;
            (1..side).map(|cut| values[(level(cut) * (SUBSAMPLE - 1) as f64) as usize]).collect()
        });
        Self { shear, cuts }
    }

    #[inline]
    pub(super) fn coordinates(&self, row: &[f64; N]) -> [f64; N] {
        let mut point = *row;
        for axis in 1..N {
            for earlier in 0..axis {
                point[axis] -= self.shear[axis][earlier] * point[earlier];
            }
        }
        point
    }

    /// The number of the cell that holds `row`, below `side` to the power `N`.
    #[inline]
    pub(super) fn cell(&self, row: &[f64; N]) -> usize {
        self.cuts.iter().zip(self.coordinates(row)).fold(0, |cell, (cuts, value)| {
            cell * (cuts.len() + 1) + cuts.partition_point(|&cut| cut <= value)
        })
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
    for axis in 1..N {
        let (done, rest) = columns.split_at_mut(axis);
        for (earlier, residuals) in done.iter().enumerate() {
            let slope = dot(&rest[0], residuals) / dot(residuals, residuals);
            if slope.abs() <= STEEPEST_SLOPE {
                shear[axis][earlier] = slope;
                add_scaled(&mut rest[0], -slope, residuals);
            }
        }
    }
    shear
}
