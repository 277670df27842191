//! The quantile, probability and support point of c'ξ.

mod analytic;
mod built_in;
mod convolution;
pub(crate) mod empirical;
mod interface;

pub(crate) use built_in::BuiltIn;
pub(crate) use convolution::MIN_TAIL;
pub use interface::QuantileOracle;
pub(crate) use interface::{finite_quantile, require_direction};
use interface::{require_level, require_threshold};
