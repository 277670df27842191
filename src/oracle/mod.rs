//! The quantile, probability and support point of c'ξ.

mod analytic;
mod convolution;
pub(crate) mod empirical;
mod interface;

pub use interface::QuantileOracle;
pub(crate) use interface::{finite_quantile, require_direction};
