//! `Solution`, and what is read from it.

mod backtest;
mod display;
mod picture;
mod rules;
#[cfg(feature = "serde")]
mod saved;
mod sensitivity;
mod solution;

pub use backtest::Backtest;
pub use picture::TradeOffPicture;
pub use sensitivity::Sensitivity;
pub(crate) use solution::Answer;
pub use solution::Solution;
