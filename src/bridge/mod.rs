//! Lowers the user's model to the core problem, and maps points between the two.

mod chain;
mod contract;
mod core;
mod mean;
mod quantile;
mod scales;
mod shift;
mod squares;
#[cfg(test)]
mod tests;

pub(crate) use core::Core;
pub(crate) use scales::MISJUDGED;
