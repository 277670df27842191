//! `Solution`, and what is read from it.

mod backtest;
mod display;
mod sensitivity;
mod solution;
mod status;

pub use backtest::Backtest;
pub use sensitivity::Sensitivity;
pub(crate) use solution::Findings;
pub use solution::Solution;
pub use status::{Status, Unproved};
