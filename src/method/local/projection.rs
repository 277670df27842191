//! The distribution of a'ξ as the search sees it: from an oracle, or from a kernel-smoothed sample.

use std::sync::{Arc, OnceLock};

use crate::distribution::{Marginal, Scenarios};
use crate::engine::tolerance::ACCEPTABLE;
use crate::error::Result;
use crate::law::{ChanceRow, Source};
use crate::numeric::special::RootFinder;
use crate::numeric::vector::{add_scaled, between, dot};
use crate::oracle::empirical;
use crate::verify::RowValue;

/// The biweight kernel on [−1, 1] has variance 1/7.
const KERNEL_REACH: f64 = 2.645_751_311_064_590_7;
/// A smoothed quantile is found to this share of its risk, before a last Newton step squares the error.
const PRECISION: f64 = 1e-6;
/// The finite-difference step, in the logarithm of the risk, for a built-in distribution's quantile.
const LAW_STEP: f64 = 0.01;
/// That step for a user's oracle, which may be noisy.
const USERS_STEP: f64 = 0.1;
/// That step for a smoothed sample.
const SAMPLE_STEP: f64 = 0.5;
/// The step is at least the root of this over the risk, since a level near 1 has few digits left.
const RESOLUTION: f64 = 1e-12;
/// The least and greatest curvature that a tail is taken to have.
const CURVATURES: (f64, f64) = (0.1, 4.0);

/// When a limit falls by τ·`scale`, its risk grows by the factor 1 + τ + `curvature`·τ²/2.
#[derive(Clone, Copy)]
pub(super) struct TailShape {
    pub(super) scale: f64,
    pub(super) curvature: f64,
}

impl TailShape {
    /// A tail along which no risk can be traded.
    pub(super) const NONE: Self = Self { scale: 0.0, curvature: 1.0 };
}

/// A sample, and its smoothing bandwidth as a share of the standard deviation of a'ξ.
#[derive(Clone)]
pub(crate) struct Smoothing {
    sample: Scenarios,
    width: f64,
    /// The probability of these scenarios. The constraint is taken to hold in all others.
    share: f64,
    /// The cached values of a'ξ in the sample, for each row with fixed coefficients.
    fixed: Arc<[OnceLock<Arc<Vec<f64>>>]>,
}

impl Smoothing {
    pub(crate) fn new(sample: Scenarios, width: f64, rows: usize) -> Self {
        Self { sample, width, share: 1.0, fixed: (0..rows).map(|_| OnceLock::new()).collect() }
    }

    /// The same on a part of its sample that has this `share` of the probability, and all of the tail.
    pub(crate) fn on_part(&self, part: Scenarios, share: f64) -> Self {
        Self { share, ..Self::new(part, self.width, self.fixed.len()) }
    }
}

/// One row in one direction, whose standard deviation is not zero.
pub(super) struct Projection<'a> {
    source: &'a Source,
    row: &'a ChanceRow,
    is_cvar: bool,
    pub(super) direction: &'a [f64],
    pub(super) deviation: f64,
    /// The gradient of the standard deviation.
    pub(super) gradient: Vec<f64>,
    pub(super) smoothed: Option<Smoothed<'a>>,
}

/// The sample plus noise, shrunk toward its centre so that its variance stays the same.
pub(super) struct Smoothed<'a> {
    sample: &'a Scenarios,
    share: f64,
    pub(super) values: Arc<Vec<f64>>,
    center: f64,
    reach: f64,
    shrink: f64,
}

fn density(x: f64) -> f64 {
    15.0 / 16.0 * (1.0 - x * x).max(0.0).powi(2)
}

fn cumulative(x: f64) -> f64 {
    let x = x.clamp(-1.0, 1.0);
    0.5 + x * (15.0 - x * x * (10.0 - 3.0 * x * x)) / 16.0
}

impl<'a> Projection<'a> {
    /// `value` is the constraint's row with this `number`, at some point.
    pub(super) fn new(
        source: &'a Source,
        smoothing: Option<&'a Smoothing>,
        is_cvar: bool,
        number: usize,
        value: &'a RowValue,
    ) -> Self {
        let (row, direction) = (value.row, &value.direction[..]);
        let (deviation, gradient) = source.metric(row).tangent(direction);
        let project = |sample: &Scenarios| source.project(sample, row, direction);
        let smoothed = smoothing.map(|Smoothing { sample, width, share, fixed }| Smoothed {
            sample,
            share: *share,
            values: match row.slope.columns.is_empty() {
                true => fixed[number].get_or_init(|| project(sample)).clone(),
                false => project(sample),
            },
            center: dot(&row.gather(&source.center), direction),
            reach: KERNEL_REACH * width * deviation,
            shrink: 1f64.hypot(*width).recip(),
        });
        Self { source, row, is_cvar, direction, deviation, gradient, smoothed }
    }

    /// a'ξ at the distribution's centre.
    pub(super) fn center(&self) -> f64 {
        dot(&self.row.gather(&self.source.center), self.direction)
    }

    pub(super) fn quantile(&self, probability: f64) -> Result<f64> {
        match &self.smoothed {
            Some(smoothed) => Ok(smoothed.center
                + smoothed.shrink * (smoothed.unshrunk_quantile(probability) - smoothed.center)),
            None => self.source.quantile(self.row, self.direction, probability),
        }
    }

    pub(super) fn is_discrete(&self) -> bool {
        let has_atoms = |&component: &usize| {
            self.source.marginal(component).and_then(Marginal::values).is_some()
        };
        self.smoothed.is_none() && self.row.slope.components.iter().all(has_atoms)
    }

