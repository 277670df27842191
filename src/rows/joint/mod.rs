//! Rows that hold together under a known law.
//!
//! Their joint risk is a formula if they are parallel, independent, or normal with one common factor.
//! Otherwise it is estimated or tested on draws, or bounded by their sum.

mod concave;
pub(super) mod counts;
mod handler;
mod marking;
mod minorant;
mod sides;

pub(super) use handler::find;
