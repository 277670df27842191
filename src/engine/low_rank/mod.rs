//! An interior-point method for cone programs in which all but a few rows have one variable.
//!
//! Bounds are such rows, and so are the components of a cone under a factor model or independence. The Newton
//! system is then diagonal plus low rank (Goldfarb and Scheinberg, 2005), and far cheaper than a general sparse
//! factorisation. The method does not detect infeasibility or unboundedness.

mod cones;
mod method;
mod newton;
#[cfg(test)]
mod tests;

pub(super) use method::solve;
pub(super) use newton::Lines;
