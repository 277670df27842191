//! The CPLEX LP format.

mod reader;
mod section;
mod tokens;

pub(super) use reader::parse;
