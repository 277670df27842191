//! The local model of one row: a tangent ellipsoid, whose radius follows the curvature along the
//! last step as in a secant method.

use std::sync::Arc;

use super::ellipsoid::{Ellipsoid, RADIUS_STEP};
use super::model::{Agreement, Approximation, LocalModel};
use super::view::View;
use crate::engine::Program;
use crate::error::Result;
use crate::numeric::vector::dot;

/// On a flat side of a kernel the radius falls to this and no further, so that steps stay finite.
const FLAT_RADIUS: f64 = 1e-3;
/// A smaller change of direction, as 1 − cos of the angle, shows only the oracle's noise.
const MIN_ROTATION: f64 = 1e-9;
/// A row with this many standard deviations to spare does not bind.
const SLACK: f64 = 1e-5;

#[derive(Clone)]
pub(super) struct Tangent {
    view: View,
    ellipsoid: Ellipsoid,
    /// Whether it was taken at a point, rather than guessed.
    is_anchored: bool,
}

impl Tangent {
    pub(super) fn new(view: View, ellipsoid: Ellipsoid) -> Self {
        Self { view, ellipsoid, is_anchored: false }
    }
}

impl LocalModel for Tangent {
    fn view(&self) -> &View {
        &self.view
    }

    fn moved_to(
        &self,
        view: View,
        point: &[f64],
        scales: &[f64],
    ) -> Result<(Approximation, Agreement)> {
        let value = &view.values(point, scales)[0];
        let Some(projection) = view.projection(0, value) else {
            let model = Self { view: view.clone(), ..self.clone() };
            return Ok((Arc::new(model), Agreement::default()));
        };
        let (old, direction, deviation) =
            (&self.ellipsoid, &value.direction[..], projection.deviation);
        let mut new = Ellipsoid::touching(&projection, 1.0 - view.level)?;
        let excess = (dot(&new.support, direction) - value.limit) / deviation;
        let bend = (dot(&new.support, direction) - dot(&old.support, direction)) / deviation;
        let rotation = (1.0 - dot(&old.gradient, direction) / deviation).max(0.0);
        let foreseen = excess - bend + old.radius * rotation;
        let change =
            if excess.max(foreseen) < -SLACK { 0.0 } else { bend.abs() + old.radius * rotation };
        let curvature_ratio = if self.is_anchored && rotation > MIN_ROTATION {
            bend / rotation / old.radius
        } else {
            1.0
        };
        if self.is_anchored {
            new.radius = (old.radius * curvature_ratio.clamp(RADIUS_STEP.recip(), RADIUS_STEP))
                .max(FLAT_RADIUS);
        }
        let model = Self { view: view.clone(), ellipsoid: new, is_anchored: true };
        Ok((Arc::new(model), Agreement { excess, change, curvature_ratio }))
    }

    fn curved(&self, factor: f64) -> Approximation {
        Arc::new(Self { ellipsoid: self.ellipsoid.curved(factor), ..self.clone() })
    }

    fn write(&self, program: &mut Program, _damping: f64) {
        program.add_cone(self.ellipsoid.cone(&self.view, 0));
    }

    fn write_frozen(&self, program: &mut Program, distance: f64) {
        program.add_cone(self.ellipsoid.widened(distance).cone(&self.view, 0));
    }
}
