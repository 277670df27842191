//! A chance constraint in sparse form.

use std::sync::Arc;

use crate::engine::{Owner, Row};
use crate::numeric::affine::{Affine, Slope};
use crate::numeric::order;

/// The probability 1 − `risk`, kept below 1 so that its quantile is finite.
pub(crate) fn level_with_risk(risk: f64) -> f64 {
    (1.0 - risk).min(1f64.next_down())
}

/// The components that any of some rows uses, ascending.
pub(crate) fn components_of<'a>(rows: impl IntoIterator<Item = &'a ChanceRow>) -> Vec<usize> {
    order::distinct(rows.into_iter().flat_map(|row| row.slope.components.iter().copied()))
}

/// Rows that hold together with at least `probability`.
#[derive(Clone, Debug)]
pub(crate) struct Chance {
    pub(crate) name: String,
    pub(crate) probability: f64,
    pub(crate) law: usize,
    pub(crate) rows: Vec<ChanceRow>,
}

/// b(u) + a(u)'ξ ≤ 0.
#[derive(Clone, Debug)]
pub(crate) struct ChanceRow {
    pub(crate) offset: Affine,
    pub(crate) slope: Arc<Slope>,
    pub(crate) name: Option<Arc<str>>,
}

impl Chance {
    /// The one with the highest probability.
    pub(crate) fn strictest<'a>(chances: &[&'a Self]) -> Option<&'a Self> {
        chances.iter().copied().max_by(|a, b| a.probability.total_cmp(&b.probability))
    }

    /// Whether any random value appears in it.
    pub(crate) fn is_random(&self) -> bool {
        self.rows.iter().any(|row| !row.slope.components.is_empty())
    }

    /// Whether it must hold in every outcome.
    pub(crate) fn is_certain(&self) -> bool {
        self.probability == 1.0
    }

    /// Whether no variable multiplies a random value, so that only right-hand sides are random.
    pub(crate) fn has_fixed_slopes(&self) -> bool {
        !self.rows.iter().any(ChanceRow::has_random_coefficients)
    }

    /// The level at which each row is safe when all share the risk equally.
    pub(crate) fn equal_split(&self) -> f64 {
        match self.rows.len() {
            1 => self.probability,
            count => level_with_risk((1.0 - self.probability) / count as f64),
        }
    }

    /// Makes it hold always.
    pub(crate) fn clear(&mut self) {
        let slope = Slope { components: Arc::default(), constant: Vec::new(), columns: Vec::new() };
        self.rows =
            vec![ChanceRow { offset: Affine::default(), slope: Arc::new(slope), name: None }];
    }

    /// How errors refer to it.
    pub(crate) fn item(&self) -> String {
        format!("chance constraint `{}`", self.name)
    }
}

impl ChanceRow {
    /// Whether a variable multiplies a random value (left-hand-side uncertainty).
    pub(crate) fn has_random_coefficients(&self) -> bool {
        !self.slope.columns.is_empty()
    }

    /// The variables in it, some of them twice.
    pub(crate) fn variables(&self) -> impl Iterator<Item = usize> {
        let plain = self.offset.terms.iter().map(|term| term.0);
        plain.chain(self.slope.columns.iter().map(|column| column.0))
    }

    /// The linear row that results when ξ is `outcome`, given on the row's own components.
    pub(crate) fn cut(&self, outcome: &[f64]) -> Affine {
        self.slope.cut(&self.offset, outcome)
    }

    /// The same as a row of a program, owned by the chance constraint with the index `chance`.
    pub(crate) fn linear_row(&self, outcome: &[f64], chance: usize) -> Row {
        Row::at_most_zero(self.cut(outcome), Owner::Chance(chance))
    }

    /// One variable's column of a(u), as a dense vector on the row's components.
    pub(crate) fn dense(&self, column: &[(usize, f64)]) -> Vec<f64> {
        let mut direction = vec![0.0; self.slope.components.len()];
        column.iter().for_each(|&(position, value)| direction[position] = value);
        direction
    }

    /// The row's own components of a full sample.
    pub(crate) fn gather(&self, draw: &[f64]) -> Vec<f64> {
        self.slope.components.iter().map(|&component| draw[component]).collect()
    }
}
