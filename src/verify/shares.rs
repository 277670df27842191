//! How a joint constraint's risk is shared among its rows.

use std::sync::Arc;

use crate::numeric::order;

/// One row's part in a joint constraint's risk, from
/// [`ChanceReport::risk_shares`](crate::ChanceReport::risk_shares).
#[derive(Clone, Debug)]
pub struct RiskShare {
    row: usize,
    name: String,
    risk: f64,
    share: f64,
}

impl RiskShare {
    /// Those of rows with these probabilities, largest first.
    pub(super) fn ranked(probabilities: &[f64], names: &[Option<Arc<str>>]) -> Vec<Self> {
        let total: f64 = probabilities.iter().map(|probability| 1.0 - probability).sum();
        let rows =
            probabilities.iter().zip(names).enumerate().map(|(row, (probability, name))| Self {
                row,
                name: name.as_deref().map_or_else(|| format!("row {row}"), String::from),
                risk: 1.0 - probability,
                share: if total > 0.0 { (1.0 - probability) / total } else { 0.0 },
            });
        let mut rows: Vec<Self> = rows.collect();
        order::sort(&mut rows, |own| -own.risk);
        rows
    }

    /// The row's number within its constraint, from 0.
    pub fn row(&self) -> usize {
        self.row
    }

    /// The name from [`Event::named`](crate::Event::named), or else `row` and its number.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The probability that this row fails, whatever the others do.
    pub fn risk(&self) -> f64 {
        self.risk
    }

    /// Its risk over the sum of all the rows' risks, or zero if none has any. That sum exceeds the
    /// joint risk where rows fail together.
    pub fn share(&self) -> f64 {
        self.share
    }
}
