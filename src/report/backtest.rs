//! A plan on data that it was not made from.

use std::fmt;

use rand::seq::index;

use super::solution::Solution;
use crate::distribution::{Scenarios, stream};
use crate::error::{Error, Result, require_probability, require_size};
use crate::model::ChanceId;
use crate::numeric::series;
use crate::numeric::special::binomial_lower_bound;

/// The random orders with which the observed one is compared.
const PERMUTATIONS: u32 = 999;
/// Sums of logarithms that agree to this share are equal.
const TIE: f64 = 1e-12;

/// How often one chance constraint held on other data, from [`Solution::backtest`].
#[derive(Clone, Debug)]
pub struct Backtest {
    name: String,
    asked: f64,
    held: usize,
    rows: usize,
    /// The numbers of the observations in which it failed.
    failures: Vec<usize>,
    /// How many observations count as one, if they are a series.
    memory: f64,
}

impl Backtest {
    /// The number of observations in which the constraint held.
    pub fn held(&self) -> usize {
        self.held
    }

    /// The number of observations.
    pub fn total(&self) -> usize {
        self.rows
    }

    /// The share of the observations in which it held.
    pub fn frequency(&self) -> f64 {
        self.held as f64 / self.rows as f64
    }

    /// The exact two-sided (Clopper–Pearson) interval for its probability, if the observations are
    /// independent.
    pub fn interval(&self, confidence: f64) -> Result<(f64, f64)> {
        self.interval_with(confidence, 1.0)
    }

    /// The same for a stationary series in time order, on its effective sample size. It is asymptotic.
    pub fn series_interval(&self, confidence: f64) -> Result<(f64, f64)> {
        self.interval_with(confidence, self.memory)
    }

    fn interval_with(&self, confidence: f64, memory: f64) -> Result<(f64, f64)> {
        require_probability("the confidence", confidence)?;
        let bound = |count: usize| {
            binomial_lower_bound(
                count as f64 / memory,
                self.rows as f64 / memory,
                (1.0 - confidence) / 2.0,
            )
        };
        Ok((bound(self.held), 1.0 - bound(self.rows - self.held)))
    }

    /// The p-value of a test that its failures are independent in time. A small one shows that they cluster.
    ///
    /// It is a permutation test on the logarithms of the times between failures, and is never below 0.001.
    pub fn clustering_p_value(&self) -> f64 {
        let spread = |failures: &[usize]| {
            failures.windows(2).map(|pair| ((pair[1] - pair[0]) as f64).ln()).sum::<f64>()
        };
        let (observed, mut generator) = (spread(&self.failures), stream(0, 0));
        let is_as_close = |_: &u32| {
            let mut failures =
                index::sample(&mut generator, self.rows, self.failures.len()).into_vec();
            failures.sort_unstable();
            spread(&failures) <= observed * (1.0 + TIE)
        };
        (1 + (0..PERMUTATIONS).filter(is_as_close).count()) as f64 / f64::from(PERMUTATIONS + 1)
    }
}

impl fmt::Display for Backtest {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (low, high) = self.interval(0.95).map_err(|_| fmt::Error)?;
        let Self { name, asked, held, rows, .. } = self;
        let frequency = self.frequency();
        write!(
            formatter,
            "{}: held in {held} of {rows} rows, {frequency:.4} (95% interval {low:.4} to {high:.4}); asked {asked}",
            name.escape_debug()
        )
    }
}

impl Solution {
    /// An out-of-sample test: counts the observations in `data` in which a chance constraint holds for this
    /// plan. `data` has one column for each component of that constraint's random vector, in the same order.
    ///
    /// # Errors
    ///
    /// A handle from another model, the wrong number of columns, and weights, which a binomial
    /// interval cannot use.
    pub fn backtest(&self, chance: ChanceId, data: &Scenarios) -> Result<Backtest> {
        let index = self.check().model().handles.chance_index(chance);
        let index = index.ok_or_else(|| Error::ForeignHandle { item: "the back-test".into() })?;
        let (chance, source) = self.problem.verifier().instance().chance(index);
        if chance.is_random() {
            let item = "a row of the back-test's data";
            require_size(item, source.law.dimension(), data.dimension())?;
        }
        if data.weights().is_some() {
            let cause = "its interval needs independent draws that count alike";
            return Err(Error::unsupported("a back-test on weighted rows", cause));
        }
        let (history, memory) = self.problem.verifier().history(index, self.check().plan(), data);
        let failures: Vec<usize> = (0..history.len()).filter(|&time| !history[time]).collect();
        Ok(Backtest {
            name: chance.name.clone(),
            asked: chance.probability,
            held: data.len() - failures.len(),
            failures,
            memory: memory.max(series::memory(&Vec::from_iter(history.into_iter().map(f64::from)))),
            rows: data.len(),
        })
    }
}
