//! A random vector prepared for a solve, and what is known of its distribution.

use std::sync::Arc;

use super::capabilities::{Knowledge, LocationScatter};
use super::chance::{Chance, ChanceRow};
use super::covariance::{self, average};
use super::estimates::{Estimates, JOINT_CONFIDENCE};
use super::handle::Law;
use super::memory::LastProjection;
use super::sampling::{Holdout, Sampling};
use crate::distribution::{Independent, Marginal, Scenarios};
use crate::engine::Clock;
use crate::error::{Error, Result, require_valid};
use crate::numeric::metric::Metric;
use crate::numeric::shape::Shape;
use crate::numeric::special::normal_quantile;
use crate::oracle::QuantileOracle;
use crate::union::{Part, Tail};

/// A component's typical absolute value is at least this share of its spread. For a centred normal
/// distribution the median is 0.67.
const TYPICAL_SHARE: f64 = 0.5;
/// If a training sample varies only in this share of the risk, those observations count as outliers and do
/// not set its scale.
const NEGLIGIBLE_RISK: f64 = 0.1;

#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub(crate) law: Law,
    pub(crate) center: Vec<f64>,
    pub(crate) shape: Arc<Shape>,
    /// The data that the optimiser may see: the scenarios, or the training sample of a statistical check.
    pub(crate) sample: Option<Scenarios>,
    holdout: Option<Holdout>,
    /// The mean of each component, or NaN where there is none. It is empty unless the objective needs it.
    pub(crate) means: Vec<f64>,
    /// Present if its joint constraints are estimated instead of tested on held-out samples.
    pub(crate) estimates: Option<Estimates>,
    /// Polled before each query of the distribution, which may be slow.
    pub(crate) clock: Clock,
    last_projection: LastProjection,
}

/// A source whose answers are those of the distribution itself, and never of a training sample.
#[derive(Clone, Copy)]
pub(crate) struct Known<'a>(&'a Source);

impl<'a> Known<'a> {
    pub(crate) fn source(self) -> &'a Source {
        self.0
    }
}

impl Source {
    /// Prepares a distribution for the constraints that use it. `tested` are those that need a statistical
    /// check.
    pub(crate) fn new(law: &Law, tested: &[&Chance], sampling: &Sampling) -> Result<Self> {
        let (strictest, clock) = (Chance::strictest(tested), &sampling.clock);
        let draw = |sampler, confidence, strictest| {
            sampling.draw(law, sampler, confidence, strictest, tested)
        };
        let (sample, holdout) = match (law.knowledge(), strictest) {
            (Knowledge::Scenarios(scenarios), _) => (Some(scenarios.clone()), None),
            (Knowledge::Observations(observations), Some(_)) => {
                Some(sampling.split(observations)?).unzip()
            }
            (Knowledge::Draws { sampler, confidence, .. }, Some(chance)) => {
                Some(draw(sampler, confidence, chance)?).unzip()
            }
            (known, Some(chance)) => match known.sampler() {
                Some(sampler) => Some(draw(sampler, JOINT_CONFIDENCE, chance)?).unzip(),
                None => (None, None),
            },
            _ => (None, None),
        };
        let shared =
            |(center, shape): (Vec<f64>, Shape)| -> LocationScatter { (center, Arc::new(shape)) };
        let (center, shape) =
            match (law.capabilities().location_scatter(), law.knowledge(), &sample) {
                (Some(moments), ..) => moments,
                (None, Knowledge::User { oracle, .. }, _) => {
                    shared(covariance::of_oracle(oracle, clock)?)
                }
                (None, _, Some(sample)) => {
                    let negligible = strictest
                        .filter(|_| holdout.is_some())
                        .map_or(0.0, |chance| NEGLIGIBLE_RISK * (1.0 - chance.probability));
                    shared(covariance::of_sample(sample, negligible, clock)?)
                }
                (None, _, None) => return Ok(Self::unused(law, clock)),
            };
        let is_finite = (0..center.len()).all(|k| (center[k] + shape.entry(k, k)).is_finite());
        let cause = "its values are too large to square; choose larger units";
        require_valid(is_finite, "a random vector", cause)?;
        Ok(Self { center, shape, sample, holdout, ..Self::unused(law, clock) })
    }

