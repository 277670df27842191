//! Branch and cut for mixed-integer programs with second-order cones and lazy constraints.

mod choice;
mod cone;
mod divisors;
mod domain;
mod fixing;
mod heuristics;
mod master;
mod mir;
mod node;
mod propagation;
mod relaxation;
mod rounding;
mod rounds;
mod steps;
mod task;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use steps::solve;
pub(crate) use task::{Client, Effort, Hurried, Lazy, Silent};
