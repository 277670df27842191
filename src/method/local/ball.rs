//! A second-order model of a joint risk in the moves of its sides. The moves that meet the budget form an
//! ellipsoid (the ball), which is written as one cone.
//!
//! A side's move τ is the fall of its limit in units of its tail's scale, which to first order is
//! the rise in the logarithm of its own risk.

use std::sync::Arc;

use super::projection::TailShape;
use crate::engine::{Column, Cone, Owner, Program, Row};
use crate::numeric::affine::{Affine, Slope, Terms, evaluate, merge};
use crate::numeric::metric::Metric;
use crate::numeric::shape::Shape;
use crate::union::{Link, Slopes};

/// A side's price is the derivative of the joint risk in its own risk. Its curvature is at least that of a
/// side with this price, even if another row always fails with it.
const MIN_PRICE: f64 = 0.02;
/// In one undamped step a side with an exponential tail may move by this.
pub(super) const MAX_RISE: f64 = 1.5;
/// One step is asked for at most this share of the reduction in risk that it could achieve.
const MAX_FALL: f64 = 0.7;

/// A side's own risk and tail.
#[derive(Clone, Copy)]
pub(super) struct SideRisk {
    pub(super) risk: f64,
    pub(super) tail: TailShape,
}

#[derive(Clone, Copy)]
struct SideTerm {
    slope: f64,
    curvature: f64,
    rise: f64,
}

/// All its numbers are shares of the joint risk.
#[derive(Clone)]
pub(super) struct Ball {
    axes: Vec<SideTerm>,
    /// The differences of two moves that have a curvature, and those that have a limit.
    links: Vec<(Terms, f64)>,
    guards: Vec<(Terms, f64)>,
    risk: f64,
    /// By how much the risk may rise.
    room: f64,
}

impl Ball {
    pub(super) fn new(sides: &[SideRisk], slopes: &Slopes, risk: f64, budget: f64) -> Self {
        let axis = |(side, &SideRisk { risk: own, tail }): (usize, &SideRisk)| {
            let (share, price) = (own / risk, slopes.prices[side]);
            let curvature =
                tail.curvature * price * share + slopes.bends[side] * tail.scale.powi(2) / risk;
            SideTerm {
                // A side whose limit cannot follow its move has no risk to trade.
                slope: if tail.scale > 0.0 { price * share } else { 0.0 },
                curvature: curvature.max(tail.curvature * share * MIN_PRICE.max(price / 2.0)),
                rise: MAX_RISE / tail.curvature,
            }
        };
        let difference = |&Link { rows, scales, .. }: &Link| {
            let scale = |end: usize| scales[end] * sides[rows[end]].tail.scale;
            merge(vec![(rows[0], -scale(0)), (rows[1], scale(1))])
        };
        Self {
            axes: sides.iter().enumerate().map(axis).collect(),
            links: slopes.links.iter().map(|link| (difference(link), link.value / risk)).collect(),
            guards: slopes.guards.iter().map(|link| (difference(link), link.value)).collect(),
            risk,
            room: budget / risk - 1.0,
        }
    }

    /// What a side's own risk adds to the joint one.
    pub(super) fn slope(&self, side: usize) -> f64 {
        self.axes[side].slope
    }

    /// The second-order term of some moves.
    pub(super) fn bend(&self, moves: &[f64]) -> f64 {
        let own = self.axes.iter().zip(moves).map(|(axis, step)| axis.curvature * step * step);
        let links = self.links.iter().map(|(terms, value)| value * evaluate(terms, moves).powi(2));
        own.chain(links).sum::<f64>() / 2.0
    }

    /// The share by which the budget is exceeded once the logarithms of the own risks have moved.
    pub(super) fn excess(&self, moves: &[f64]) -> f64 {
        let rises = self.axes.iter().zip(moves).map(|(axis, step)| axis.slope * step.exp_m1());
        (1.0 + rises.sum::<f64>()) / (1.0 + self.room) - 1.0
    }

    /// The fall in risk when all sides retreat alike, as far as that helps.
    fn reachable_fall(&self, damping: f64) -> f64 {
        let slope: f64 = self.axes.iter().map(|axis| axis.slope).sum();
        let bend = damping * self.bend(&vec![1.0; self.axes.len()]);
        let step = (slope / (2.0 * bend)).min(damping.recip());
        step * (slope - step * bend)
    }

    /// Adds a variable for each side's move and the limits on them, and returns the first.
    pub(super) fn write(&self, program: &mut Program, damping: f64, chance: usize) -> usize {
        let first = program.columns.len();
        let mut columns = Vec::new();
        for (side, axis) in self.axes.iter().enumerate() {
            program.add_column(Column::auxiliary(-damping.recip(), axis.rise / damping, 1.0));
            columns.push((first + side, vec![(side, 1.0)]));
        }
        for (position, (terms, _)) in (self.axes.len()..).zip(&self.links) {
            terms.iter().for_each(|&(side, value)| columns[side].1.push((position, value)));
        }
        for (terms, limit) in &self.guards {
            let terms = terms.iter().map(|&(side, value)| (first + side, value)).collect();
            let guard = Affine { terms, constant: -limit };
            program.rows.push(Row::at_most_zero(guard, Owner::Auxiliary));
        }
        let centers = self.axes.iter().map(|axis| axis.slope / (damping * axis.curvature));
        let depth: f64 =
            centers.clone().zip(&self.axes).map(|(at, axis)| at * axis.slope / 2.0).sum();
        let square = depth + self.room.max(-MAX_FALL * self.reachable_fall(damping));
        let curvatures =
            self.axes.iter().map(|axis| axis.curvature).chain(self.links.iter().map(|link| link.1));
        let widths: Vec<f64> = curvatures.map(|value| (damping * value / 2.0).sqrt()).collect();
        let components: Arc<[usize]> = (0..widths.len()).collect();
        let constant = centers.chain(self.links.iter().map(|_| 0.0)).collect();
        // At this scale the cone's excess is a risk, and its multiplier the price of one.
        program.cones.push(Cone {
            head: Affine { terms: Vec::new(), constant: -2.0 * self.risk * square },
            radius: 2.0 * self.risk * square.sqrt(),
            slope: Arc::new(Slope { components: components.clone(), constant, columns }),
            metric: Metric { shape: Arc::new(Shape::Diagonal(widths)), components },
            owner: Owner::Risk(chance),
        });
        first
    }
}
