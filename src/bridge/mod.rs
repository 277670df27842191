//! Lowers the user's model to the core problem, and maps points between the two.

mod balance;
mod chain;
mod contract;
mod core;
mod maximum;
mod mean;
mod norm;
mod quantile;
mod risk;
mod rules;
mod scales;
mod shift;
mod squares;
mod terms;
#[cfg(test)]
mod tests;
mod worst_case;

pub(crate) use core::Core;
pub(crate) use scales::MISJUDGED;
