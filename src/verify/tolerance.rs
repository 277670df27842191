//! A chance row at a point, and its feasibility tolerance.

use super::plan::Plan;
use crate::law::{Chance, ChanceRow, Source};
use crate::model::{Instance, Model};
use crate::numeric::affine::{self, Slope};
use crate::numeric::tolerance::{Activity, ROUNDING, SUM_ROUNDING, Tolerance, is_lost};
use crate::numeric::vector::{dot, dot_at, largest};
use crate::union::HalfSpace;

/// A row binds when its slack is less than this share of its terms without random values.
const BINDING_TERMS: f64 = 2e-6;
/// A row does not bind by `BINDING_TERMS` if its slack is more than this many standard deviations.
const BINDING_DEVIATIONS: f64 = 1e-4;
/// A row binds in any case when its slack is less than this share of those terms.
const BINDING_PLAIN: f64 = 1e-8;
/// A row is refused if more than this share of its terms is too small for a double.
const MAX_UNDERFLOW: f64 = 1e-8;

/// A chance row at a point.
pub(crate) struct RowValue<'a> {
    pub(crate) row: &'a ChanceRow,
    pub(crate) direction: Vec<f64>,
    /// The row holds where a'ξ is at most this.
    pub(crate) limit: f64,
    /// The sum of its terms' sizes; infinite if they are out of a double's range.
    pub(crate) size: f64,
    pub(crate) deviation: f64,
    /// By how much a'ξ may exceed the limit. Only the check gives it one.
    pub(super) tolerance: f64,
    /// The part of that which is for rounding.
    rounding: f64,
    /// It binds with less slack than this.
    pub(super) binding: f64,
    /// At a probability of 1, the spread that weights which should be zero may give to a'ξ.
    pub(super) weight_tolerance: f64,
}

/// By how much terms a(u)'ξ that should cancel may vary, if their components vary by these `widths`. The rule is
/// that of an equation, whose right-hand side is the part without variables.
pub(super) fn weight_tolerance(
    slope: &Slope,
    point: &[f64],
    widths: &[f64],
    tolerance: Tolerance,
) -> f64 {
    let side: f64 =
        slope.constant.iter().zip(widths).map(|(weight, width)| weight.abs() * width).sum();
    let unit = slope
        .column_sizes(widths)
        .map(|own| own.1)
        .filter(|&own| own > 0.0)
        .fold(f64::INFINITY, f64::min);
    let size = dot(&slope.sizes(point), widths);
    tolerance.at_scale(if side > 0.0 { side } else { size.min(unit) }) + ROUNDING * size
}

impl RowValue<'_> {
    /// The same values for a copy of its row.
    pub(super) fn on<'a>(&self, row: &'a ChanceRow) -> RowValue<'a> {
        RowValue { row, direction: self.direction.clone(), ..*self }
    }

    /// The limit with its tolerance.
    pub(super) fn lenient_limit(&self) -> f64 {
        self.limit + self.tolerance
    }

    /// The limit with just its rounding, so that a tie in the user's decimals is met.
    pub(super) fn exact_limit(&self) -> f64 {
        self.limit + self.rounding
    }

    /// The limit less the rounding of a'ξ, if the variables have any part in that sum.
    pub(super) fn sure_limit(&self) -> f64 {
        let is_fixed = self.row.slope.columns.is_empty() || largest(&self.direction) == 0.0;
        if is_fixed { self.limit } else { self.limit - SUM_ROUNDING * self.size }
    }

    /// Where a'ξ is at most `limit`.
    pub(crate) fn half_space(&self, limit: f64) -> HalfSpace<'_> {
        HalfSpace { components: &self.row.slope.components, direction: &self.direction, limit }
    }

    /// a'ξ for a full sample.
    #[inline]
    pub(super) fn apply(&self, draw: &[f64]) -> f64 {
        dot_at(&self.direction, &self.row.slope.components, draw)
    }

    /// `limit` plus the rounding of that sum, from this sample's own terms. Every count of samples compares
    /// with this, so that all agree on a tie.
    pub(super) fn limit_for_sample(&self, limit: f64, draw: &[f64]) -> f64 {
        let pairs = self.direction.iter().zip(self.row.slope.components.iter());
        let size: f64 = pairs.map(|(weight, &component)| (weight * draw[component]).abs()).sum();
        limit + ROUNDING * size
    }
}

