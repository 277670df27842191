//! The convex model of a chance constraint near a point: an ellipsoid that touches each row's
//! kernel, and for a joint constraint a budget of risk that its rows can trade.

mod budget;

use budget::Side;

use super::tolerance::{self, RowValue};

use super::smoothing::{Projection, Smoothing};
use crate::engine::{Cone, Owner, Program};
use crate::error::Result;
use crate::model::ChanceRow;

use crate::numeric::metric::Metric;

use crate::numeric::vector::{add_scaled, dot};
use crate::reduction::{Instance, Source};

/// With a deviation below this share of its terms, a row has no direction to speak of.
const NO_DIRECTION: f64 = 1e-12;
/// The least radius to start from, in deviations: at the median the kernel has none.
const MIN_RADIUS: f64 = 0.2;
/// The radius follows the kernel's curvature down to this, and by at most this factor a step.
const FLAT_RADIUS: f64 = 1e-3;
const RADIUS_STEP: f64 = 4.0;
/// A smaller turn, as 1 − cos, shows only the oracle's noise.
const MIN_TURN: f64 = 1e-9;
/// A row with this many deviations to spare does not bind.
const SLACK: f64 = 1e-5;

/// A chance constraint that has no exact form, as the search sees it.
#[derive(Clone)]
pub(super) struct Open {
    pub(super) chance: usize,
    pub(super) level: f64,
    pub(super) smoothing: Option<Smoothing>,
}

/// An ellipsoid with the shape of the law, which has `support` on its boundary.
#[derive(Clone)]
struct Ellipsoid {
    support: Vec<f64>,
    /// From the centre to the support point, per unit of radius.
    gradient: Vec<f64>,
    radius: f64,
}

#[derive(Clone)]
pub(super) struct Model {
    ellipsoids: Vec<Ellipsoid>,
    sides: Vec<Side>,
    /// The joint risk that is allowed, over that at the support points.
    allowance: f64,
    /// Whether it was taken at a point, rather than guessed.
    anchored: bool,
}

/// How well the last model foresaw a new point.
#[derive(Clone, Copy, Default)]
pub(super) struct Verdict {
    /// The constraint's excess, in deviations or as a share of its risk.
    pub(super) excess: f64,
    /// How much the model and the truth bent on the way, in the same unit; zero if it is slack.
    pub(super) change: f64,
    /// The radius that would have foreseen the point, over the model's.
    pub(super) stiffness: f64,
}

impl Ellipsoid {
    /// The ellipsoid pushed outward by `distance` deviations, or inward.
    fn widened(&self, distance: f64) -> Self {
        let mut support = self.support.clone();
        add_scaled(&mut support, distance, &self.gradient);
        Self {
            support,
            radius: (self.radius + distance).max(self.radius / RADIUS_STEP),
            ..self.clone()
        }
    }

    fn cone(&self, source: &Source, row: &ChanceRow, chance: usize) -> Cone {
        let mut center = self.support.clone();
        add_scaled(&mut center, -self.radius, &self.gradient);
        Cone {
            head: row.cut(&center),
            radius: self.radius,
            slope: row.slope.clone(),
            metric: source.metric(row),
            owner: Owner::Chance(chance),
        }
    }

    fn touching(
        projection: &Projection,
        center: &[f64],
        direction: &[f64],
        risk: f64,
    ) -> Result<Self> {
        let support =
            projection.support_point((1.0 - risk).clamp(f64::MIN_POSITIVE, 1f64.next_down()))?;
        let radius = (dot(&support, direction) - dot(center, direction)) / projection.deviation;
        Ok(Self { support, gradient: projection.gradient.clone(), radius: radius.max(MIN_RADIUS) })
    }
}

impl Model {
    /// The model of a normal law, with its radius times `factor` and its centres moved by `shift`.
    pub(super) fn guess(
        instance: &Instance,
        open: &Open,
        factor: f64,
        mut shift: impl FnMut(&Metric, &mut [f64]),
    ) -> Self {
        let (chance, source) = instance.chance(open.chance);
        let risk = (1.0 - open.level) / chance.rows.len() as f64;

        let ellipsoid = |row: &ChanceRow| {
            let radius = factor
                * source
                    .rough_radius(row, (1.0 - risk).clamp(0.5, 1f64.next_down()))
                    .max(MIN_RADIUS);
            let mut support = row.gather(&source.center);
            shift(&source.metric(row), &mut support);
            Ellipsoid { gradient: vec![0.0; support.len()], support, radius }
        };
        Self {
            ellipsoids: chance.rows.iter().map(ellipsoid).collect(),
            sides: Vec::new(),
            allowance: 1.0,
            anchored: false,
        }
    }

