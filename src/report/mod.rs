//! `Solution`, and what is read from it.

mod backtest;
mod display;
mod picture;
mod sensitivity;
mod solution;
mod status;

pub use backtest::Backtest;
pub use picture::TradeOffPicture;
pub use sensitivity::Sensitivity;
pub(crate) use solution::Findings;
pub use solution::Solution;
pub use status::{Status, Unproved};
