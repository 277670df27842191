//! Linear programs with chance constraints.
#![forbid(unsafe_code)]
#![deny(missing_docs)]

pub mod distribution;
mod error;
mod grid;
pub mod kernel;
mod numeric;
mod oracle;
mod polytope;
#[cfg(feature = "csv")]
pub mod table;

pub use error::{Error, Result};
pub use grid::*;
pub use kernel::*;
pub use oracle::QuantileOracle;
pub use {nalgebra, rand, statrs};
