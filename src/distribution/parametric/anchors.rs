//! Anchors: the points where a density is not smooth. A partition of unity splits the density among them.

use std::sync::OnceLock;

use super::Family;
use super::profile::Bulk;
use super::table::TransformTable;

/// Once a linear piece of density spans this phase, the terms of its two ends no longer cancel.
pub(super) const SEPARATE_RADIANS: f64 = 3.0;
/// The steepness of the erfc step between two windows, per width of the gap between their anchors.
const WINDOW_SLOPE: f64 = 12.0;
/// Once that gap spans this phase, the step's own effect on the transform is below rounding error.
const WINDOW_RADIANS: f64 = 160.0;
/// An end of a bounded range is no anchor if its half has less probability than this.
const EMPTY_HALF: f64 = 1e-18;

pub(super) struct Anchors {
    /// In rising order. The mode of a triangle is not among them, as it may merge with an end.
    pub(super) points: Vec<f64>,
    /// The least |z| at which the transform is split into parts.
    pub(super) parting: f64,
    /// For each point, the amplitude of its part where that has no formula.
    pub(super) tables: Vec<OnceLock<Box<TransformTable>>>,
}

impl Anchors {
    /// The ends of the range that carry probability, and the `kinks` between them.
    pub(super) fn of(law: Bulk, kinks: &[f64]) -> Self {
        let (low, high) = law.family.range();
        let middle = (high - low).is_finite().then(|| law.family.tails(low.midpoint(high)));
        let mut points = Vec::new();
        if low.is_finite() && middle.is_none_or(|middle| middle.below > EMPTY_HALF) {
            points.push(low);
        }
        points.extend(kinks);
        if high.is_finite() && middle.is_none_or(|middle| middle.above > EMPTY_HALF) {
            points.push(high);
        }
        let parting = match law.family {
            Family::Uniform => SEPARATE_RADIANS,
            Family::Triangular { .. } => 2.0 * SEPARATE_RADIANS,
            _ => {
                // At lower frequencies the bulk of the distribution outweighs the nearest anchor.
                let distances = points.iter().map(|point| (point - law.center).abs());
                let bulk = (distances.fold(f64::INFINITY, f64::min) / law.spread).max(1.0);
                let gaps = points.windows(2).map(|pair| WINDOW_RADIANS / (pair[1] - pair[0]));
                gaps.fold(bulk / law.spread, f64::max)
            }
        };
        Self { tables: points.iter().map(|_| OnceLock::new()).collect(), points, parting }
    }

    /// The share of the density at `x` that belongs to the point numbered `index`.
    pub(super) fn window(&self, index: usize, x: f64) -> f64 {
        let anchor = self.points[index];
        let neighbours = [index.wrapping_sub(1), index + 1].map(|index| self.points.get(index));
        let step =
            |other: &f64| 0.5 * libm::erfc(WINDOW_SLOPE * ((x - anchor) / (other - anchor) - 0.5));
        neighbours.into_iter().flatten().map(step).product()
    }
}