/// A constraint's rows at a point, without tolerance. In their `size` each variable counts with at
/// least its entry in `sizes`.
pub(crate) fn row_values<'a>(
    chance: &'a Chance,
    source: &Source,
    point: &[f64],
    sizes: &[f64],
) -> Vec<RowValue<'a>> {
    let value = |row: &'a ChanceRow| {
        let (typical, direction) = (source.typical(row), row.slope.at(point));
        let size_at = |values: &[f64]| {
            row.offset.constant.abs()
                + affine::size(&row.offset.terms, values)
                + dot(&row.slope.sizes(values), &typical)
        };
        let (size, deviation) =
            (size_at(point).max(size_at(sizes)), source.metric(row).deviation(&direction));
        let limit = -row.offset.at(point);
        let (tolerance, rounding, binding) = (0.0, 0.0, 0.0);
        RowValue {
            row,
            direction,
            limit,
            size,
            deviation,
            tolerance,
            rounding,
            binding,
            weight_tolerance: 0.0,
        }
    };
    chance.rows.iter().map(value).collect()
}

/// A constraint's rows under a plan, as the check judges them.
pub(super) fn judged_rows<'a>(
    instance: &'a Instance,
    tolerance: Tolerance,
    index: usize,
    plan: &Plan,
) -> Vec<RowValue<'a>> {
    let (model, (chance, source)) = (&*instance.model, instance.chance(index));
    let judged = |row: &'a ChanceRow| {
        let offset = plan.activity(model, &row.offset.terms, Some(index));
        let mut value = judged_row(model, tolerance, source, row, &offset, &plan.values);
        if chance.is_certain() {
            value.weight_tolerance = weight_tolerance(
                &row.slope,
                &plan.values,
                &Vec::from_iter(source.metric(row).widths()),
                tolerance,
            );
        }
        value
    };
    chance.rows.iter().map(judged).collect()
}

/// A row of a lowered model at a point, as the check would judge it.
pub(crate) fn row_with_tolerance<'a>(
    model: &Model,
    tolerance: Tolerance,
    source: &Source,
    row: &'a ChanceRow,
    point: &[f64],
) -> RowValue<'a> {
    let offset =
        Activity::new(&row.offset.terms, point, |index| !model.variables[index].is_continuous());
    judged_row(model, tolerance, source, row, &offset, point)
}

fn judged_row<'a>(
    model: &Model,
    tolerance: Tolerance,
    source: &Source,
    row: &'a ChanceRow,
    offset: &Activity,
    point: &[f64],
) -> RowValue<'a> {
    let (typical, direction) = (source.typical(row), row.slope.decimal_at(point));
    let deviation = source.metric(row).deviation(&direction);

    let side = offset.right_hand_side(-row.offset.constant);
    let limit = side - offset.sum;

    // The terms of continuous variables, less what is left of them in a(u); and those that underflow.
    let (mut cancelled, mut unit, mut underflow) = (0.0, offset.least_coefficient, 0.0);
    for &(index, ref column) in &row.slope.columns {
        let is_tiny = |term: &&(usize, f64)| (term.1 * point[index]).abs() < f64::MIN_POSITIVE;
        let tiny = column.iter().filter(is_tiny);
        underflow += tiny.map(|term| (term.1 * typical[term.0] * point[index]).abs()).sum::<f64>();
        let coefficient = affine::size(column, &typical);
        if model.variables[index].is_continuous() && coefficient > 0.0 {
            cancelled += coefficient * point[index].abs();
            unit = unit.min(coefficient);
        }
    }
    let typical_size = |weights: &[f64]| -> f64 {
        weights.iter().zip(&typical).map(|(weight, size)| weight.abs() * size).sum()
    };
    let random = typical_size(&direction);
    let rounding = ROUNDING * (offset.size + (cancelled - random).max(0.0));

    // The right-hand side has a random part too, which in an outcome at the limit is no more than that limit.
    let scale = side.abs().max(typical_size(&row.slope.constant).min(limit.abs()));
    let (limit, scale, rounding) = match scale.max(deviation) {
        most if most > 0.0 && is_lost(rounding, most) => {
            let is_exact = offset.is_judged_exactly(most) && cancelled <= random;
            (if is_exact { limit } else { limit - rounding }, 0.0, 0.0)
        }
        _ => {
            let scale = if scale > 0.0 { scale } else { limit.abs().min(unit) };
            // Beside large means, a share of the right-hand side could be many standard deviations.
            let scale = if deviation > 0.0 { scale.min(deviation) } else { scale };
            (limit, scale, ROUNDING * (offset.size + limit.abs()))
        }
    };
    let tolerance = tolerance.at_scale(scale) + rounding;
    let plain = side.abs() + offset.size;
    let binding = match plain {
        0.0 => BINDING_TERMS * deviation,
        _ => (BINDING_TERMS * plain).min(BINDING_DEVIATIONS * deviation).max(BINDING_PLAIN * plain),
    };
    let size = plain + dot(&row.slope.sizes(point), &typical);
    let size = if underflow > MAX_UNDERFLOW * size { f64::INFINITY } else { size };
    RowValue {
        row,
        direction,
        limit,
        size,
        deviation,
        tolerance,
        rounding,
        binding,
        weight_tolerance: 0.0,
    }
}
