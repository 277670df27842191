//! The distributions of a random vector: validated parameters, and sampling.

mod generator;
mod matrix;
mod parametric;
mod sample;

pub use generator::Generator;
pub(crate) use generator::{Draw, branch_seed, stream};
pub use matrix::IntoMatrix;
pub(crate) use parametric::{Atoms, Family, Part, Standard, Transform};
pub use parametric::{
    Copula, Independent, IntoVector, Marginal, MarginalParameters, Mixture, Moments, Normal,
    Repair, Student,
};
pub(crate) use sample::{Cells, DEFAULT_CONFIDENCE, draw_block, draw_scenarios};
pub use sample::{Observations, Scenarios, Simulator};

/// The most components that a random vector may have.
pub(crate) const MAX_DIMENSION: usize = 1_000_000;
pub(crate) use parametric::{PartialSum, PartialSums};
