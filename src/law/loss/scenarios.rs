//! A loss on a table: which piece is active in each scenario, and which scenarios are in the tail.

use super::definition::Loss;
use crate::distribution::Scenarios;
use crate::engine::Probe;
use crate::law::chance::ChanceRow;
use crate::numeric::affine::Affine;
use crate::numeric::vector::{add_scaled, dot_at};
use crate::oracle::empirical;

/// A piece with at least this share of the table's columns is multiplied with whole scenarios.
const DENSE_SHARE: f64 = 0.25;

/// The scenarios at one point.
pub(crate) struct Regions {
    pub(crate) losses: Vec<f64>,
    /// For each maximum with several pieces, the one that is active in each scenario.
    active: Vec<Vec<u32>>,
    /// The least distance between a maximum's two highest pieces in each scenario, if there are any.
    gaps: Vec<f64>,
    /// What each scenario counts for. The tail weighs exactly 1 − p, so one at the quantile counts in part.
    pub(crate) shares: Vec<f64>,
    /// For a CVaR, the quantile, and the scenario at it that was counted last.
    pub(crate) edge: Option<(f64, usize)>,
}

/// a(u)'ξ in each scenario.
fn projected(piece: &ChanceRow, table: &Scenarios, probe: Probe) -> Vec<f64> {
    let (components, direction) = (&piece.slope.components, probe.direction(&piece.slope));
    if (components.len() as f64) < DENSE_SHARE * table.dimension() as f64 {
        return table.rows().map(|scenario| dot_at(&direction, components, scenario)).collect();
    }
    let mut full = vec![0.0; table.dimension()];
    components.iter().zip(direction).for_each(|(&component, weight)| full[component] = weight);
    empirical::project(table, &full)
}

impl Regions {
    pub(crate) fn new(loss: &Loss, table: &Scenarios, probe: Probe) -> Self {
        let count = table.len();
        let (mut losses, mut active, mut gaps) = (vec![0.0; count], Vec::new(), Vec::new());
        for pieces in &loss.maxima {
            let mut highest = projected(&pieces[0], table, probe);
            let offset = probe.of(&pieces[0].offset);
            highest.iter_mut().for_each(|value| *value += offset);
            let length = if pieces.len() > 1 { count } else { 0 };
            let (mut own, mut second) = (vec![0; length], vec![f64::NEG_INFINITY; length]);
            for (number, piece) in (0..).zip(pieces).skip(1) {
                let offset = probe.of(&piece.offset);
                for (scenario, value) in projected(piece, table, probe).into_iter().enumerate() {
                    second[scenario] = second[scenario].max(highest[scenario].min(value + offset));
                    if value + offset > highest[scenario] {
                        (highest[scenario], own[scenario]) = (value + offset, number);
                    }
                }
            }
            gaps.resize(length.max(gaps.len()), f64::INFINITY);
            gaps.iter_mut()
                .zip(highest.iter().zip(second))
                .for_each(|(gap, (high, next))| *gap = gap.min(high - next));
            add_scaled(&mut losses, 1.0, &highest);
            active.push(own);
        }
        let mut shares =
            table.weights().map_or_else(|| vec![(count as f64).recip(); count], <[f64]>::to_vec);
        let edge = loss.level.map(|level| {
            let (quantile, risk) =
                (empirical::quantile_of(&losses, table.weights(), level), 1.0 - level);
            let above = losses.iter().zip(&shares).filter(|own| *own.0 > quantile);
            let (mut left, mut last) = (risk - above.map(|own| own.1).sum::<f64>(), None);
            for (scenario, (&value, share)) in losses.iter().zip(&mut shares).enumerate() {
                if value == quantile && *share > 0.0 && (left > 0.0 || last.is_none()) {
                    *share = share.min(left.max(0.0));
                    (left, last) = (left - *share, Some(scenario));
                } else if value <= quantile {
                    *share = 0.0;
                }
                *share /= risk;
            }
            (quantile, last.unwrap_or(0))
        });
        Self { losses, active, gaps, shares, edge }
    }

    /// The piece of one maximum that is highest in a scenario.
    pub(crate) fn active(&self, maximum: usize, scenario: usize) -> usize {
        self.active[maximum].get(scenario).map_or(0, |&piece| piece as usize)
    }

    /// The distance of a scenario from its nearest kink that matters.
    pub(crate) fn margin(&self, scenario: usize) -> f64 {
        let gap = self.gaps.get(scenario).filter(|_| self.shares[scenario] > 0.0).copied();
        let edge = self.edge.map(|edge| (self.losses[scenario] - edge.0).abs());
        gap.into_iter().chain(edge).fold(f64::INFINITY, f64::min)
    }

    /// Whether a scenario counts in the same way at another point.
    pub(crate) fn agrees(&self, other: &Self, scenario: usize) -> bool {
        let mut pairs = self.active.iter().zip(&other.active);
        self.shares[scenario] == other.shares[scenario]
            && (self.shares[scenario] == 0.0
                || pairs.all(|(own, other)| own.get(scenario) == other.get(scenario)))
    }

    /// The sum of the scenarios' active pieces, each times its share.
    pub(crate) fn tangent(&self, loss: &Loss, table: &Scenarios, shares: &[f64]) -> Affine {
        let mut tangent = Affine::default();
        for (maximum, pieces) in loss.maxima.iter().enumerate() {
            let sum = |piece: &ChanceRow| (0.0, vec![0.0; piece.slope.components.len()]);
            let mut sums: Vec<(f64, Vec<f64>)> = pieces.iter().map(sum).collect();
            for (scenario, &share) in shares.iter().enumerate().filter(|own| *own.1 > 0.0) {
                let (piece, values) = (self.active(maximum, scenario), table.row(scenario));
                let ((weight, integral), components) =
                    (&mut sums[piece], &pieces[piece].slope.components);
                *weight += share;
                match components.len() == values.len() {
                    true => add_scaled(integral, share, values),
                    false => integral
                        .iter_mut()
                        .zip(components.iter())
                        .for_each(|(sum, &own)| *sum += share * values[own]),
                }
            }
            for (piece, (weight, integral)) in pieces.iter().zip(sums).filter(|own| own.1.0 > 0.0) {
                tangent.add_scaled(weight, &piece.offset);
                tangent.add_scaled(1.0, &piece.slope.cut(&Affine::default(), &integral));
            }
        }
        tangent.merged()
    }
}
