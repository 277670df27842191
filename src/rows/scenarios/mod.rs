//! Constraints on a table whose rows are the law.

mod selection;
mod smoothing;

pub(crate) use selection::Selection;
pub(super) use smoothing::find;
