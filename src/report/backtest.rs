//! A plan on data that it was not made from.

use std::fmt;

use super::solution::Solution;
use crate::distribution::Scenarios;
use crate::error::{Error, Result, require_probability, require_size};
use crate::model::ChanceId;
use crate::numeric::special::binomial_lower_bound;

/// How often one chance constraint held on other data, from [`Solution::backtest`].
#[derive(Clone, Debug)]
pub struct Backtest {
    name: String,
    asked: f64,
    held: usize,
    rows: usize,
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
        require_probability("the confidence", confidence)?;
        let bound = |count: usize| {
            binomial_lower_bound(count as u64, self.rows as u64, (1.0 - confidence) / 2.0)
        };
        Ok((bound(self.held), 1.0 - bound(self.rows - self.held)))
    }
}

impl fmt::Display for Backtest {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (low, high) = self.interval(0.95).map_err(|_| fmt::Error)?;
        let Self { name, asked, held, rows } = self;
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
        let share = self.problem.verifier().share_held(index, self.check().plan(), data);
        Ok(Backtest {
            name: chance.name.clone(),
            asked: chance.probability,
            held: (share * data.len() as f64).round() as usize,
            rows: data.len(),
        })
    }
}