    /// The model at a point, without any history.
    pub(super) fn at(instance: &Instance, open: &Open, point: &[f64]) -> Result<Self> {
        Ok(Self::guess(instance, open, 1.0, |_, _| {}).moved(instance, open, point)?.0)
    }

    /// The model of another view of the constraint at the same point, with the radii kept.
    pub(super) fn retaken(&self, instance: &Instance, open: &Open, point: &[f64]) -> Result<Self> {
        Ok(self.moved(instance, open, point)?.0)
    }

    /// Adds the ellipsoids alone, widened by `distance` deviations: no row can trade its risk.
    pub(super) fn freeze(
        &self,
        instance: &Instance,
        open: &Open,
        distance: f64,
        program: &mut Program,
    ) {
        let (chance, source) = instance.chance(open.chance);
        for (ellipsoid, row) in self.ellipsoids.iter().zip(&chance.rows) {
            program.add_cone(ellipsoid.widened(distance).cone(source, row, open.chance));
        }
    }

    pub(super) fn stiffen(&mut self, factor: f64) {
        self.ellipsoids.iter_mut().for_each(|ellipsoid| ellipsoid.radius *= factor);
    }

    /// The model at a new point, and how this one did there.
    pub(super) fn moved(
        &self,
        instance: &Instance,
        open: &Open,
        point: &[f64],
    ) -> Result<(Self, Verdict)> {
        let (chance, source) = instance.chance(open.chance);
        let values = tolerance::row_values(chance, source, point, &instance.magnitudes);
        let projections: Vec<Option<Projection>> = (values.iter())
            .map(|value| {
                let has_direction = value.deviation > NO_DIRECTION * value.size;
                has_direction.then(|| {
                    Projection::new(source, value.row, &value.direction, open.smoothing.as_ref())
                })
            })
            .collect();
        match (&values[..], &projections[..]) {
            ([_], [None]) => Ok((self.clone(), Verdict::default())),
            ([value], [Some(projection)]) => self.moved_alone(source, open, value, projection),
            _ => self.moved_together(source, open, &values, &projections),
        }
    }

    fn moved_alone(
        &self,
        source: &Source,
        open: &Open,
        value: &RowValue,
        projection: &Projection,
    ) -> Result<(Self, Verdict)> {
        let (old, direction) = (&self.ellipsoids[0], &value.direction[..]);
        let mut new = Ellipsoid::touching(
            projection,
            &value.row.gather(&source.center),
            direction,
            1.0 - open.level,
        )?;
        let excess = (dot(&new.support, direction) - value.limit) / projection.deviation;
        let bend =
            (dot(&new.support, direction) - dot(&old.support, direction)) / projection.deviation;
        let turn = (1.0 - dot(&old.gradient, direction) / projection.deviation).max(0.0);
        let foreseen = excess - bend + old.radius * turn;
        let change =
            if excess.max(foreseen) < -SLACK { 0.0 } else { bend.abs() + old.radius * turn };
        let mut stiffness = 1.0;
        if self.anchored {
            if turn > MIN_TURN {
                stiffness = bend / turn / old.radius;
            }
            new.radius =
                (old.radius * stiffness.clamp(RADIUS_STEP.recip(), RADIUS_STEP)).max(FLAT_RADIUS);
        }
        Ok((
            Self { ellipsoids: vec![new], sides: Vec::new(), allowance: 1.0, anchored: true },
            Verdict { excess, change, stiffness },
        ))
    }

    /// Adds the model to a program. `damping`, from 1 up, shortens the steps of a joint constraint,
    /// and `caution`, from 1 down, is the share of its risk that it may spend.
    pub(super) fn write(
        &self,
        instance: &Instance,
        open: &Open,
        damping: f64,
        caution: f64,
        program: &mut Program,
    ) {
        let (chance, source) = instance.chance(open.chance);
        let firmness = if self.sides.is_empty() { 1.0 } else { damping };
        let cone = |(ellipsoid, row): (&Ellipsoid, &ChanceRow)| {
            Ellipsoid { radius: ellipsoid.radius * firmness, ..ellipsoid.clone() }.cone(
                source,
                row,
                open.chance,
            )
        };
        let mut cones: Vec<Cone> = self.ellipsoids.iter().zip(&chance.rows).map(cone).collect();
        if !self.sides.is_empty() {
            self.share_risk(damping, caution, program, &mut cones);
        }
        cones.into_iter().for_each(|cone| program.add_cone(cone));
    }
}
