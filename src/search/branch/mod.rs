//! Branch and cut.

mod lifting;
mod node;
mod rounding;
mod tree;

pub(super) use tree::solve;
