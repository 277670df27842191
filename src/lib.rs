//! Linear programs with chance constraints.
#![forbid(unsafe_code)]
#![deny(missing_docs)]

pub mod distribution;
mod engine;
mod error;
mod grid;
pub mod kernel;
mod model;
mod numeric;
mod oracle;
mod polytope;
mod reduction;
mod solve;
#[cfg(feature = "csv")]
pub mod table;

pub use engine::{Engine, Progress};
pub use error::{Error, Result};
pub use grid::NormalGrid;
pub use kernel::Kernel;
pub use model::{
    BilinearExpression, ChanceConstraint, ChanceId, ChanceProblem, Constraint, ConstraintId, Event,
    Law, LinearExpression, ProblemBuilder, RandomExpression, RandomValue, Sense, Variable, Vector,
};
pub use oracle::QuantileOracle;
pub use reduction::{LinearProgram, ProgramRow, ProgramSolution, ProgramVariable};
pub use solve::{
    Backtest, ChanceReport, Check, ConstraintReport, Evidence, Handle, Method, Sensitivity,
    Settings, Solution, Status,
};
pub use {nalgebra, rand, statrs};
