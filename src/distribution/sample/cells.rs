//! A spatial index for scenarios of low dimension: they are grouped into cells with bounding boxes.

use std::ops::Range;

use super::homes::Homes;
use super::lattice::Lattice;
use crate::numeric::parallel;
use crate::numeric::rounding::Total;

/// With d components, an axis has this many intervals times the (d + 1)th root of the sample size. That
/// balances the work on all cells against the work on the scenarios in the cells that a hyperplane cuts.
const SIDE_FACTOR: f64 = 0.7;
/// The rounding of a shear, a projection and a bound, relative to the sum of their absolute
/// terms. In three components those take fewer than twenty operations in a scenario.
const BOUND_ROUNDING: f64 = 32.0 * f64::EPSILON;

/// A copy of the scenarios, cell after cell, with a bounding box for each cell that has any.
pub(crate) struct Cells {
    values: Vec<f64>,
    weights: Option<Vec<f64>>,
    /// The index of each cell's first scenario, and then the total count.
    starts: Vec<usize>,
    shares: Vec<f64>,
    axes: Vec<CellAxis>,
}

/// One axis of the lattice, and the extent of each cell along it.
struct CellAxis {
    /// The axis as a vector in the space of the scenarios.
    vector: Vec<f64>,
    least: Vec<f64>,
    greatest: Vec<f64>,
    /// The sum of the sizes of those two.
    sizes: Vec<f64>,
}

impl Cells {
    /// With more components a plane cuts most cells of any lattice that pays.
    pub(crate) const MAX_DIMENSION: usize = 3;

    /// `None` beyond that dimension.
    pub(super) fn new(
        values: &[f64],
        dimension: usize,
        weights: Option<&[f64]>,
        largest_value: f64,
    ) -> Option<Self> {
        let builders: [_; Self::MAX_DIMENSION] =
            [Self::build::<1>, Self::build::<2>, Self::build::<3>];
        builders.get(dimension - 1).map(|build| build(values, weights, largest_value))
    }

    fn build<const N: usize>(values: &[f64], weights: Option<&[f64]>, largest: f64) -> Self {
        let rows: &[[f64; N]] = values.as_chunks().0;
        let side = (SIDE_FACTOR * (rows.len() as f64).powf(1.0 / (N + 1) as f64)).ceil() as usize;
        let side = side.min(f64::from(u16::MAX).powf(1.0 / N as f64) as usize);
        let lattice = Lattice::new(rows, largest, side);
        let homes = Homes::new(rows, side.pow(N as u32), |row| lattice.cell(row) as u16);
        let grouped = homes.regroup(rows, [0.0; N]);
        let weights = weights.map(|weights| homes.regroup(weights, 0.0));
        let mut starts = homes.starts();
        starts.dedup();

        let ranges = || starts.windows(2).map(|ends| ends[0]..ends[1]);
        let share = |range: Range<usize>| match &weights {
            Some(weights) => Total::default().plus_all(weights[range].iter().copied()).value(),
            None => range.len() as f64 / rows.len() as f64,
        };
        let shares = ranges().map(share).collect();
        let boxes = parallel::map(starts.len() - 1, |cell| {
            bounding_box(&lattice, &grouped[starts[cell]..starts[cell + 1]])
        });
        let axis = |axis: usize| CellAxis {
            vector: (0..N).map(|k| if k == axis { 1.0 } else { lattice.shear[k][axis] }).collect(),
            least: boxes.iter().map(|(least, _)| least[axis]).collect(),
            greatest: boxes.iter().map(|(_, greatest)| greatest[axis]).collect(),
            sizes: boxes
                .iter()
                .map(|(least, greatest)| least[axis].abs() + greatest[axis].abs())
                .collect(),
        };
        let axes = (0..N).map(axis).collect();
        Self { values: grouped.into_flattened(), weights, starts, shares, axes }
    }

    /// The probability of each cell.
    pub(crate) fn shares(&self) -> &[f64] {
        &self.shares
    }

    /// The number of scenarios in a cell.
    #[inline]
    pub(crate) fn count(&self, cell: usize) -> usize {
        self.starts[cell + 1] - self.starts[cell]
    }

    /// The scenarios of a cell, concatenated, and their weights.
    pub(crate) fn contents(&self, cell: usize) -> (&[f64], Option<&[f64]>) {
        let (start, end) = (self.starts[cell], self.starts[cell + 1]);
        let dimension = self.axes.len();
        let weights = self.weights.as_ref().map(|weights| &weights[start..end]);
        (&self.values[start * dimension..end * dimension], weights)
    }

    /// For each cell, a lower and an upper bound on the projections of its scenarios as they are
    /// computed, rounding included. `None` if a bound overflows.
    pub(crate) fn bounds(&self, direction: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
        Some((self.extremes(direction, -1.0)?, self.extremes(direction, 1.0)?))
    }

    /// The upper bounds for the `sign` 1, and the lower ones for −1.
    pub(crate) fn extremes(&self, direction: &[f64], sign: f64) -> Option<Vec<f64>> {
        /// Bounds what underflow loses.
        const TINY: f64 = f64::MIN_POSITIVE;
        let mut bounds = vec![sign * TINY; self.shares.len()];
        for axis in &self.axes {
            let terms = || axis.vector.iter().zip(direction).map(|(step, weight)| step * weight);
            let slope: f64 = terms().sum();
            let rounding = sign * (BOUND_ROUNDING * terms().map(f64::abs).sum::<f64>() + TINY);
            let ends = if sign * slope >= 0.0 { &axis.greatest } else { &axis.least };
            for (bound, (end, size)) in bounds.iter_mut().zip(ends.iter().zip(&axis.sizes)) {
                *bound += slope * end + rounding * (size + TINY);
            }
        }
        // Unlike a search for the first that is not finite, this vectorises.
        bounds.iter().fold(true, |all, bound| all & bound.is_finite()).then_some(bounds)
    }
}

/// The least and the greatest coordinates of `rows`.
fn bounding_box<const N: usize>(lattice: &Lattice<N>, rows: &[[f64; N]]) -> ([f64; N], [f64; N]) {
    let (mut least, mut greatest) = ([f64::INFINITY; N], [f64::NEG_INFINITY; N]);
    for row in rows {
        for (axis, value) in lattice.coordinates(row).into_iter().enumerate() {
            least[axis] = if value < least[axis] { value } else { least[axis] };
            greatest[axis] = if value > greatest[axis] { value } else { greatest[axis] };
        }
    }
    (least, greatest)
}
