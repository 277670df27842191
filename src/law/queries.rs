//! Quantiles, probabilities and support points of one row's random part a'ξ.

use super::chance::ChanceRow;
use super::source::Source;
use crate::distribution::Scenarios;
use crate::error::{Error, Result, require_size};
use crate::numeric::rounding::decimal_sum;
use crate::numeric::special::normal_cdf;
use crate::numeric::vector::dot;
use crate::oracle::{QuantileOracle, empirical, finite_quantile};

/// A row is narrow if the distribution has this many times its components.
const NARROW: usize = 16;

/// A value for each scenario, and their weights unless those are equal.
type Projected<'a> = (Vec<f64>, Option<&'a [f64]>);

impl Source {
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
        log::trace!("1 query of an oracle");
        match self.select(row) {
            Some(own) => question(&own, direction),
            None => question(self.oracle()?, &self.scatter(row, direction)),
        }
    }

    /// a'ξ and the weight of each scenario, if a sample stands for the distribution and the row uses only
    /// part of it. The sample's oracle would take time in proportion to all of its components.
    fn narrow_values(&self, row: &ChanceRow, direction: &[f64]) -> Result<Option<Projected<'_>>> {
        let is_narrow = |sample: &&Scenarios| NARROW * direction.len() <= sample.dimension();
        self.counted()
            .filter(is_narrow)
            .map(|sample| self.values(sample, row, direction))
            .transpose()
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
}
