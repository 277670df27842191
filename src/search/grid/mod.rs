//! The paper's method, checked. The vertices are never listed: the worst one is a small program.

mod polytope;
mod raising;

pub(crate) use raising::run;
