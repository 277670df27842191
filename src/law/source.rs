//! A random vector made ready for a solve, and asked about one row at a time.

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
use crate::error::{Error, Result, require_size, require_valid};
use crate::numeric::metric::Metric;
use crate::numeric::rounding::decimal_sum;
use crate::numeric::shape::Shape;
use crate::numeric::special::{Level, normal_cdf, normal_quantile, student_quantile};
use crate::numeric::vector::dot;
use crate::oracle::{QuantileOracle, empirical, finite_quantile};
use crate::union::{Part, Tail};

/// A component's typical absolute value is at least this share of its spread. For a centred normal
/// distribution the median is 0.67.
const TYPICAL_SHARE: f64 = 0.5;
/// If a training sample varies only in this share of the risk, those observations count as outliers and do
/// not set its scale.
const NEGLIGIBLE_RISK: f64 = 0.1;
/// A row is narrow if the distribution has this many times its components.
const NARROW: usize = 16;

/// A value for each scenario, and their weights unless those are equal.
type Projected<'a> = (Vec<f64>, Option<&'a [f64]>);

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
        self.elliptical(row).map(|tail| match tail {
            Tail::Normal => normal_quantile(probability),
            Tail::Student { freedom } => student_quantile(freedom, Level::new(probability)),
        })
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

    /// Whether its quantiles come from the user's code, and so may be noisy or inconsistent.
    pub(crate) fn is_users_oracle(&self) -> bool {
        matches!(self.law.knowledge(), Knowledge::User { .. })
    }

    /// The distribution of the row's components alone, where that is cheaper to ask and more is known of it.
    fn select(&self, row: &ChanceRow) -> Option<Independent> {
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

    fn ask<T>(
        &self,
        row: &ChanceRow,
        direction: &[f64],
        question: impl Fn(&dyn QuantileOracle, &[f64]) -> Result<T>,
    ) -> Result<T> {
        self.clock.poll_often()?;
        if direction.iter().any(|weight| !weight.is_finite()) {
            return Err(Error::overflow());
        }
        match self.select(row) {
            Some(own) => question(&own, direction),
            None => question(self.oracle()?, &self.scatter(row, direction)),
        }
    }

    /// a'ξ and the weight of each scenario, if a sample stands for the distribution and the row uses only
    /// part of it. The sample's oracle would take time in proportion to all of its components.
    fn narrow_values(&self, row: &ChanceRow, direction: &[f64]) -> Result<Option<Projected<'_>>> {
        let is_narrow = |sample: &&Scenarios| NARROW * direction.len() <= sample.dimension();
        let sample = self.sample.as_ref().filter(|_| !self.is_known()).or(self.scenarios());
        sample.filter(is_narrow).map(|sample| self.values(sample, row, direction)).transpose()
    }

    fn values<'a>(
        &self,
        sample: &'a Scenarios,
        row: &ChanceRow,
        direction: &[f64],
    ) -> Result<Projected<'a>> {
        self.clock.poll_often()?;
        let values = Self::decimal_values(sample, row, direction);
        match values.iter().all(|value| value.is_finite()) {
            true => Ok((values, sample.weights())),
            false => Err(Error::overflow()),
        }
    }

    pub(crate) fn quantile(
        &self,
        row: &ChanceRow,
        direction: &[f64],
        probability: f64,
    ) -> Result<f64> {
        if direction.iter().all(|&weight| weight == 0.0) {
            return Ok(0.0);
        }
        if let Some(radius) = self.radius(row, probability) {
            let center = dot(&row.gather(&self.center), direction);
            return Ok(center + radius * self.metric(row).deviation(direction));
        }
        if let Some((values, weights)) = self.narrow_values(row, direction)? {
            return Ok(empirical::quantile_of(&values, weights, probability));
        }
        self.ask(row, direction, |oracle, full| finite_quantile(oracle, full, probability))
    }

    pub(crate) fn probability(
        &self,
        row: &ChanceRow,
        direction: &[f64],
        threshold: f64,
    ) -> Result<f64> {
        if direction.iter().all(|&weight| weight == 0.0) {
            return Ok(f64::from(threshold >= 0.0));
        }
        if self.is_normal(row) {
            let room = threshold - dot(&row.gather(&self.center), direction);
            let deviation = self.metric(row).deviation(direction);
            return Ok(if deviation > 0.0 {
                normal_cdf(room / deviation)
            } else {
                f64::from(room >= 0.0)
            });
        }
        if let Some((values, weights)) = self.narrow_values(row, direction)? {
            return Ok(empirical::share_up_to(&values, weights, threshold));
        }
        match self.ask(row, direction, |oracle, full| oracle.probability(full, threshold))? {
            share if (0.0..=1.0).contains(&share) => Ok(share),
            share => Err(Error::oracle(format_args!("it gives {share} as a probability"))),
        }
    }

    /// The support point on the row's components. The direction may not be zero.
    pub(crate) fn support_point(
        &self,
        row: &ChanceRow,
        direction: &[f64],
        probability: f64,
    ) -> Result<Vec<f64>> {
        if let Some(radius) = self.radius(row, probability) {
            let pairs =
                row.gather(&self.center).into_iter().zip(self.metric(row).tangent(direction).1);
            return Ok(pairs.map(|(center, gradient)| center + radius * gradient).collect());
        }
        self.ask(row, direction, |oracle, direction| {
            let point = oracle.support_point(direction, probability)?;
            require_size("the oracle's support point", direction.len(), point.len())?;
            if let Some(value) = point.iter().find(|value| !value.is_finite()) {
                let cause = format!("its support point has a component of {value}");
                return Err(Error::oracle(cause));
            }
            Ok(if point.len() == row.slope.components.len() { point } else { row.gather(&point) })
        })
    }

    /// a'ξ in each scenario as a decimal, for a direction that no variable moves.
    pub(crate) fn decimal_values(
        sample: &Scenarios,
        row: &ChanceRow,
        direction: &[f64],
    ) -> Vec<f64> {
        let pairs = || direction.iter().zip(row.slope.components.iter());
        let value =
            |draw: &[f64]| decimal_sum(pairs().map(|(weight, &index)| weight * draw[index]));
        sample.rows().map(value).collect()
    }

    /// The quantile for such a direction.
    pub(crate) fn decimal_quantile(
        &self,
        row: &ChanceRow,
        direction: &[f64],
        probability: f64,
    ) -> Result<f64> {
        let Some(table) = self.scenarios() else {
            return self.quantile(row, direction, probability);
        };
        let (values, weights) = self.values(table, row, direction)?;
        Ok(empirical::quantile_of(&values, weights, probability))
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
