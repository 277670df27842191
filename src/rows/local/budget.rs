//! The local model of a joint constraint: each row has an ellipsoid and a variable for the logarithm
//! of its own risk, and one cone keeps the joint risk within its budget.

use std::sync::Arc;

use super::ellipsoid::Ellipsoid;
use super::model::{Accuracy, LocalModel, Model};
use super::projection::{Projection, Smoothed};
use super::view::View;
use crate::engine::{Column, Cone, Owner, Program};
use crate::error::Result;
use crate::numeric::affine::{Affine, Slope};
use crate::numeric::metric::Metric;
use crate::numeric::shape::Shape;
use crate::numeric::vector::dot;
use crate::verify::Dependence;

/// Every row of a joint constraint keeps this share of an equal split, so that it can claim more.
const MIN_RISK_SHARE: f64 = 1e-4;
/// No row's risk is free, however surely another row fails with it.
const MIN_RISK_PRICE: f64 = 0.02;
/// In one undamped step the logarithm of a row's risk may rise by this, and the joint risk fall by this share.
const MAX_RISK_RISE: f64 = 1.5;
const MAX_RISK_FALL: f64 = 0.35;

/// Rows that share one risk, and what a change in its logarithm costs and gives.
#[derive(Clone)]
struct Side {
    /// Each row, with the distance that its quantile moves.
    rows: Vec<(usize, f64)>,
    share: f64,
}

#[derive(Clone)]
pub(super) struct RiskBudget {
    view: View,
    ellipsoids: Vec<Ellipsoid>,
    /// Empty until the model is taken at a point.
    sides: Vec<Side>,
    /// The joint risk that is allowed, over that at the support points.
    allowance: f64,
}

impl LocalModel for RiskBudget {
    fn view(&self) -> &View {
        &self.view
    }

    fn moved_to(&self, view: View, point: &[f64], magnitudes: &[f64]) -> Result<(Model, Accuracy)> {
        let values = view.values(point, magnitudes);
        let projections: Vec<Option<Projection>> =
            values.iter().map(|value| view.projection(value)).collect();
        let (dependence, budget) =
            (Dependence::new(view.prepared.source(), &values), 1.0 - view.level);
        let least = (MIN_RISK_SHARE * budget / values.len() as f64).max(f64::EPSILON).min(budget);
        let (mut ellipsoids, mut sides, mut risks) =
            (self.ellipsoids.clone(), Vec::new(), Vec::new());
        let (mut boundaries, mut overrun) = (Vec::new(), 0.0f64);
        for rows in &dependence.sides {
            let seen = || rows.iter().filter_map(|&row| Some((row, projections[row].as_ref()?)));
            let own = seen().try_fold(0.0, |most, (row, projection)| {
                projection.risk(values[row].limit).map(|risk| risk.max(most))
            })?;
            let risk = own.clamp(least, budget);
            overrun = overrun.max(own / budget - 1.0);
            let mut side = Side { rows: Vec::new(), share: risk };
            for (row, projection) in seen() {
                ellipsoids[row] = Ellipsoid::touching(projection, risk)?;
                side.rows.push((row, projection.tail_scale(risk)?));
            }
            boundaries.push(seen().next().map(|(row, projection)| {
                (projection, dot(&ellipsoids[row].support, &values[row].direction))
            }));
            sides.push(side);
            risks.push(risk);
        }
        let (joint, prices) =
            if view.is_smoothed() { sampled_risk(&boundaries) } else { dependence.risk(&risks) };
        sides
            .iter_mut()
            .zip(prices)
            .for_each(|(side, price)| side.share *= price.max(MIN_RISK_PRICE));
        let total: f64 = sides.iter().map(|side| side.share).sum();
        sides.iter_mut().for_each(|side| side.share /= total);
        let excess = (joint / budget - 1.0).max(overrun);
        let model =
            Self { view: view.clone(), ellipsoids, sides, allowance: budget / joint.max(least) };
        Ok((Arc::new(model), Accuracy { excess, change: f64::INFINITY, curvature_ratio: 1.0 }))
    }

