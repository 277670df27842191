//! The distribution and the level from which a constraint's local models are taken.

use super::projection::{Projection, Smoothing};
use crate::error::Result;
use crate::law::Estimates;
use crate::model::PreparedChance;
use crate::verify::{RowValue, row_values};

/// A row whose standard deviation is below this share of its terms is treated as deterministic.
const NO_DIRECTION: f64 = 1e-12;
/// The bandwidth for a training sample is this many standard deviations over the fifth root of its expected
/// failures. That is the usual rate for a density estimate; the factor avoids overfitting.
const FIT_SMOOTHING: f64 = 1.1;
/// The least scale of a tail, in standard deviations. With less, the plans of a path would hardly differ.
const MIN_TAIL: f64 = 0.1;

#[derive(Clone)]
pub(crate) struct View {
    pub(crate) prepared: PreparedChance,
    pub(crate) level: f64,
    /// Whether each row's conditional value at risk (CVaR) at that level stands in for its quantile.
    pub(crate) is_cvar: bool,
    /// A sample that stands in for the distribution.
    pub(crate) smoothing: Option<Smoothing>,
    /// Present if a joint risk is estimated by importance sampling.
    pub(crate) estimates: Option<Estimates>,
    /// Whether its first model is taken at the answer to a similar problem.
    pub(crate) is_near_optimum: bool,
    /// Whether the next stage would smooth it less.
    pub(crate) can_sharpen: bool,
}

impl View {
    pub(crate) fn exact(prepared: &PreparedChance) -> Self {
        Self {
            prepared: prepared.clone(),
            level: prepared.chance().probability,
            is_cvar: false,
            smoothing: None,
            estimates: None,
            is_near_optimum: false,
            can_sharpen: false,
        }
    }

    pub(crate) fn cvar(prepared: &PreparedChance) -> Self {
        Self { is_cvar: true, ..Self::exact(prepared) }
    }

    /// A tested constraint on its smoothed training sample, at the level that passes the test half the time.
    pub(crate) fn training(prepared: &PreparedChance) -> Result<Self> {
        let (chance, holdout) = (prepared.chance(), prepared.source().holdout()?);
        let level = holdout.required(chance.probability) as f64 / (holdout.count + 1) as f64;
        let smoothing = prepared.source().sample.clone().map(|sample| {
            let failures = (level.min(1.0 - level) * sample.len() as f64).max(1.0);
            // Smoothing hides the correlation of a joint constraint's rows, so that gets less.
            let width = FIT_SMOOTHING * failures.powf(-0.2) / chance.rows.len().min(2) as f64;
            Smoothing::new(sample, width, chance.rows.len())
        });
        Ok(Self { level, smoothing, ..Self::exact(prepared) })
    }

    /// The number of its constraint.
    pub(crate) fn index(&self) -> usize {
        self.prepared.index
    }

    pub(crate) fn is_smoothed(&self) -> bool {
        self.smoothing.is_some()
    }

    pub(super) fn values(&self, point: &[f64], scales: &[f64]) -> Vec<RowValue<'_>> {
        row_values(self.prepared.chance(), self.prepared.source(), point, scales)
    }

    pub(super) fn projection<'a>(
        &'a self,
        number: usize,
        value: &'a RowValue,
    ) -> Option<Projection<'a>> {
        let has_direction = value.deviation > NO_DIRECTION * value.size;
        let (source, smoothing) = (self.prepared.source(), self.smoothing.as_ref());
        has_direction.then(|| Projection::new(source, smoothing, self.is_cvar, number, value))
    }

    /// The standard error of the logarithm of the risk between the training and the test sample, and the
    /// quantile's derivative in that logarithm, in standard deviations.
    pub(crate) fn standard_error(&self, point: &[f64]) -> Result<(f64, f64)> {
        let (source, risk, mut tail) = (self.prepared.source(), 1.0 - self.level, MIN_TAIL);
        let values = self.values(point, point);
        for (number, value) in values.iter().enumerate().filter(|pair| pair.1.deviation > 0.0) {
            let projection = Projection::new(source, self.smoothing.as_ref(), false, number, value);
            tail = tail.max(projection.tail(risk)?.scale / projection.deviation);
        }
        let counts =
            [source.holdout()?.count, source.sample.as_ref().map_or(1, |sample| sample.len())];
        let memory = source.holdout()?.memory();
        let variances = counts.iter().map(|&count| (risk * count as f64 / memory).max(1.0).recip());
        Ok((variances.sum::<f64>().sqrt(), tail))
    }
}
