//! Any marginals, joined by the ranks of a normal or Student vector.

use std::sync::Arc;

use rand::Rng;

use super::family::student_stretch;
use super::interpolant::{Interpolant, REACH};
use super::{Independent, Marginal, Normal};
use crate::distribution::IntoMatrix;
use crate::error::{Error, Result, require_positive};
use crate::numeric::special::{normal_quantile, student_tails};

/// The tolerance, per component, on the unit diagonal of a correlation matrix.
const ROUNDING: f64 = 1e-6;
/// The Student value that is squeezed to half of the interpolant's reach.
const SQUEEZE: f64 = 4.0;
/// Beyond this Student value, squeezing would lose digits.
const FAR: f64 = 100.0;

/// A random vector with any marginals, whose ranks are those of a normal or a Student vector.
///
/// A chance constraint that has only one of its values in it is solved exactly, on that marginal. Any other is
/// fitted and tested on samples, at 99.9% confidence, as under a [`Simulator`](crate::distribution::Simulator).
///
/// ```
/// use chancelp::distribution::{Copula, Marginal};
///
/// let marginals = [Marginal::weibull(2.0, 8.0)?, Marginal::poisson(30.0)?];
/// assert_eq!(Copula::normal([[1.0, 0.6], [0.6, 1.0]], marginals)?.dimension(), 2);
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Copula {
    degrees_of_freedom: Option<f64>,
    pub(crate) ranks: Normal,
    marginals: Independent,
    /// The normal score of a Student value, as a function of that value squeezed into the interpolant's reach.
    scores: Arc<Interpolant>,
    /// The inverse standard deviations of the ranks, which may be a little off 1.
    factors: Arc<[f64]>,
}

impl Copula {
    /// The marginals joined by a normal vector with this `correlation`, which may be singular.
    ///
    /// # Errors
    /// If there are no marginals, or the matrix is no correlation of that many values.
    pub fn normal(
        correlation: impl IntoMatrix,
        marginals: impl IntoIterator<Item = Marginal>,
    ) -> Result<Self> {
        let marginals = Independent::new(marginals)?;
        let size = marginals.dimension();
        let ranks =
            Normal::named(("the ranks", vec![0.0; size]), ("the correlation", correlation))?;
        let diagonal = |component: usize| ranks.shape().entry(component, component);
        if let Some(component) =
            (0..size).find(|&k| (diagonal(k) - 1.0).abs() > ROUNDING * size as f64)
        {
            let cause =
                format!("entry ({component}, {component}) is {}, not 1", diagonal(component));
            return Err(Error::invalid("the correlation", cause));
        }
        let factors = (0..size).map(|component| diagonal(component).sqrt().recip()).collect();
        Ok(Self { degrees_of_freedom: None, ranks, marginals, scores: Arc::default(), factors })
    }

    /// The marginals joined by a Student vector, under which extremes come together more often.
    ///
    /// # Errors
    /// If `degrees_of_freedom` is not positive and finite, and as for [`normal`](Self::normal).
    pub fn student(
        degrees_of_freedom: f64,
        correlation: impl IntoMatrix,
        marginals: impl IntoIterator<Item = Marginal>,
    ) -> Result<Self> {
        require_positive("the number of degrees of freedom", degrees_of_freedom)?;
        Ok(Self {
            degrees_of_freedom: Some(degrees_of_freedom),
            ..Self::normal(correlation, marginals)?
        })
    }

    /// The number of components.
    pub fn dimension(&self) -> usize {
        self.ranks.dimension()
    }

    /// The distribution of each component.
    pub fn marginals(&self) -> &[Marginal] {
        self.marginals.marginals()
    }

    /// An entry of the correlation, or `None` outside it.
    pub fn correlation(&self, row: usize, column: usize) -> Option<f64> {
        self.ranks.covariance(row, column)
    }

    /// The degrees of freedom of a Student copula; `None` for a normal one.
    pub fn degrees_of_freedom(&self) -> Option<f64> {
        self.degrees_of_freedom
    }

    /// Whether every combination of its marginals' values can occur.
    pub(crate) fn has_full_rank(&self) -> bool {
        self.ranks.shape().is_definite()
    }

    pub(crate) fn separately(&self) -> &Independent {
        &self.marginals
    }

    pub(super) fn fill<R: Rng + ?Sized>(&self, generator: &mut R, values: &mut [f64]) {
        let stretch =
            self.degrees_of_freedom.map_or(1.0, |freedom| student_stretch(freedom, generator));
        self.ranks.fill_stretched(stretch, generator, values);
        for ((value, marginal), factor) in
            values.iter_mut().zip(self.marginals()).zip(&*self.factors)
        {
            let mut score = *value * factor;
            if let Some(freedom) = self.degrees_of_freedom {
                let exact = |own: f64| {
                    normal_quantile(student_tails(freedom, own.abs()).above.max(f64::MIN_POSITIVE))
                        .copysign(own)
                };
                let spread = |own: f64| exact(SQUEEZE * own / (REACH - own.abs()));
                score = match score.abs() < FAR {
                    true => self.scores.at(REACH * score / (SQUEEZE + score.abs()), spread),
                    false => exact(score),
                };
            }
            *value = marginal.value(marginal.standard().at_score(score));
        }
    }
}
