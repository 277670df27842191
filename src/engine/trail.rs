//! Where a cone gets its next tangents.
//!
//! The vertex of an outer approximation lies where tangents meet, about halfway between their
//! directions. Tangents at the next such places, added now, save a round.

use super::program::Cone;
use crate::numeric::order;

/// A new direction is paired with this many earlier ones: one on either side, where a cone turns in a plane.
const NEIGHBOURS: usize = 2;
/// The nearest directions are among this many of the latest.
const LENGTH: usize = 2 * (1 + NEIGHBOURS);

/// The latest directions of one cone's tangents, each of norm one.
#[derive(Clone, Default)]
pub(super) struct Trail(Vec<Vec<f64>>);

impl Trail {
    /// The cone's direction at `point`, and those halfway to its nearest earlier ones.
    pub(super) fn extend(&mut self, cone: &Cone, point: &[f64]) -> Vec<Vec<f64>> {
        let unit = |mut direction: Vec<f64>| {
            let deviation = cone.metric.deviation(&direction);
            if deviation.is_normal() {
                direction.iter_mut().for_each(|value| *value /= deviation);
            }
            (deviation, direction)
        };
        let (deviation, direction) = unit(cone.slope.at(point));
        if !deviation.is_normal() {
            return vec![direction];
        }
        // The longer the sum of two unit vectors, the nearer they are.
        let mut middles: Vec<(f64, Vec<f64>)> = (self.0.iter())
            .map(|earlier| unit(direction.iter().zip(earlier).map(|(a, b)| a + b).collect()))
            .filter(|(length, _)| *length > 1.0)
            .collect();
        order::sort(&mut middles, |own| -own.0);
        let mut new = vec![direction];
        new.extend(middles.into_iter().take(NEIGHBOURS).map(|(_, middle)| middle));
        self.0.extend_from_slice(&new);
        self.0.drain(..self.0.len().saturating_sub(LENGTH));
        new
    }
}
