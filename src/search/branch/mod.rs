//! Programs with integers.

mod master;
mod node;
mod rounding;
mod rounds;
mod steps;
mod tree;

pub(super) use steps::solve;
