//! The probability that any of several rows fails, under normal and Student laws and mixtures of
//! them, with its derivatives: by a formula where there is one, and otherwise from draws whose error
//! is relative to that risk.

mod conditional;
mod faces;
mod factor;
mod importance;
mod marks;
mod noise;
mod slopes;
mod tail;
#[cfg(test)]
mod tests;

pub(crate) use faces::{HalfSpace, Part, Union};
pub(crate) use factor::Formula;
pub(crate) use importance::{Sampler, Sums};
pub(crate) use marks::{Mark, Marks};
pub(crate) use noise::Draws;
pub(crate) use slopes::{Link, Slopes};
pub(crate) use tail::Tail;