    /// A table, on this source's clock.
    pub(crate) fn of_table(&self, table: Scenarios) -> Result<Self> {
        Self::new(&table.into(), &[], &Sampling::new(0, 0, false, self.clock.clone()))
    }

    /// For a distribution whose values no row depends on.
    pub(crate) fn unused(law: &Law, clock: &Clock) -> Self {
        Self {
            law: law.clone(),
            center: Vec::new(),
            shape: Arc::new(Shape::Diagonal(Vec::new())),
            sample: None,
            holdout: None,
            means: Vec::new(),
            estimates: None,
            clock: clock.lenient(),
            last_projection: LastProjection::default(),
        }
    }

    /// A plan follows its objective, so an estimated mean may not use the samples that test the plan.
    pub(crate) fn prepare_means(&mut self, sampling: &Sampling) -> Result<()> {
        let law = self.law.capabilities();
        self.means = match law.knowledge() {
            _ if !self.means.is_empty() => return Ok(()),
            Knowledge::Scenarios(scenarios) => average(scenarios),
            Knowledge::Observations(all) if sampling.held_out == 0 => average(all.as_scenarios()),
            Knowledge::Observations(all) => average(&sampling.split(all)?.0),
            Knowledge::Draws { sampler, dimension, .. } if law.marginals().is_none() => {
                match &self.sample {
                    Some(sample) => average(sample),
                    None => average(&sampling.draw_for_means(sampler, dimension)?),
                }
            }
            _ => (0..self.law.dimension()).map(|k| law.mean(k).unwrap_or(f64::NAN)).collect(),
        };
        Ok(())
    }

    /// The centre of a component, or zero if nothing has needed one.
    pub(crate) fn center_of(&self, component: usize) -> f64 {
        self.center.get(component).copied().unwrap_or(0.0)
    }

    pub(crate) fn metric(&self, row: &ChanceRow) -> Metric {
        Metric { shape: self.shape.clone(), components: row.slope.components.clone() }
    }

    /// The typical absolute value of each of the row's components.
    pub(crate) fn typical(&self, row: &ChanceRow) -> Vec<f64> {
        let metric = self.metric(row);
        let centers = row.gather(&self.center).into_iter().enumerate();
        centers
            .map(|(position, center)| center.abs().max(TYPICAL_SHARE * metric.width(position)))
            .collect()
    }

    /// The radius of the row's kernel in the metric, if that kernel is an ellipsoid for p ≥ 1/2.
    pub(crate) fn radius(&self, row: &ChanceRow, probability: f64) -> Option<f64> {
        if let Knowledge::Ambiguous(moments) = self.law.knowledge() {
            return Some(moments.standard_quantile(probability));
        }
        self.elliptical(row).map(|tail| tail.quantile(probability))
    }

    /// The standardised distribution of the row's random part, if that is the same in every direction.
    pub(crate) fn elliptical(&self, row: &ChanceRow) -> Option<Tail> {
        self.law.capabilities().elliptical(&row.slope.components)
    }

    pub(crate) fn is_normal(&self, row: &ChanceRow) -> bool {
        matches!(self.elliptical(row), Some(Tail::Normal))
    }

    /// A component's distribution, if the components are independent and given by their marginals.
    pub(crate) fn marginal(&self, component: usize) -> Option<&Marginal> {
        Some(&self.law.capabilities().independent()?.marginals()[component])
    }

    /// Whether different components are independent.
    pub(crate) fn is_independent(&self) -> bool {
        let law = self.law.capabilities();
        let is_normal = matches!(law.elliptical(&[]), Some(Tail::Normal));
        law.independent().is_some() || (is_normal && matches!(*self.shape, Shape::Diagonal(_)))
    }

    /// Whether the row's quantiles are exact, rather than upper bounds, in every direction that it can take.
    pub(crate) fn has_exact_quantiles(&self, row: &ChanceRow) -> bool {
        let direction = row.slope.columns.is_empty().then_some(&row.slope.constant[..]);
        let law = self.law.capabilities().independent();
        law.is_none_or(|law| law.has_exact_quantiles(&row.slope.components, direction))
    }

