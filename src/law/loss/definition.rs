//! A loss as the model has it.

use std::sync::Arc;

use crate::law::chance::{ChanceRow, components_of};
use crate::numeric::affine::Affine;

/// The mean or CVaR of a sum of maxima of pieces b(u) + a(u)'ξ.
#[derive(Clone, Debug)]
pub(crate) struct Loss {
    /// How errors refer to it.
    pub(crate) item: String,
    pub(crate) law: usize,
    /// A mean has just one.
    pub(crate) maxima: Vec<Vec<ChanceRow>>,
    /// The level of a CVaR.
    pub(crate) level: Option<f64>,
    /// Whether it is the mean of the square of its one piece.
    pub(crate) is_squared: bool,
    pub(crate) route: Route,
}

/// How a loss is evaluated, which follows from its pieces and its distribution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Route {
    /// Counted on the scenarios.
    Table,
    /// Counted on the few outcomes of independent discrete values.
    Outcomes,
    /// By the distribution's tail means.
    Formula,
    /// The same, on a copula's marginals.
    Marginals,
    /// Optimised on a training sample, and estimated on a held-out one.
    Sample,
}

/// A convex term at a point.
pub(crate) struct Evaluation {
    /// A linear underestimate that is exact there.
    pub(crate) tangent: Affine,
    /// For a CVaR, the quantile at its level.
    pub(crate) value_at_risk: Option<f64>,
}

impl Loss {
    /// The weight of the outcomes that count.
    pub(crate) fn risk(&self) -> f64 {
        self.level.map_or(1.0, |level| 1.0 - level)
    }

    pub(crate) fn pieces(&self) -> impl Iterator<Item = &ChanceRow> + Clone {
        self.maxima.iter().flatten()
    }

    /// Whether it is the mean of one piece, and so linear in the variables.
    pub(crate) fn is_affine(&self) -> bool {
        self.level.is_none() && !self.is_squared && self.pieces().count() == 1
    }

    pub(super) fn with_pieces(&self, change: impl Fn(&ChanceRow) -> ChanceRow) -> Self {
        let maxima = self.maxima.iter().map(|pieces| pieces.iter().map(&change).collect());
        Self { item: self.item.clone(), maxima: maxima.collect(), ..*self }
    }

    /// The same with all pieces on the same components.
    pub(crate) fn widened(&self) -> Self {
        let components: Arc<[usize]> = components_of(self.pieces()).into();
        self.with_pieces(|piece| ChanceRow {
            slope: Arc::new(piece.slope.widened(&components)),
            ..piece.clone()
        })
    }
}
