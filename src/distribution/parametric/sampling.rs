//! The sampling traits of the parametric distributions.

use super::{Copula, Independent, Mixture, Normal, Student};
use crate::distribution::{Draw, Generator};

/// Implements both sampling traits for a distribution that has `dimension` and `fill`, given the cost of a value.
macro_rules! sampled_by_fill {
    ($($law:ty: $cost:expr),*) => {$(
        impl Draw for $law {
            fn draw(&self, generator: &mut Generator, values: &mut [f64]) {
                self.fill(generator, values);
            }

            fn cost(&self) -> f64 {
                $cost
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

sampled_by_fill!(Copula: 4.0, Independent: 1.0, Mixture: 1.0, Normal: 1.0, Student: 1.0);
