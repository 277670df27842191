//! The knapsack constraint on scenarios: how much of their weight a chance constraint may give up.

use crate::distribution::Scenarios;
use crate::oracle::empirical;

#[derive(Clone, Copy)]
pub(crate) struct Allowance<'a> {
    pub(super) scenarios: &'a Scenarios,
    pub(super) probability: f64,
}

impl Allowance<'_> {
    /// A scenario's weight, where equal ones weigh 1 so that their sums are exact.
    pub(crate) fn weight(self, scenario: usize) -> f64 {
        self.scenarios.weights().map_or(1.0, |weights| weights[scenario])
    }

    /// Whether this much weight may be dropped.
    pub(crate) fn allows(self, dropped: f64) -> bool {
        let total =
            if self.scenarios.weights().is_some() { 1.0 } else { self.scenarios.len() as f64 };
        empirical::reaches((total - dropped) / total, self.probability)
    }

    /// No more weight than this may be dropped.
    pub(super) fn limit(self) -> f64 {
        match self.scenarios.weights() {
            Some(_) => 1.0 - self.probability * (1.0 - empirical::SHARE_ROUNDING),
            None => self.usual_count() as f64,
        }
    }

    /// How many scenarios may be dropped if they weigh alike.
    pub(super) fn usual_count(self) -> usize {
        self.scenarios.len() - empirical::required_count(self.scenarios.len(), self.probability)
    }
}
