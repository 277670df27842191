//! The budget of risk that the rows of a joint constraint trade among themselves.

use std::sync::Arc;

use super::{Ellipsoid, Model, Open, Verdict};
use crate::engine::{Column, Cone, Owner, Program};
use crate::error::Result;
use crate::numeric::affine::{Affine, Slope};
use crate::numeric::metric::Metric;
use crate::numeric::shape::Shape;
use crate::numeric::vector::dot;
use crate::reduction::Source;
use crate::solve::joint::Structure;
use crate::solve::smoothing::{Projection, Smoothed};
use crate::solve::tolerance::RowValue;

/// Every row of a joint constraint keeps this share of an equal split, so that it can claim more.
const MIN_RISK_SHARE: f64 = 1e-4;
/// No row's risk is free, however surely another row fails with it.
const MIN_RISK_PRICE: f64 = 0.02;
/// In one undamped step the logarithm of a row's risk may rise by this, and the joint risk fall by this share.
const MAX_RISK_RISE: f64 = 1.5;
const MAX_RISK_FALL: f64 = 0.35;

/// Rows that share one risk, and what a change in its logarithm costs and gives.
#[derive(Clone)]
pub(super) struct Side {
    /// Each row, with the distance that its quantile moves.
    rows: Vec<(usize, f64)>,
    share: f64,
}

impl Model {
    pub(super) fn moved_together(
        &self,
        source: &Source,
        open: &Open,
        values: &[RowValue],
        projections: &[Option<Projection>],
    ) -> Result<(Self, Verdict)> {
        let structure = Structure::new(source, values);
        let budget = 1.0 - open.level;
        let least = (MIN_RISK_SHARE * budget / values.len() as f64).max(f64::EPSILON).min(budget);
        let (mut ellipsoids, mut sides, mut risks) =
            (self.ellipsoids.clone(), Vec::new(), Vec::new());
        let (mut boundaries, mut overrun) = (Vec::new(), 0.0f64);
        for rows in &structure.sides {
            let seen = || rows.iter().filter_map(|&row| Some((row, projections[row].as_ref()?)));
            let own = seen().try_fold(0.0, |most, (row, projection)| {
                projection.risk(values[row].limit).map(|risk| risk.max(most))
            })?;
            let risk = own.clamp(least, budget);
            overrun = overrun.max(own / budget - 1.0);
            let mut side = Side { rows: Vec::new(), share: risk };
            for (row, projection) in seen() {
                let direction = &values[row].direction;
                ellipsoids[row] = Ellipsoid::touching(
                    projection,
                    &values[row].row.gather(&source.center),
                    direction,
                    risk,
                )?;
                side.rows.push((row, projection.tail_scale(risk)?));
            }
            boundaries.push(seen().next().map(|(row, projection)| {
                (projection, dot(&ellipsoids[row].support, &values[row].direction))
            }));
            sides.push(side);
            risks.push(risk);
        }
        let (joint, prices) = if open.smoothing.is_some() {
            sampled_risk(&boundaries)
        } else {
            structure.risk(&risks)
        };
        sides
            .iter_mut()
            .zip(prices)
            .for_each(|(side, price)| side.share *= price.max(MIN_RISK_PRICE));
        let total: f64 = sides.iter().map(|side| side.share).sum();
        sides.iter_mut().for_each(|side| side.share /= total);
        let excess = (joint / budget - 1.0).max(overrun);
        let verdict = Verdict { excess, change: f64::INFINITY, stiffness: 1.0 };
        Ok((
            Self { ellipsoids, sides, allowance: budget / joint.max(least), anchored: true },
            verdict,
        ))
    }

    /// Gives each side a variable for the change in its risk, and adds the cone that limits their sum.
    pub(super) fn share_risk(
        &self,
        damping: f64,
        caution: f64,
        program: &mut Program,
        cones: &mut Vec<Cone>,
    ) {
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
        let room = (caution * self.allowance - 1.0).max(-MAX_RISK_FALL / damping) + 0.5 / damping;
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
