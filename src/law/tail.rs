//! Tail means: the mean of ξ over the outcomes in which a'ξ is in its top `risk`.
//!
//! Their product with a is the conditional value at risk (CVaR) of a'ξ, which is convex in a, and they are its
//! subgradients (Rockafellar and Uryasev, 2002).

use super::capabilities::Knowledge;
use super::chance::{ChanceRow, level_with_risk};
use super::source::Source;
use crate::distribution::Scenarios;
use crate::error::{Error, Result};
use crate::numeric::metric::Metric;
use crate::numeric::special::{normal_cdf, normal_density};
use crate::numeric::vector::{add_scaled, dot};
use crate::oracle::empirical;
use crate::union::{Part, Tail};

/// The nodes and weights of the three-point Gauss–Laguerre rule.
const LAGUERRE: [(f64, f64); 3] = [
    (0.415_774_557, 0.711_093_010),
    (2.294_280_360, 0.278_517_734),
    (6.289_945_083, 0.010_389_256),
];

impl Source {
    /// The CVaR of the row's random part in standard deviations, if that is the same in every direction.
    /// Under an ambiguity set it is the worst case.
    pub(crate) fn tail_radius(&self, row: &ChanceRow, risk: f64) -> Option<f64> {
        if let Knowledge::Ambiguous(_) = self.law.knowledge() {
            return Some(((1.0 - risk) / risk).sqrt());
        }
        let tail = self.elliptical(row)?;
        let distance = tail.distance(risk);
        let factor = match tail {
            _ if risk >= 1.0 => return Some(0.0),
            Tail::Normal => 1.0,
            Tail::Student { freedom } if freedom > 1.0 => {
                (freedom + distance * distance) / (freedom - 1.0)
            }
            Tail::Student { .. } => return None,
        };
        Some(factor * tail.density(distance) / risk)
    }

    /// The tail mean on the row's components, if a formula or a count gives it. Where the distribution is
    /// unknown, it is that of the training sample.
    pub(crate) fn tail_mean(
        &self,
        row: &ChanceRow,
        direction: &[f64],
        risk: f64,
    ) -> Result<Option<Vec<f64>>> {
        self.clock.poll_often()?;
        if let Some(radius) = self.tail_radius(row, risk) {
            let mut point = row.gather(&self.center);
            add_scaled(&mut point, radius, &self.metric(row).tangent(direction).1);
            return Ok(Some(point));
        }
        if let Some(own) = self.select(row) {
            return own.tail_mean(direction, risk);
        }
        if let Some(parts) = self.law.capabilities().mixture() {
            let threshold = self.quantile(row, direction, level_with_risk(risk))?;
            return Ok(Some(of_mixture(&parts, row, direction, threshold, risk)));
        }
        Ok(self.counted().map(|sample| {
            row.gather(&of_sample(sample, &self.project(sample, row, direction), risk))
        }))
    }

    /// The tail mean, or else an estimate of it: the average of the support points at the levels beyond.
    pub(crate) fn approximate_tail_mean(
        &self,
        row: &ChanceRow,
        direction: &[f64],
        risk: f64,
    ) -> Result<Vec<f64>> {
        match self.tail_mean(row, direction, risk) {
            Ok(None) | Err(Error::Inaccurate { .. }) => {}
            exact => return exact.map(Option::unwrap_or_default),
        }
        let mut mean = vec![0.0; direction.len()];
        for (depth, weight) in LAGUERRE {
            let level = level_with_risk(risk * (-depth).exp());
            add_scaled(&mut mean, weight, &self.support_point(row, direction, level)?);
        }
        Ok(mean)
    }
}

/// Outcomes at the quantile count with the share of their weight that makes the tail weigh exactly `risk`.
fn fraction_at_quantile(risk: f64, above: f64, tied: f64) -> f64 {
    if tied > 0.0 { ((risk - above) / tied).clamp(0.0, 1.0) } else { 0.0 }
}

/// `values` has a'ξ for each scenario.
fn of_sample(sample: &Scenarios, values: &[f64], risk: f64) -> Vec<f64> {
    let threshold = empirical::quantile_of(values, sample.weights(), 1.0 - risk);
    let weight =
        |index: usize| sample.weights().map_or(1.0 / values.len() as f64, |all| all[index]);
    let (mut sums, mut weights) = ([(); 2].map(|()| vec![0.0; sample.dimension()]), [0.0; 2]);
    for (index, &value) in values.iter().enumerate().filter(|pair| *pair.1 >= threshold) {
        let side = usize::from(value == threshold);
        add_scaled(&mut sums[side], weight(index), sample.row(index));
        weights[side] += weight(index);
    }
    let fraction = fraction_at_quantile(risk, weights[0], weights[1]);
    let total = weights[0] + fraction * weights[1];
    sums[0].iter().zip(&sums[1]).map(|(above, tied)| (above + fraction * tied) / total).collect()
}

fn of_mixture(
    parts: &[Part],
    row: &ChanceRow,
    direction: &[f64],
    threshold: f64,
    risk: f64,
) -> Vec<f64> {
    let (mut sums, mut weights) = ([(); 2].map(|()| vec![0.0; direction.len()]), [0.0; 2]);
    for part in parts {
        let metric = Metric { shape: part.shape.clone(), components: row.slope.components.clone() };
        let (center, (deviation, gradient)) = (row.gather(part.center), metric.tangent(direction));
        let distance = (threshold - dot(&center, direction)) / deviation;
        // An atom at the quantile has no distance from it.
        let (side, share) = if distance.is_nan() { (1, 1.0) } else { (0, normal_cdf(-distance)) };
        add_scaled(&mut sums[side], part.weight * share, &center);
        weights[side] += part.weight * share;
        if distance.is_finite() {
            add_scaled(&mut sums[0], part.weight * normal_density(distance), &gradient);
        }
    }
    let fraction = fraction_at_quantile(risk, weights[0], weights[1]);
    let total = weights[0] + fraction * weights[1];
    sums[0].iter().zip(&sums[1]).map(|(above, tied)| (above + fraction * tied) / total).collect()
}
