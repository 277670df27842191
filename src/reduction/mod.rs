//! Chance rows to linear rows and cones.

pub(crate) mod exact;
mod export;
mod instance;
mod linear_program;
mod moments;
mod sampling;
mod source;
mod span;
mod vertex;

pub(crate) use instance::Instance;
pub use linear_program::{LinearProgram, ProgramRow, ProgramSolution, ProgramVariable};
pub(crate) use sampling::{Holdout, Sampling};
pub(crate) use source::Source;
pub(crate) use span::SpanLaw;
pub(crate) use vertex::{KernelRow, KernelRows};
