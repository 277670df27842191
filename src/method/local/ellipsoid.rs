//! An ellipsoid with the shape of the distribution that stands in for one row's kernel.

use rand_distr::{Distribution, StandardNormal};

use super::projection::Projection;
use super::view::View;
use crate::distribution::Generator;
use crate::engine::{Cone, Owner};
use crate::error::Result;
use crate::law::{ChanceRow, Source};
use crate::numeric::vector::{add_scaled, dot};

/// The least radius to start from, in standard deviations: at the median the kernel has none.
const MIN_RADIUS: f64 = 0.2;
/// A radius changes by at most this factor at a time, which keeps a noisy curvature from swinging it.
pub(super) const RADIUS_STEP: f64 = 4.0;
/// A random start moves each centre by this many standard deviations, far enough to lead to another corner.
const SHIFT: f64 = 1.5;

/// How a first guess differs from the kernel of a normal distribution.
pub(crate) struct Perturbation<'a> {
    pub(crate) radius_factor: f64,
    /// If present, each centre is shifted at random.
    pub(crate) generator: Option<&'a mut Generator>,
}

impl Default for Perturbation<'_> {
    fn default() -> Self {
        Self { radius_factor: 1.0, generator: None }
    }
}

#[derive(Clone)]
pub(super) struct Ellipsoid {
    /// A point of its boundary.
    pub(super) support: Vec<f64>,
    /// From the centre to the support point, per unit of radius.
    pub(super) gradient: Vec<f64>,
    pub(super) radius: f64,
}

impl Ellipsoid {
    pub(super) fn guess(
        source: &Source,
        row: &ChanceRow,
        risk: f64,
        start: &mut Perturbation,
    ) -> Self {
        let level = (1.0 - risk).clamp(0.5, 1f64.next_down());
        let radius = source.approximate_radius(row, level).max(MIN_RADIUS);
        let (mut support, metric) = (row.gather(&source.center), source.metric(row));
        if let Some(generator) = &mut start.generator {
            let noise: Vec<f64> =
                StandardNormal.sample_iter(generator).take(metric.whiten(&support).len()).collect();
            add_scaled(&mut support, SHIFT, &metric.color(&noise));
        }
        Self { gradient: vec![0.0; support.len()], support, radius: start.radius_factor * radius }
    }

    /// The one through the support point of a projection's direction.
    pub(super) fn touching(projection: &Projection, risk: f64) -> Result<Self> {
        let support =
            projection.support_point((1.0 - risk).clamp(f64::MIN_POSITIVE, 1f64.next_down()))?;
        let radius =
            (dot(&support, projection.direction) - projection.center()) / projection.deviation;
        Ok(Self { support, gradient: projection.gradient.clone(), radius: radius.max(MIN_RADIUS) })
    }

    /// The same support point with the radius multiplied.
    pub(super) fn curved(&self, factor: f64) -> Self {
        Self { radius: self.radius * factor, ..self.clone() }
    }

    /// Pushed outward by `distance` standard deviations, or inward.
    pub(super) fn widened(&self, distance: f64) -> Self {
        let mut support = self.support.clone();
        add_scaled(&mut support, distance, &self.gradient);
        let radius = (self.radius + distance).max(self.radius / RADIUS_STEP);
        Self { support, radius, ..self.clone() }
    }

    /// The cone that holds where the view's row with this number holds on the whole ellipsoid.
    pub(super) fn cone(&self, view: &View, row: usize) -> Cone {
        let (row, mut center) = (&view.prepared.chance().rows[row], self.support.clone());
        add_scaled(&mut center, -self.radius, &self.gradient);
        let (metric, owner) = (view.prepared.source().metric(row), Owner::Chance(view.index()));
        let slope = row.slope.clone();
        Cone { head: row.cut(&center), radius: self.radius, slope, metric, owner }
    }
}
