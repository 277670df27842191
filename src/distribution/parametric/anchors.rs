//! The points where a density is not smooth, and the windows that share it out among them.

use std::sync::OnceLock;

use super::Family;
use super::profile::Profile;
use super::table::Table;

/// From this many radians across it, the two ends of a straight piece of density do not cancel.
pub(super) const SEPARATE_RADIANS: f64 = 3.0;
/// The step between two windows is erfc of this many times the share of the gap from its middle.
const WINDOW_SLOPE: f64 = 12.0;
/// From this many radians across the gap, that step leaves no trace above rounding.
const WINDOW_RADIANS: f64 = 160.0;
/// A half of a bounded range with less probability than this is hidden by rounding.
const EMPTY_HALF: f64 = 1e-18;

pub(super) struct Anchors {
    /// In rising order. The mode of a triangle is not among them, as it may merge with an end.
    pub(super) points: Vec<f64>,
    /// The least |z| at which the transform has parts.
    pub(super) parting: f64,
    /// For each point, the amplitude of its part where that has no formula.
    pub(super) tables: Vec<OnceLock<Box<Table>>>,
}

impl Anchors {
    /// The ends of the range that carry probability, and the `kinks` between them.
    pub(super) fn of(law: Profile, kinks: &[f64]) -> Self {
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
                // Until then the bulk of the law outweighs the nearest point.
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
