//! The multivariate normal distribution.

use std::sync::Arc;

use nalgebra::DMatrix;
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use super::IntoVector;
use super::dimension::require_dimension;
use crate::distribution::IntoMatrix;
use crate::error::{Error, Result, require_all_finite, require_size};
use crate::numeric::shape::Shape;

/// The normal distribution with mean μ and covariance Σ, which may be singular.
///
/// The quantile of c'ξ is c'μ + Φ⁻¹(p)·√(c'Σc), so the kernel is an ellipsoid for p ≥ 1/2.
///
/// ```
/// use chancelp::QuantileOracle;
/// use chancelp::distribution::Normal;
///
/// let law = Normal::new([1.0, 2.0], [[4.0, 1.5], [1.5, 2.0]])?;
/// // The sum of the components has mean 3 and deviation 3.
/// assert!((law.quantile(&[1.0, 1.0], 0.975)? - (3.0 + 3.0 * 1.959964)).abs() < 1e-6);
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Normal {
    center: Arc<[f64]>,
    shape: Arc<Shape>,
    /// The number of observations that it was fitted to.
    pub(crate) fitted_to: Option<usize>,
}

impl Normal {
    /// The distribution with this `mean` and `covariance`.
    ///
    /// # Errors
    /// If the mean is empty, an entry is not finite, the sizes differ, or the covariance is not
    /// symmetric and positive semi-definite. One that misses this only by the rounding of 32-bit
    /// floats is taken, with that much variance added; for others see [`repaired`](Self::repaired).
    pub fn new(mean: impl IntoVector, covariance: impl IntoMatrix) -> Result<Self> {
        Self::named(("the mean", mean), ("the covariance", covariance))
    }

    /// The factor model with the covariance FF' + diag(`variances`), where F has a row of `factors`
    /// for each component. That matrix is never formed, so time and memory are linear in their number.
    ///
    /// # Errors
    /// If the mean is empty, an entry is not finite, the sizes differ, or a variance is negative.
    pub fn from_factors(
        mean: impl IntoVector,
        factors: impl IntoMatrix,
        variances: impl IntoVector,
    ) -> Result<Self> {
        let (center, variances) = (Self::checked_center("the mean", mean)?, variances.entries());
        let factors = factors.into_matrix("the factors")?;
        require_size("a column of the factors", center.len(), factors.nrows())?;
        require_size("the list of variances", center.len(), variances.len())?;
        require_all_finite("the factors, column by column,", factors.as_slice())?;
        require_all_finite("the list of variances", &variances)?;
        if let Some(index) = variances.iter().position(|&variance| variance < 0.0) {
            return Err(Error::invalid(
                format_args!("variance {index}"),
                format_args!("it is {}, below zero", variances[index]),
            ));
        }
        let deviations = variances.into_iter().map(f64::sqrt).collect();
        Ok(Self::of(center, Shape::factored(factors.transpose(), deviations)))
    }

    pub(crate) fn of(center: Vec<f64>, shape: impl Into<Arc<Shape>>) -> Self {
        Self { center: center.into(), shape: shape.into(), fitted_to: None }
    }

    pub(super) fn checked_center(name: &str, center: impl IntoVector) -> Result<Vec<f64>> {
        let center = center.entries();
        require_dimension(name, center.len())?;
        require_all_finite(name, &center).map(|()| center)
    }

    /// Independent components with mean 0 and variance 1.
    ///
    /// # Errors
    /// If `dimension` is zero or more than a million.
    pub fn standard(dimension: usize) -> Result<Self> {
        require_dimension("the normal vector", dimension)?;
        Ok(Self::of(vec![0.0; dimension], Shape::Diagonal(vec![1.0; dimension])))
    }

    /// Validates two parameters, each paired with its name in errors.
    pub(super) fn named(
        (center_name, center): (&str, impl IntoVector),
        (matrix_name, matrix): (&str, impl IntoMatrix),
    ) -> Result<Self> {
        let center = Self::checked_center(center_name, center)?;
        let shape = Shape::new(matrix_name, matrix.into_matrix(matrix_name)?, center.len())?;
        Ok(Self::of(center, shape))
    }

    /// The number of components.
    pub fn dimension(&self) -> usize {
        self.center.len()
    }

    /// The mean.
    pub fn mean(&self) -> &[f64] {
        &self.center
    }

    /// An entry of the covariance, or `None` outside it.
    pub fn covariance(&self, row: usize, column: usize) -> Option<f64> {
        (row.max(column) < self.dimension()).then(|| self.shape.entry(row, column))
    }

    /// The factors and variances, if it is kept as a [factor model](Self::from_factors).
    pub fn factors(&self) -> Option<(DMatrix<f64>, Vec<f64>)> {
        let Shape::Factored { loadings, deviations } = &*self.shape else { return None };
        Some((
            loadings.transpose(),
            deviations.iter().map(|deviation| deviation * deviation).collect(),
        ))
    }

    pub(crate) fn center(&self) -> &[f64] {
        &self.center
    }

    pub(crate) fn shape(&self) -> &Arc<Shape> {
        &self.shape
    }

    pub(super) fn fill<R: Rng + ?Sized>(&self, generator: &mut R, values: &mut [f64]) {
        self.fill_stretched(1.0, generator, values);
    }

    /// A sample whose distance from the mean is multiplied by `stretch`.
    pub(super) fn fill_stretched<R: Rng + ?Sized>(
        &self,
        stretch: f64,
        generator: &mut R,
        values: &mut [f64],
    ) {
        let white: Vec<f64> =
            (0..self.shape.rank()).map(|_| generator.sample(StandardNormal)).collect();
        self.shape.color(&white, values);
        for (value, center) in values.iter_mut().zip(self.center()) {
            *value = center + stretch * *value;
        }
    }
}