    /// P(a'ξ > `threshold`).
    pub(super) fn risk(&self, threshold: f64) -> Result<f64> {
        let Some(smoothed) = &self.smoothed else {
            // A solver's point that is meant to cover an atom can fall just short of it.
            let room = if self.is_discrete() { ACCEPTABLE * self.deviation } else { 0.0 };
            return Ok(1.0 - self.source.probability(self.row, self.direction, threshold + room)?);
        };
        let memberships = smoothed.memberships(threshold).enumerate();
        Ok(memberships.map(|(index, (held, _))| smoothed.weight(index) * (1.0 - held)).sum())
    }

    /// The tail around the quantile with this risk, by central differences.
    pub(super) fn tail(&self, risk: f64) -> Result<TailShape> {
        // A limit between two atoms gains nothing, so such a row keeps the risk that it has.
        if self.is_discrete() {
            return Ok(TailShape::NONE);
        }
        let is_noisy = self.smoothed.is_some() || self.source.is_users_oracle();
        let step = match self.smoothed {
            Some(_) => SAMPLE_STEP,
            None if is_noisy => USERS_STEP,
            None => LAW_STEP,
        };
        let step = step.max((RESOLUTION / risk).sqrt()).min(1.0).min(-risk.ln() / 2.0);
        let at = |shift: f64| {
            self.quantile((1.0 - risk * shift.exp()).clamp(f64::EPSILON, 1f64.next_down()))
        };
        let (high, low) = (at(-step)?, at(step)?);
        let scale = (high - low).max(0.0) / (2.0 * step);
        if is_noisy || scale == 0.0 {
            return Ok(TailShape { scale, ..TailShape::NONE });
        }
        let curvature = 1.0 + (high + low - 2.0 * at(0.0)?) / (step * step * scale);
        Ok(TailShape { scale, curvature: curvature.clamp(CURVATURES.0, CURVATURES.1) })
    }

    /// The gradient of the quantile, or of the CVaR that stands in for it.
    pub(super) fn support_point(&self, probability: f64) -> Result<Vec<f64>> {
        if self.is_cvar {
            return self.source.approximate_tail_mean(self.row, self.direction, 1.0 - probability);
        }
        // For a row with fixed coefficients, any point with the quantile's value is as good.
        if self.row.slope.columns.is_empty() {
            let mut point = self.row.gather(&self.source.center);
            let distance = (self.quantile(probability)? - self.center()) / self.deviation;
            add_scaled(&mut point, distance, &self.gradient);
            return Ok(point);
        }
        let Some(smoothed) = &self.smoothed else {
            return self.source.support_point(self.row, self.direction, probability);
        };
        let threshold = smoothed.unshrunk_quantile(probability);
        let (mut mean, mut total) = (vec![0.0; smoothed.sample.dimension()], 0.0);
        let is_near = |value: f64| (threshold - value).abs() < smoothed.reach;
        for (index, value) in smoothed.values.iter().enumerate().filter(|pair| is_near(*pair.1)) {
            let weight = smoothed.weight(index) * density((threshold - value) / smoothed.reach);
            add_scaled(&mut mean, weight, smoothed.sample.row(index));
            total += weight;
        }
        let center = self.row.gather(&self.source.center);
        let mut point = if total > 0.0 {
            self.row.gather(&mean).iter().map(|sum| sum / total).collect()
        } else {
            center.clone()
        };
        // The bandwidth grows with the standard deviation. That term of the gradient moves the mean of the
        // nearby scenarios onto the quantile's hyperplane.
        let miss = threshold - dot(&point, self.direction);
        add_scaled(&mut point, miss / self.deviation, &self.gradient);
        Ok(between(&center, &point, smoothed.shrink))
    }
}

impl Smoothed<'_> {
    pub(super) fn weight(&self, index: usize) -> f64 {
        let equal = self.share / self.values.len() as f64;
        self.sample.weights().map_or(equal, |weights| self.share * weights[index])
    }

    /// For each scenario, its smoothed indicator of being below `threshold`, and its kernel weight there.
    pub(super) fn memberships(&self, threshold: f64) -> impl Iterator<Item = (f64, f64)> {
        let threshold = self.center + (threshold - self.center) / self.shrink;
        let distances = self.values.iter().map(move |value| (threshold - value) / self.reach);
        distances.map(|x| (cumulative(x), density(x)))
    }

    /// The quantile before shrinking. It is within the smoothing kernel's half-width of the empirical one.
    fn unshrunk_quantile(&self, probability: f64) -> f64 {
        let level = (probability - (1.0 - self.share)) / self.share;
        let plain = empirical::quantile_of(&self.values, self.sample.weights(), level.max(0.0));
        let (mut near, mut above) = (Vec::new(), 0.0);
        for (index, value) in self.values.iter().enumerate() {
            match (value - plain) / self.reach {
                x if x >= 2.0 => above += self.weight(index),
                x if x > -2.0 => near.push((x, self.weight(index))),
                _ => {}
            }
        }
        let shortfall_and_slope = |shift: f64| {
            let (mut shortfall, mut slope) = (1.0 - probability - above, 0.0);
            for &(x, weight) in &near {
                shortfall -= weight * cumulative(x - shift);
                slope += weight * density(x - shift);
            }
            (shortfall, slope)
        };
        let finder = RootFinder { low: -1.0, high: 1.0, start: 0.0, stride: 1.0 };
        plain + finder.root(PRECISION * (1.0 - probability), shortfall_and_slope) * self.reach
    }
}
