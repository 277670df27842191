//! The laws of a random vector: validated parameters, and sampling.

mod generator;
mod matrix;
mod parametric;
mod sample;

pub use generator::Generator;
pub(crate) use generator::{Draw, stream};
pub use matrix::IntoMatrix;
pub use parametric::*;
pub use sample::*;

/// The most components that a random vector may have.
pub(crate) const MAX_DIMENSION: usize = 1_000_000;
