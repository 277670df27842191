//! The outcomes of a few independent discrete values, which make a table.

use std::sync::Arc;

use super::chance::{ChanceRow, components_of};
use super::handle::Law;
use crate::distribution::Scenarios;
use crate::error::Result;
use crate::numeric::affine::Slope;

/// With more outcomes, a pass over them costs more than the other ways to judge and to search.
const MAX_OUTCOMES: usize = 1 << 17;

/// All combinations of the values in one chance constraint.
pub(crate) struct Outcomes<'a> {
    components: Vec<usize>,
    values: Vec<&'a [(f64, f64)]>,
}

impl Law {
    /// `None` unless the components of some rows are independent and discrete, and have few outcomes.
    pub(crate) fn outcomes<'a>(
        &self,
        rows: impl IntoIterator<Item = &'a ChanceRow>,
    ) -> Option<Outcomes<'_>> {
        let (marginals, components) =
            (self.capabilities().independent()?.marginals(), components_of(rows));
        let values = components.iter().map(|&component| marginals[component].values());
        let outcomes = Outcomes { values: values.collect::<Option<_>>()?, components };
        (!outcomes.values.is_empty() && outcomes.count() <= MAX_OUTCOMES).then_some(outcomes)
    }
}

impl Outcomes<'_> {
    fn count(&self) -> usize {
        self.values.iter().fold(1, |count, values| count.saturating_mul(values.len()))
    }

    /// The numbers in its table.
    pub(crate) fn size(&self) -> usize {
        self.count() * self.components.len()
    }

    /// The table, which has a column for each of the constraint's components.
    pub(crate) fn table(&self) -> Result<Scenarios> {
        let (mut numbers, mut weights) = (Vec::with_capacity(self.size()), Vec::new());
        for mut code in 0..self.count() {
            let mut weight = 1.0;
            for values in &self.values {
                let (value, share) = values[code % values.len()];
                numbers.push(value);
                (weight, code) = (weight * share, code / values.len());
            }
            weights.push(weight);
        }
        Scenarios::from_flat(numbers, self.components.len())?.with_weights(weights)
    }

    /// One of the constraint's rows, on the columns of that table.
    pub(crate) fn renumbered(&self, row: &ChanceRow) -> ChanceRow {
        let column = |component: &usize| self.components.partition_point(|other| other < component);
        let components = row.slope.components.iter().map(column).collect();
        ChanceRow {
            slope: Arc::new(Slope { components, ..Slope::clone(&row.slope) }),
            ..row.clone()
        }
    }
}
