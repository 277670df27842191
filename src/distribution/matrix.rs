//! The forms in which a matrix is accepted.

use nalgebra::{DMatrix, Dim, Matrix, RawStorage};

use crate::error::{Result, require_size};

/// A matrix as the crate accepts it: any nalgebra matrix, or an array, slice or `Vec` of rows.
///
/// The trait is sealed.
pub trait IntoMatrix: Sealed {}

impl<T: Sealed> IntoMatrix for T {}

pub trait Sealed {
    /// Fails on rows of unequal length; the error calls the matrix `item`.
    fn into_matrix(self, item: &str) -> Result<DMatrix<f64>>;
}

impl<R: Dim, C: Dim, S: RawStorage<f64, R, C>> Sealed for &Matrix<f64, R, C, S> {
    fn into_matrix(self, _: &str) -> Result<DMatrix<f64>> {
        Ok(DMatrix::from_iterator(self.nrows(), self.ncols(), self.iter().copied()))
    }
}

impl<R: Dim, C: Dim, S: RawStorage<f64, R, C>> Sealed for Matrix<f64, R, C, S> {
    fn into_matrix(self, item: &str) -> Result<DMatrix<f64>> {
        (&self).into_matrix(item)
    }
}

impl<Row: AsRef<[f64]>> Sealed for &[Row] {
    fn into_matrix(self, item: &str) -> Result<DMatrix<f64>> {
        let width = self.first().map_or(0, |row| row.as_ref().len());
        for (index, row) in self.iter().enumerate() {
            require_size(format_args!("row {index} of {item}"), width, row.as_ref().len())?;
        }
        Ok(DMatrix::from_fn(self.len(), width, |row, column| self[row].as_ref()[column]))
    }
}

macro_rules! list_of_rows {
    ($([$($parameters:tt)*] $list:ty),*) => {$(
        impl<Row: AsRef<[f64]>, $($parameters)*> Sealed for $list {
            fn into_matrix(self, item: &str) -> Result<DMatrix<f64>> {
                self.as_slice().into_matrix(item)
            }
        }
    )*};
}

list_of_rows!([] Vec<Row>, [] &Vec<Row>, [const N: usize] [Row; N], [const N: usize] &[Row; N]);
