//! The probability that any of several rows fails, and its derivatives, under normal and Student distributions
//! and their mixtures: by quadrature where possible, and otherwise by importance sampling.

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
