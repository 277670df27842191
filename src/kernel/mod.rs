//! The p-kernel as an object.

mod polyhedral;
mod quantiles;

pub use polyhedral::{HalfSpace, Kernel};
