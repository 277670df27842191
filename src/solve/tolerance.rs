//! A chance row at a point, and how far past its limit the check lets it go.

use crate::model::{Chance, ChanceRow};
use crate::numeric::affine;
use crate::numeric::vector::{dot, largest};
use crate::reduction::{Instance, Source};

/// The promise: a row holds to this share of its terms.
pub(super) const TOLERANCE: f64 = 1e-8;
/// Where the terms dwarf the deviation, that would be many deviations. So a random row is also held
/// to this share of its deviation, plus this share of its terms for their rounding.
const DEVIATION_TOLERANCE: f64 = 1e-6;
const TERMS_TOLERANCE: f64 = 4e-15;
/// A variable that is not zero counts among a row's terms with at least this share of its magnitude,
/// or else a row whose variables are all rounding noise would have no tolerance at all.
const SIZE_FLOOR: f64 = 1e-4;
/// A row binds when its slack is less than this many times its tolerance.
pub(super) const BINDING: f64 = 100.0;
/// With this share of its terms to spare, a scenario or an atom holds in whatever order the sum is taken.
const ROUNDING: f64 = 1e-14;

/// A chance row at a point.
pub(super) struct RowValue<'a> {
    pub(super) row: &'a ChanceRow,
    pub(super) direction: Vec<f64>,
    /// The row holds where a'ξ is at most this.
    pub(super) limit: f64,
    /// The sum of its terms' sizes.
    pub(super) size: f64,
    pub(super) deviation: f64,
    /// By how much a'ξ may exceed the limit.
    pub(super) tolerance: f64,
}

impl RowValue<'_> {
    /// The limit for single draws: just above the true one, so that rounding cannot split a tie.
    pub(super) fn draw_limit(&self) -> f64 {
        self.limit + self.tolerance / BINDING
    }

    /// The limit less the rounding of a'ξ, if the variables have any part in that sum.
    pub(super) fn sure_limit(&self) -> f64 {
        let is_fixed = self.row.slope.columns.is_empty() || largest(&self.direction) == 0.0;
        if is_fixed { self.limit } else { self.limit - ROUNDING * self.size }
    }

    pub(super) fn binding_slack(&self) -> f64 {
        (BINDING * self.tolerance).max(TOLERANCE * self.size)
    }

    /// a'ξ for a whole draw.
    #[inline]
    pub(super) fn apply(&self, draw: &[f64]) -> f64 {
        if self.direction.len() == draw.len() {
            return dot(&self.direction, draw);
        }
        self.direction
            .iter()
            .zip(self.row.slope.components.iter())
            .map(|(weight, &component)| weight * draw[component])
            .sum()
    }
}

/// The size with which each variable counts in a tolerance. A variable at zero has none, whatever
/// big M it is multiplied by.
pub(super) fn sizes(instance: &Instance, point: &[f64]) -> Vec<f64> {
    let (extent, most) =
        (instance.extent(point).min(1.0), largest(&point[..instance.magnitudes.len()]));
    let size = |(&value, magnitude): (&f64, &f64)| {
        if value == 0.0 { 0.0 } else { value.abs().max(SIZE_FLOOR * most.min(extent * magnitude)) }
    };
    point.iter().zip(&instance.magnitudes).map(size).collect()
}

pub(super) fn row_values<'a>(
    chance: &'a Chance,
    source: &Source,
    point: &[f64],
    sizes: &[f64],
) -> Vec<RowValue<'a>> {
    let value = |row: &'a ChanceRow| {
        let typical = source.typical(row);
        let constant: f64 =
            row.slope.constant.iter().zip(&typical).map(|(value, size)| value.abs() * size).sum();
        let size_at = |values: &[f64]| {
            let products = row
                .slope
                .columns
                .iter()
                .map(|(index, column)| values[*index].abs() * affine::size(column, &typical));
            row.offset.constant.abs()
                + affine::size(&row.offset.terms, values)
                + constant
                + products.sum::<f64>()
        };
        let (direction, size) = (row.slope.at(point), size_at(sizes));
        let deviation = source.metric(row).deviation(&direction);
        let floor = TOLERANCE * (size - size_at(point)).max(0.0);
        let fine = if deviation > 0.0 {
            DEVIATION_TOLERANCE * deviation + TERMS_TOLERANCE * size + floor
        } else {
            f64::INFINITY
        };
        RowValue {
            row,
            direction,
            limit: -row.offset.at(point),
            size,
            deviation,
            tolerance: fine.min(TOLERANCE * size),
        }
    };
    chance.rows.iter().map(value).collect()
}
