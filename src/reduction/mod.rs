//! Distributions made ready for a solve, and the paper's linear program.

mod instance;
mod line;
mod linear_program;
mod means;
mod span;
mod translation;
mod vertex;

pub(crate) use instance::{Instance, MISJUDGED, PreparedChance};
pub(crate) use line::{linear_form, multiple};
pub use linear_program::{LinearProgram, ProgramRow, ProgramSolution, ProgramVariable};
pub(crate) use span::SpanLaw;
pub(crate) use vertex::{KernelRow, KernelRows};
