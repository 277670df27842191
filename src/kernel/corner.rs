//! How far a corner of the polytope is from the true kernel, and the normal that would cut it off.

use super::quantiles::{blend, checked_quantiles, require_answer};
use crate::error::Result;
use crate::numeric::vector::{add_scaled, dot, norm, normalize};
use crate::oracle::{QuantileOracle, finite_quantile};
use crate::polytope::{System, separation};

/// The most support points computed for one corner. A handful suffice unless rounding interferes.
const MAX_SUPPORT_POINTS: usize = 40;
/// A cut is added if its depth is this fraction of the tolerance. Nearer to one saves normals, but costs more
/// support points to decide.
const CUT_SHARE: f64 = 0.8;
/// Each probe is this many times closer to a side of its corner than the last. A parabolic dip of
/// the quantile beside that side then shows at over half its depth.
const PROBE_RATIO: f64 = 4.0;
/// The most probes towards one side. The last is a rounding error away from it.
const MAX_PROBES: i32 = 26;

pub(super) struct Finding {
    pub(super) distance: f64,
    /// A normal and its quantile, if the distance is above the tolerance and a cut was found.
    pub(super) cut: Option<(Vec<f64>, f64)>,
}

/// Examines corners of the kernel of a distribution at a level.
pub(super) struct Examiner<'a, Law: ?Sized> {
    pub(super) law: &'a Law,
    pub(super) probability: f64,
    pub(super) tolerance: f64,
}

impl<Law: QuantileOracle + ?Sized> Examiner<'_, Law> {
    pub(super) fn support_point(&self, direction: &[f64]) -> Result<Vec<f64>> {
        let point = self.law.support_point(direction, self.probability)?;
        require_answer("support point's coordinates", direction.len(), &point)?;
        Ok(point)
    }

    /// For a regular kernel: bounds the distance by that to a `hull` of support points.
    ///
    /// The direction from the hull to the vertex either cuts deep, or its support point brings the
    /// hull closer. This is the distance algorithm of Gilbert, Johnson and Keerthi.
    pub(super) fn bound(&self, vertex: &[f64], mut hull: Vec<f64>) -> Result<Finding> {
        let mut distance = f64::INFINITY;
        for _ in 0..MAX_SUPPORT_POINTS {
            let mut normal = separation(vertex, &hull, 0.0);
            distance = normalize(&mut normal);
            if distance <= self.tolerance || !distance.is_finite() {
                break;
            }
            let point = self.support_point(&normal)?;
            if dot(&normal, vertex) - dot(&normal, &point) > CUT_SHARE * self.tolerance {
                let quantile = finite_quantile(self.law, &normal, self.probability)?;
                return Ok(Finding { distance, cut: Some((normal, quantile)) });
            }
            hull.extend(point);
        }
        Ok(Finding { distance, cut: None })
    }

    /// For any kernel: estimates the distance from the deepest cut among probes between the `rows`.
    pub(super) fn probe(
        &self,
        vertex: &[f64],
        system: &System,
        rows: &[usize],
        diameter: f64,
    ) -> Result<Finding> {
        let normals = probes(system, rows, self.tolerance / diameter);
        let quantiles = checked_quantiles(self.law, &normals.concat(), self.probability)?;
        let depth = |(normal, quantile): &(Vec<f64>, f64)| dot(normal, vertex) - quantile;
        let deepest =
            normals.into_iter().zip(quantiles).max_by(|a, b| depth(a).total_cmp(&depth(b)));
        // Where the quantile is convex, no direction cuts n times deeper than the middle one.
        let distance = vertex.len() as f64 * deepest.as_ref().map_or(0.0, depth).max(0.0);
        Ok(Finding { distance, cut: deepest.filter(|_| distance > self.tolerance) })
    }
}

/// Directions within a corner: its middle, then ever closer to each side until within `angle`.
fn probes(system: &System, rows: &[usize], angle: f64) -> Vec<Vec<f64>> {
    let Some(middle) = blend(system, rows, |_| 1.0) else { return Vec::new() };
    let mut probes = Vec::new();
    for (side, &row) in rows.iter().enumerate() {
        let mut arm = middle.clone();
        add_scaled(&mut arm, -1.0, system.normal(row));
        let weights = (1..=MAX_PROBES).map(|step| PROBE_RATIO.powi(step));
        let weights = weights.take_while(|weight| norm(&arm) * PROBE_RATIO / weight > angle);
        // A weight of zero probes the opposite face, which in the plane is only the other side.
        for weight in weights.chain((rows.len() > 2).then_some(0.0)) {
            probes.extend(blend(system, rows, |place| if place == side { weight } else { 1.0 }));
        }
    }
    probes.push(middle);
    probes
}
