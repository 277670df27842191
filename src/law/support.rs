//! A chance constraint with a probability of 1, which must hold in its worst outcome.

use super::capabilities::Support;
use super::chance::ChanceRow;
use super::source::Source;
use crate::distribution::Scenarios;
use crate::numeric::vector::dot_at;

/// The scenarios that have a weight.
pub(crate) fn possible(table: &Scenarios) -> impl Iterator<Item = &[f64]> {
    let has_weight =
        |scenario: usize| table.weights().is_none_or(|weights| weights[scenario] > 0.0);
    table.rows().enumerate().filter(move |own| has_weight(own.0)).map(|own| own.1)
}

/// The scenario in which a'ξ is greatest, on the row's components.
pub(crate) fn worst_scenario(table: &Scenarios, row: &ChanceRow, direction: &[f64]) -> Vec<f64> {
    let values =
        possible(table).map(|values| (dot_at(direction, &row.slope.components, values), values));
    row.gather(values.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(table.row(0), |worst| worst.1))
}

impl Support<'_> {
    /// The least and the greatest value of a free component, unless it is a table's.
    pub(crate) fn range(self, component: usize) -> (f64, f64) {
        match self {
            Self::Box(all) => all.marginals()[component].range(),
            Self::Table(_) | Self::Affine => (f64::NEG_INFINITY, f64::INFINITY),
        }
    }
}

impl Source {
    /// The outcome in which a'ξ is greatest, on the row's components. Those that have no bound on that side
    /// stay at their centre, and the number is the spread that they give to a'ξ.
    pub(crate) fn worst(&self, row: &ChanceRow, direction: &[f64]) -> (Vec<f64>, f64) {
        let support = match self.law.capabilities().support() {
            _ if direction.is_empty() => return (Vec::new(), 0.0),
            Some(Support::Table(table)) => return (worst_scenario(table, row, direction), 0.0),
            Some(support @ Support::Box(_)) => support,
            _ => return (row.gather(&self.center), self.metric(row).deviation(direction)),
        };
        let (mut outcome, mut unbounded) = (row.gather(&self.center), direction.to_vec());
        for ((value, weight), &component) in
            outcome.iter_mut().zip(&mut unbounded).zip(&*row.slope.components)
        {
            let (low, high) = support.range(component);
            let end = if *weight > 0.0 { high } else { low };
            if end.is_finite() {
                (*value, *weight) = (end, 0.0);
            }
        }
        (outcome, self.metric(row).deviation(&unbounded))
    }
}
