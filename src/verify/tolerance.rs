//! A chance row at a point, and how far past its limit the check lets it go.

use crate::model::{Chance, ChanceRow};
use crate::numeric::affine;
use crate::numeric::vector::{dot_at, largest};
use crate::reduction::Source;
use crate::union::HalfSpace;

/// The promise: a row holds to this share of its terms.
pub(super) const TOLERANCE: f64 = 1e-8;
/// Where the terms dwarf the deviation, that would be many deviations. So a random row is also held
/// to this share of its deviation.
const DEVIATION_TOLERANCE: f64 = 1e-6;
/// Any row may be off by this share of all its terms, for their rounding. Where that is more than
/// the second share of the terms that count, the row must hold by that much instead.
const TERMS_TOLERANCE: f64 = 4e-15;
const MAX_ROUNDING: f64 = 1e-6;
/// A row binds when its slack is less than this many times its tolerance.
pub(super) const BINDING: f64 = 100.0;
/// With this share of its terms to spare, a scenario or an atom holds in whatever order the sum is taken.
const ROUNDING: f64 = 1e-14;
/// A linear row is near its limit within the first share of that limit and the second of its terms.
const LIMIT_SHARE: f64 = 1e-7;
const TERMS_SHARE: f64 = 1e-12;

/// A chance row at a point.
pub(crate) struct RowValue<'a> {
    pub(crate) row: &'a ChanceRow,
    pub(crate) direction: Vec<f64>,
    /// The row holds where a'ξ is at most this.
    pub(crate) limit: f64,
    /// The sum of its terms' sizes; infinite if they are out of a double's range.
    pub(crate) size: f64,
    pub(crate) deviation: f64,
    /// By how much a'ξ may exceed the limit.
    pub(crate) tolerance: f64,
}

impl RowValue<'_> {
    /// The limit for single draws: just above the true one, so that rounding cannot split a tie.
    pub(crate) fn draw_limit(&self) -> f64 {
        self.limit + self.tolerance / BINDING
    }

    /// The limit less the rounding of a'ξ, if the variables have any part in that sum.
    pub(crate) fn sure_limit(&self) -> f64 {
        let is_fixed = self.row.slope.columns.is_empty() || largest(&self.direction) == 0.0;
        if is_fixed { self.limit } else { self.limit - ROUNDING * self.size }
    }

    /// Where a'ξ is at most `limit`.
    pub(crate) fn half_space(&self, limit: f64) -> HalfSpace<'_> {
        HalfSpace { components: &self.row.slope.components, direction: &self.direction, limit }
    }

    pub(crate) fn binding_slack(&self) -> f64 {
        (BINDING * self.tolerance).max(TOLERANCE * self.size)
    }

    /// a'ξ for a whole draw.
    #[inline]
    pub(crate) fn apply(&self, draw: &[f64]) -> f64 {
        dot_at(&self.direction, &self.row.slope.components, draw)
    }
}

/// By how much a row may be exceeded, given the size of the terms that count and of all. It is
/// negative where cancellation leaves the row's value in doubt.
pub(super) fn allowance(counted: f64, all: f64) -> f64 {
    let rounding = TERMS_TOLERANCE * all;
    if counted > 0.0 && rounding > MAX_ROUNDING * counted {
        -rounding
    } else {
        TOLERANCE * counted + rounding
    }
}

/// Whether a linear row's excess is small beside its limit too, which no drift can change.
pub(super) fn is_near_limit(excess: f64, limit: f64, all: f64) -> bool {
    limit == 0.0 || excess <= LIMIT_SHARE * limit.abs() + TERMS_SHARE * all
}

pub(crate) fn row_values<'a>(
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
        let (direction, counted, all) = (row.slope.at(point), size_at(sizes), size_at(point));
        let deviation = source.metric(row).deviation(&direction);
        let mut tolerance = allowance(counted, all);
        if deviation > 0.0 {
            let floor = TOLERANCE * (counted - all).max(0.0);
            // Where a(u) cancels, its last bit is multiplied by the kernel's radius.
            let radius = source.radius(row, chance.probability).map_or(0.0, f64::abs);
            let rounding = TERMS_TOLERANCE.max(f64::EPSILON * radius) * all;
            tolerance = tolerance.min(DEVIATION_TOLERANCE * deviation + rounding + floor);
        }
        // A weight that is too small for a double is lost, though its random value may be huge.
        let lost = row.slope.columns.iter().flat_map(|(index, column)| {
            let is_lost = |term: &&(usize, f64)| (term.1 * point[*index]).abs() < f64::MIN_POSITIVE;
            column
                .iter()
                .filter(is_lost)
                .map(|term| (term.1 * typical[term.0] * point[*index]).abs())
        });
        let size =
            if lost.sum::<f64>() > TOLERANCE * all { f64::INFINITY } else { counted.max(all) };
        let limit = tolerance.min(0.0) - row.offset.at(point);
        RowValue { row, direction, limit, size, deviation, tolerance: tolerance.max(0.0) }
    };
    chance.rows.iter().map(value).collect()
}
