//! Branch and cut.

mod node;
mod rounding;
mod tree;

pub(super) use tree::solve;
