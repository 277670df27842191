//! An interior-point method for cone programs in which all but a few lines have one variable.
//!
//! Bounds are such lines, and so are the components of a cone under a factor model or independent
//! values. Newton's system is then a diagonal plus a few outer products (Goldfarb and Scheinberg,
//! 2005), which takes a fraction of a general sparse factorisation. It finds only optima.

mod cones;
mod method;
mod newton;
#[cfg(test)]
mod tests;

pub(super) use method::solve;
pub(super) use newton::Lines;
