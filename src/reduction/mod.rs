//! The paper's linear program: one row for each vertex of each kernel.

mod line;
mod linear_program;
mod span;
mod vertex;

pub(crate) use line::{linear_form, multiple};
pub use linear_program::{LinearProgram, ProgramRow, ProgramSolution, ProgramVariable};
pub(crate) use span::SpanLaw;
pub(crate) use vertex::{KernelRow, KernelRows, vertex_program};
