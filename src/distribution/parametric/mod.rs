//! Laws given by parameters.

mod adapter;
mod anchors;
mod closed;
mod density;
mod family;
mod independent;
mod marginal;
mod mesh;
mod mixture;
mod normal;
mod standard;
mod student;
mod table;
mod transform;
mod vector;

pub(crate) use family::Family;
pub use independent::Independent;
pub use marginal::Marginal;
pub use mixture::Mixture;
pub use normal::Normal;
pub(crate) use standard::Standard;
pub use student::Student;
pub(crate) use transform::{Part, Transform};
pub use vector::IntoVector;

/// Implements both sampling traits for a law that has `dimension` and `fill`.
macro_rules! sampled_by_fill {
    ($($law:ty),*) => {$(
        impl super::Draw for $law {
            fn draw(&self, generator: &mut super::Generator, values: &mut [f64]) {
                self.fill(generator, values);
            }
        }

        impl rand::distr::Distribution<Vec<f64>> for $law {
            fn sample<R: rand::Rng + ?Sized>(&self, generator: &mut R) -> Vec<f64> {
                let mut values = vec![0.0; self.dimension()];
                self.fill(generator, &mut values);
                values
            }
        }
    )*};
}

sampled_by_fill!(Independent, Mixture, Normal, Student);

/// Checks the number of components of the random vector that errors call `item`.
fn require_dimension(item: &str, dimension: usize) -> crate::Result<()> {
    crate::error::require_some(item, dimension)?;
    crate::error::require_within(
        format_args!("the size of {item}"),
        dimension,
        super::MAX_DIMENSION,
    )
}
