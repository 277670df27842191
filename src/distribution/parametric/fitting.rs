//! Student distributions and copulas from data.

use nalgebra::{DMatrix, DMatrixView, DVector};

use super::{Copula, Marginal, Normal, Student};
use crate::distribution::Scenarios;
use crate::error::{Error, Result, require_size, require_valid};

use crate::numeric::root::Root;
use crate::numeric::series::ranks;
use crate::numeric::shape::Shape;
use crate::numeric::special::normal_quantile;

/// How errors refer to the data.
const ITEM: &str = "the table to fit";
/// The least and the greatest degrees of freedom. The latter is as good as normal.
const FREEDOM: (f64, f64) = (0.5, 1_000.0);
/// The step of the differences in their logarithm.
const STEP: f64 = 0.01;
/// The fit ends when a step gains less than this in the mean log-likelihood.
const GAIN: f64 = 1e-11;
/// The most steps. A fit that needs more is collapsing onto repeated rows.
const MAX_STEPS: usize = 500;
/// A rank this near to one half is the middle, as that of a constant column is.
const MIDDLE: f64 = 1e-9;

impl Student {
    /// The distribution of greatest likelihood, with degrees of freedom between 0.5 and 1,000. It is found by the
    /// ECME algorithm (Liu and Rubin, 1995).
    ///
    /// **A fitted distribution carries no guarantee**; see [`Normal::fit`].
    ///
    /// # Errors
    /// As for [`Normal::fit`], and if the scenarios do not outnumber the components by two, or so many
    /// are equal that the likelihood has no maximum.
    pub fn fit(table: &Scenarios) -> Result<Self> {
        let (start, size) = (Normal::fit(table)?, table.dimension());
        let cause = format_args!("{size} components need at least {} rows", size + 2);
        require_valid(table.len() > size + 1, ITEM, cause)?;
        // Components that the others determine add nothing to the likelihood.
        let free = Root::echelon(
            &mut (0..size)
                .map(|own| table.rows().map(|row| row[own] - table.row(0)[own]).collect()),
        )
        .pivots;
        let (values, rank) =
            (DMatrixView::from_slice(table.as_flat(), size, table.len()), free.len() as f64);
        let weights = DVector::from_fn(table.len(), |row, _| {
            table.weights().map_or((table.len() as f64).recip(), |weights| weights[row])
        });
        let collapsed = || {
            Error::invalid(
                ITEM,
                "so many of its rows are equal, or on one plane, that the likelihood has no maximum",
            )
        };
        let (mut shares, mut freedom, mut last) =
            (weights.clone(), FREEDOM.1.sqrt(), f64::NEG_INFINITY);
        for _ in 0..MAX_STEPS {
            let center = values * &shares;
            let centered = DMatrix::from_fn(size, table.len(), |component, row| {
                values[(component, row)] - center[component]
            });
            let scale = &centered
                * DMatrix::from_fn(table.len(), size, |row, component| {
                    shares[row] * centered[(component, row)]
                });
            let root = scale
                .select_rows(&free)
                .select_columns(&free)
                .cholesky()
                .ok_or_else(collapsed)?
                .unpack();
            let white =
                root.solve_lower_triangular(&centered.select_rows(&free)).ok_or_else(collapsed)?;
            let distances: Vec<f64> = white.column_iter().map(|own| own.norm_squared()).collect();
            let likelihood = |freedom: f64| {
                let terms = distances
                    .iter()
                    .zip(&weights)
                    .map(|(distance, weight)| weight * (distance / freedom).ln_1p());
                libm::lgamma((freedom + rank) / 2.0)
                    - libm::lgamma(freedom / 2.0)
                    - rank / 2.0 * freedom.ln()
                    - (freedom + rank) / 2.0 * terms.sum::<f64>()
            };
            let [below, own, above] =
                [-STEP, 0.0, STEP].map(|step| likelihood(freedom * step.exp()));
            let reached = own - root.diagonal().iter().map(|entry| entry.ln()).sum::<f64>();
            if (reached - std::mem::replace(&mut last, reached)).abs() <= GAIN {
                let normal = Normal::of(
                    center.as_slice().to_vec(),
                    Shape::trusted((&scale + scale.transpose()) / 2.0),
                );
                return Ok(Self {
                    degrees_of_freedom: freedom,
                    normal: normal.fitted_like(&start),
                });
            }
            // Newton's step, or a whole one uphill where the likelihood is not concave.
            let step =
                STEP * (above - below) / (2.0 * (2.0 * own - above - below).max(f64::MIN_POSITIVE));
            freedom = (freedom * step.clamp(-1.0, 1.0).exp()).clamp(FREEDOM.0, FREEDOM.1);
            shares =
                DVector::from_fn(table.len(), |row, _| weights[row] / (freedom + distances[row]));
            shares /= shares.sum();
        }
        Err(collapsed())
    }
}

impl Normal {
    fn fitted_like(mut self, other: &Self) -> Self {
        self.fitted_to = other.fitted_to;
        self
    }
}

impl Copula {
    /// The normal copula of these marginals whose correlation is that of the normal scores of the table's ranks (van der
    /// Waerden's rank correlation). Many ties weaken it, and a constant column is taken as independent.
    ///
    /// **A fitted distribution carries no guarantee**; see [`Normal::fit`].
    ///
    /// # Errors
    /// As for [`Normal::fit`], and if there is not one marginal for each column.
    pub fn fit(table: &Scenarios, marginals: impl IntoIterator<Item = Marginal>) -> Result<Self> {
        let (size, marginals) = (table.dimension(), super::Independent::new(marginals)?);
        require_size("the list of marginals", size, marginals.dimension())?;
        let mut scores = vec![0.0; table.len() * size];
        for column in 0..size {
            let ranks =
                ranks(&Vec::from_iter(table.rows().map(|row| row[column])), table.weights());
            let score = |rank: f64| {
                if (rank - 0.5).abs() < MIDDLE {
                    0.0
                } else {
                    normal_quantile(rank.clamp(f64::EPSILON, 1.0 - f64::EPSILON))
                }
            };
            scores[column..]
                .iter_mut()
                .step_by(size)
                .zip(ranks)
                .for_each(|(own, rank)| *own = score(rank));
        }
        let mut scores = Scenarios::from_flat(scores, size)?;
        if let Some(weights) = table.weights() {
            scores = scores.with_weights(weights)?;
        }
        let normal = Normal::fit(&scores)?;
        let (shape, width) = (normal.shape(), |own: usize| {
            normal.shape().entry(own, own).sqrt().max(f64::MIN_POSITIVE)
        });
        let correlation = DMatrix::from_fn(size, size, |row, column| {
            if row == column { 1.0 } else { shape.entry(row, column) / width(row) / width(column) }
        });
        let mut copula = Self::normal(correlation, marginals.marginals().iter().cloned())?;
        copula.ranks = copula.ranks.fitted_like(&normal);
        Ok(copula)
    }
}
