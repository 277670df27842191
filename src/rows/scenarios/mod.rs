//! Constraints on a table whose rows are the law.

mod allowance;
mod disjunction;
mod mixing;
mod probing;
mod region;
mod selection;
mod smoothing;

pub(crate) use disjunction::{Coverage, Disjunction, Omission};
pub(crate) use selection::Selection;
pub(super) use smoothing::find;
