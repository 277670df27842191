//! Constraints on a table whose rows are the law.

mod allowance;
mod chain;
mod disjunction;
mod probing;
mod region;
mod selection;
mod smoothing;

pub(crate) use disjunction::{Disjunction, Extent, Omission};
pub(crate) use selection::Selection;
pub(super) use smoothing::find;
