//! Normal distributions from data, and from covariances that are slightly off.

use std::fmt;

use nalgebra::DMatrix;

use super::{IntoVector, Normal};
use crate::distribution::{IntoMatrix, Scenarios};
use crate::error::{Error, Result, require_all_finite, require_valid, require_within};
use crate::numeric::shape::Shape;
use crate::numeric::vector::add_scaled;

/// The largest covariance that is repaired. Its eigenvalues take about a minute.
const MAX_REPAIRED: usize = 3_000;

/// What [`Normal::repaired`] changed in a covariance.
#[derive(Clone, Debug, PartialEq)]
pub struct Repair {
    largest_change: f64,
    added_variances: Vec<f64>,
}

impl Repair {
    /// The most by which an entry differs from the one that was given; zero if none does.
    pub fn largest_change(&self) -> f64 {
        self.largest_change
    }

    /// What was added to the variance of each component.
    pub fn added_variances(&self) -> &[f64] {
        &self.added_variances
    }
}

impl fmt::Display for Repair {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let total: f64 = self.added_variances.iter().sum();
        write!(
            formatter,
            "the variances rose by {total:.3e} in all, and no entry changed by more than {:.3e}",
            self.largest_change
        )
    }
}

impl Normal {
    /// The distribution with the nearest covariance to a matrix that is not quite one, as after rounding or a
    /// pairwise estimate (Higham, 1988).
    ///
    /// The matrix is made symmetric, and its negative eigenvalues become zero. That adds variance to
    /// every combination of the components, or leaves it alone. Look at the [`Repair`]: a large one means
    /// that the matrix is wrong, not rounded.
    ///
    /// # Errors
    /// If the mean is empty, an entry is not finite, the sizes differ, or a matrix that needs repair
    /// has more than 3,000 rows.
    pub fn repaired(mean: impl IntoVector, covariance: impl IntoMatrix) -> Result<(Self, Repair)> {
        let item = "the covariance";
        let (center, given) =
            (Self::checked_center("the mean", mean)?, covariance.into_matrix(item)?);
        let size = center.len();
        let shape = match Shape::new(item, given.clone(), size) {
            Err(Error::NotSymmetric { .. } | Error::NotPositiveSemidefinite { .. }) => {
                require_within("the size of a covariance to repair", size, MAX_REPAIRED)?;
                let mut matrix = &given / 2.0 + given.transpose() / 2.0;
                let eigen = matrix.clone().try_symmetric_eigen(f64::EPSILON, 100 * size);
                let eigen = eigen
                    .ok_or_else(|| Error::invalid(item, "its eigenvalues could not be found"))?;
                for (&value, vector) in
                    eigen.eigenvalues.iter().zip(eigen.eigenvectors.column_iter())
                {
                    if value < 0.0 {
                        matrix.ger(-value, &vector, &vector, 1.0);
                    }
                }
                require_all_finite("the repaired covariance", matrix.as_slice())?;
                Shape::trusted(matrix)
            }
            shape => shape?,
        };
        let change = DMatrix::from_fn(size, size, |row, column| match shape {
            // The square of a root may differ in its last digit.
            Shape::Diagonal(_)
                if row == column
                    && given[(row, row)].max(0.0).sqrt().powi(2) == shape.entry(row, row) =>
            {
                (-given[(row, row)]).max(0.0)
            }
            _ => shape.entry(row, column) - given[(row, column)],
        });
        let repair = Repair {
            largest_change: change.amax(),
            added_variances: change.diagonal().iter().copied().collect(),
        };
        Ok((Self::of(center, shape), repair))
    }

    /// The normal distribution with the sample mean and the unbiased sample covariance of the scenarios.
    ///
    /// **A fitted distribution carries no guarantee**: a solution is checked under it, not under the one that
    /// produced the data. For a guarantee under that, use [`Observations`](crate::distribution::Observations).
    ///
    /// # Errors
    /// If fewer than two scenarios have weight, or the values are too large to square.
    pub fn fit(table: &Scenarios) -> Result<Self> {
        let (count, size) = (table.len(), table.dimension());
        let weight =
            |row: usize| table.weights().map_or((count as f64).recip(), |weights| weights[row]);
        let spread: f64 = (0..count).map(|row| weight(row) * (1.0 - weight(row))).sum();
        let cause = "a covariance needs two rows with weight";
        require_valid(spread >= f64::EPSILON, "the table to fit", cause)?;
        let mut center = vec![0.0; size];
        for (row, values) in table.rows().enumerate() {
            add_scaled(&mut center, weight(row), values);
        }
        let centered = DMatrix::from_fn(count, size, |row, column| {
            (weight(row) / spread).sqrt() * (table.row(row)[column] - center[column])
        });
        let variances: Vec<f64> =
            centered.column_iter().map(|column| column.norm_squared()).collect();
        require_all_finite("the list of fitted variances", &variances)?;
        // With fewer scenarios than components, the centred scenarios serve as factors.
        let shape = match count < size {
            true => Shape::factored(centered, vec![0.0; size]),
            false => Shape::trusted(centered.transpose() * centered),
        };
        let mut fitted = Self::of(center, shape);
        // With weights it is Kish's effective sample size.
        fitted.fitted_to = Some((1.0 - spread).recip().round() as usize);
        Ok(fitted)
    }
}
