//! The forms in which a vector is accepted.

use nalgebra::{Dim, Matrix, RawStorage, U1};

/// A vector as the crate accepts it: an array, slice or `Vec`, or a nalgebra column vector.
///
/// The trait is sealed.
pub trait IntoVector: Sealed {}

impl<T: Sealed> IntoVector for T {}

pub trait Sealed {
    fn entries(&self) -> Vec<f64>;
}

impl<T: Sealed + ?Sized> Sealed for &T {
    fn entries(&self) -> Vec<f64> {
        (**self).entries()
    }
}

impl<R: Dim, S: RawStorage<f64, R, U1>> Sealed for Matrix<f64, R, U1, S> {
    fn entries(&self) -> Vec<f64> {
        self.iter().copied().collect()
    }
}

macro_rules! list_of_numbers {
    ($([$($parameters:tt)*] $list:ty),*) => {$(
        impl<$($parameters)*> Sealed for $list {
            fn entries(&self) -> Vec<f64> {
                self.to_vec()
            }
        }
    )*};
}

list_of_numbers!([] [f64], [] Vec<f64>, [const N: usize] [f64; N]);