    /// The same in one direction.
    pub(crate) fn is_exact_along(&self, row: &ChanceRow, direction: &[f64]) -> bool {
        self.select(row).is_none_or(|own| own.is_exact_along(direction))
    }

    /// Whether its quantiles come from the user's code, and so may be noisy or inconsistent.
    pub(crate) fn is_users_oracle(&self) -> bool {
        matches!(self.law.knowledge(), Knowledge::User { .. })
    }

    /// The distribution of the row's components alone, where that is cheaper to ask and more is known of it.
    pub(in crate::law) fn select(&self, row: &ChanceRow) -> Option<Independent> {
        Some(self.law.capabilities().independent()?.select(&row.slope.components))
    }

    /// The distribution as a mixture of elliptical ones, if it is that on a constraint's components.
    pub(crate) fn parts(&self, chance: &Chance) -> Option<Vec<Part<'_>>> {
        let tails = chance.rows.iter().map(|row| self.elliptical(row));
        match tails.reduce(Option::and).flatten() {
            Some(tail) => {
                Some(vec![Part { weight: 1.0, center: &self.center, shape: &self.shape, tail }])
            }
            None => self.law.capabilities().mixture(),
        }
    }

    /// About how many standard deviations the row's kernel reaches.
    pub(crate) fn approximate_radius(&self, row: &ChanceRow, probability: f64) -> f64 {
        self.radius(row, probability).unwrap_or_else(|| normal_quantile(probability))
    }

    /// Whether it has an oracle, rather than only samples.
    pub(crate) fn is_known(&self) -> bool {
        self.law.knowledge().oracle().is_some()
    }

    /// The source, if it has an oracle or the constraint asks it nothing.
    pub(crate) fn known(&self, chance: &Chance) -> Option<Known<'_>> {
        (self.is_known() || !chance.is_random()).then_some(Known(self))
    }

    /// The table, if its scenarios are the distribution.
    pub(crate) fn scenarios(&self) -> Option<&Scenarios> {
        self.sample.as_ref().filter(|_| matches!(self.law.knowledge(), Knowledge::Scenarios(_)))
    }

    /// The scenarios on which its probabilities are counted: the table, or else the training sample of a
    /// distribution that is unknown.
    pub(crate) fn counted(&self) -> Option<&Scenarios> {
        self.sample.as_ref().filter(|_| !self.is_known()).or(self.scenarios())
    }

    pub(crate) fn holdout(&self) -> Result<&Holdout> {
        self.holdout.as_ref().ok_or_else(|| Error::oracle("it has no draws to test on"))
    }

    pub(crate) fn is_regular(&self, row: &ChanceRow, probability: f64) -> bool {
        let own = self.select(row);
        let oracle =
            own.as_ref().map(|own| own as &dyn QuantileOracle).or(self.law.knowledge().oracle());
        oracle.is_some_and(|oracle| oracle.regularity_theorem(probability).is_some())
    }

    /// A direction on the row's components, written on all of them.
    pub(crate) fn scatter(&self, row: &ChanceRow, direction: &[f64]) -> Vec<f64> {
        let mut full = vec![0.0; self.law.dimension()];
        let pairs = row.slope.components.iter().zip(direction);
        pairs.for_each(|(&component, &weight)| full[component] = weight);
        full
    }

    /// The distribution's oracle, or that of the training sample where the distribution is unknown.
    pub(crate) fn oracle(&self) -> Result<&dyn QuantileOracle> {
        let fitted = self.sample.as_ref().map(|sample| sample as &dyn QuantileOracle);
        let oracle = self.law.knowledge().oracle().or(fitted);
        oracle.ok_or_else(|| Error::oracle("it has neither quantiles nor a sample"))
    }

    /// a'ξ for each scenario ξ of a sample of this distribution.
    pub(crate) fn project(
        &self,
        sample: &Scenarios,
        row: &ChanceRow,
        direction: &[f64],
    ) -> Arc<Vec<f64>> {
        self.last_projection.project(sample, self.scatter(row, direction))
    }
}
