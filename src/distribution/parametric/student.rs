//! The multivariate Student distribution.

use std::sync::Arc;

use rand::Rng;

use super::family::student_stretch;
use super::{IntoVector, Normal};
use crate::distribution::IntoMatrix;
use crate::error::{Result, require_positive};
use crate::numeric::shape::Shape;
use crate::numeric::special::{Level, student_quantile};

/// Student's distribution with ν degrees of freedom, location μ and scale matrix Σ. At ν = 1 it is Cauchy's.
///
/// It is the distribution of μ + Z·√(ν/W), with Z normal of covariance Σ and W chi-squared. Its own
/// covariance is Σ·ν/(ν − 2), for ν > 2. The kernel is an ellipsoid for p ≥ 1/2.
///
/// ```
/// use chancelp::QuantileOracle;
/// use chancelp::distribution::Student;
///
/// let cauchy = Student::new(1.0, [0.0, 0.0], [[1.0, 0.0], [0.0, 1.0]])?;
/// assert!((cauchy.quantile(&[3.0, 4.0], 0.75)? - 5.0).abs() < 1e-12);
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Student {
    pub(super) degrees_of_freedom: f64,
    pub(crate) normal: Normal,
}

impl Student {
    /// The distribution with these parameters. The `scale` matrix may be singular.
    ///
    /// # Errors
    /// If `degrees_of_freedom` is not positive and finite, and as for [`Normal::new`].
    pub fn new(
        degrees_of_freedom: f64,
        location: impl IntoVector,
        scale: impl IntoMatrix,
    ) -> Result<Self> {
        require_positive("the number of degrees of freedom", degrees_of_freedom)?;
        let normal = Normal::named(("the location", location), ("the scale matrix", scale))?;
        Ok(Self { degrees_of_freedom, normal })
    }

    /// The distribution whose scale matrix is a factor model, as in [`Normal::from_factors`].
    ///
    /// # Errors
    /// If `degrees_of_freedom` is not positive and finite, and as for [`Normal::from_factors`].
    pub fn from_factors(
        degrees_of_freedom: f64,
        location: impl IntoVector,
        factors: impl IntoMatrix,
        diagonal: impl IntoVector,
    ) -> Result<Self> {
        require_positive("the number of degrees of freedom", degrees_of_freedom)?;
        Ok(Self { degrees_of_freedom, normal: Normal::from_factors(location, factors, diagonal)? })
    }

    /// That with the same degrees of freedom, location zero and the identity as its scale.
    pub(crate) fn standardized(&self, dimension: usize) -> Result<Self> {
        Ok(Self { normal: Normal::standard(dimension)?, ..*self })
    }

    /// The location μ.
    pub fn location(&self) -> &[f64] {
        self.normal.mean()
    }

    /// An entry of the scale matrix, or `None` outside it.
    pub fn scale(&self, row: usize, column: usize) -> Option<f64> {
        self.normal.covariance(row, column)
    }

    /// The number of components.
    pub fn dimension(&self) -> usize {
        self.normal.dimension()
    }

    /// The number ν.
    pub fn degrees_of_freedom(&self) -> f64 {
        self.degrees_of_freedom
    }

    pub(crate) fn center(&self) -> &[f64] {
        self.normal.center()
    }

    pub(crate) fn shape(&self) -> &Arc<Shape> {
        self.normal.shape()
    }

    /// The quantile of one component with location 0 and scale 1.
    pub(crate) fn standard_quantile(&self, probability: f64) -> f64 {
        student_quantile(self.degrees_of_freedom, Level::new(probability))
    }

    pub(super) fn fill<R: Rng + ?Sized>(&self, generator: &mut R, values: &mut [f64]) {
        let stretch = student_stretch(self.degrees_of_freedom, generator);
        self.normal.fill_stretched(stretch, generator, values);
    }
}