    fn curved(&self, factor: f64) -> Model {
        Arc::new(Self {
            ellipsoids: self.ellipsoids.iter().map(|ellipsoid| ellipsoid.curved(factor)).collect(),
            ..self.clone()
        })
    }

    fn write(&self, program: &mut Program, damping: f64) {
        let factor = if self.sides.is_empty() { 1.0 } else { damping };
        let rows = self.ellipsoids.iter().enumerate();
        let mut cones: Vec<Cone> =
            rows.map(|(row, ellipsoid)| ellipsoid.curved(factor).cone(&self.view, row)).collect();
        if !self.sides.is_empty() {
            self.share_risk(damping, program, &mut cones);
        }
        cones.into_iter().for_each(|cone| program.add_cone(cone));
    }

    fn write_frozen(&self, program: &mut Program, distance: f64) {
        for (row, ellipsoid) in self.ellipsoids.iter().enumerate() {
            program.add_cone(ellipsoid.widened(distance).cone(&self.view, row));
        }
    }
}

impl RiskBudget {
    pub(super) fn new(view: View, ellipsoids: Vec<Ellipsoid>) -> Self {
        Self { view, ellipsoids, sides: Vec::new(), allowance: 1.0 }
    }

    /// Gives each side a variable for the change in its risk, and adds the cone that limits their sum.
    fn share_risk(&self, damping: f64, program: &mut Program, cones: &mut Vec<Cone>) {
        // A risk grows like 1 + τ + κτ²/2 in the change τ of its logarithm, so the budget is a ball.
        let mut columns = Vec::new();
        for (position, side) in self.sides.iter().enumerate() {
            let change = program.add_column(Column::auxiliary(
                -damping.recip(),
                MAX_RISK_RISE / damping,
                1.0,
            ));
            side.rows
                .iter()
                .filter(|row| row.1 > 0.0)
                .for_each(|&(row, scale)| cones[row].head.terms.push((change, -scale)));
            columns.push((change, vec![(position, 1.0)]));
        }
        let components: Arc<[usize]> = (0..self.sides.len()).collect();
        let shape = Shape::Diagonal(
            self.sides.iter().map(|side| (side.share * damping / 2.0).sqrt()).collect(),
        );
        let room = (self.allowance - 1.0).max(-MAX_RISK_FALL / damping) + 0.5 / damping;
        cones.push(Cone {
            head: Affine { terms: Vec::new(), constant: -room.sqrt() },
            radius: 1.0,
            slope: Arc::new(Slope {
                components: components.clone(),
                constant: vec![damping.recip(); columns.len()],
                columns,
            }),
            metric: Metric { shape: Arc::new(shape), components },
            owner: Owner::Auxiliary,
        });
    }
}

/// The smoothed share of a sample in which some side fails, and for each side how often the others
/// hold when it is at its boundary.
fn sampled_risk(boundaries: &[Option<(&Projection, f64)>]) -> (f64, Vec<f64>) {
    let smoothed = || {
        boundaries.iter().map(|side| {
            side.and_then(|(projection, threshold)| {
                Some((projection.smoothed.as_ref()?, threshold))
            })
        })
    };
    let mut held: Vec<f64> = Vec::new();
    for (sample, threshold) in smoothed().flatten() {
        if held.is_empty() {
            held = sample
                .memberships(threshold)
                .enumerate()
                .map(|(index, _)| sample.weight(index))
                .collect();
        }
        held.iter_mut().zip(sample.memberships(threshold)).for_each(|(held, own)| *held *= own.0);
    }
    let price = |side: Option<(&Smoothed, f64)>| {
        let Some((sample, threshold)) = side else { return 1.0 };
        let near = sample
            .memberships(threshold)
            .enumerate()
            .filter(|(_, (own, nearness))| *own > 0.0 && *nearness > 0.0);
        let (others, all) = near.fold((0.0, 0.0), |(others, all), (index, (own, nearness))| {
            (others + nearness * held[index] / own, all + nearness * sample.weight(index))
        });
        if all > 0.0 { others / all } else { 1.0 }
    };
    (
        if held.is_empty() { 0.0 } else { 1.0 - held.iter().sum::<f64>() },
        smoothed().map(price).collect(),
    )
}
