//! Special functions, accurate in both tails and at large parameters, and a root finder.

mod beta;
mod binomial;
pub(crate) mod legendre;
mod normal;
mod root;
mod student;
#[cfg(test)]
mod tests;

pub(crate) use beta::*;
pub(crate) use binomial::*;
pub(crate) use normal::*;
pub(crate) use root::{Level, *};
pub(crate) use student::{student_quantile, *};
