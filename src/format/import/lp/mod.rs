//! The CPLEX LP format.

mod dialect;
mod names;
mod reader;
mod section;
mod tokens;

pub(super) use reader::parse;
