//! Distributions made ready for a solve, and the paper's linear program.

mod estimates;
mod instance;
mod line;
mod linear_program;
mod means;
mod memory;
mod moments;
mod sampling;
mod source;
mod span;
mod translation;
mod vertex;

pub(crate) use estimates::{Estimates, JOINT_CONFIDENCE, Need, Purpose};
pub(crate) use instance::{Instance, MISJUDGED, PreparedChance};
pub(crate) use line::{linear_form, multiple};
pub use linear_program::{LinearProgram, ProgramRow, ProgramSolution, ProgramVariable};
pub(crate) use sampling::{Holdout, Sampling};
pub(crate) use source::Source;
pub(crate) use span::SpanLaw;
pub(crate) use vertex::{KernelRow, KernelRows};
