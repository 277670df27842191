//! The kinds of chance constraint. Each has a handler, through which alone the search sees it.

mod cauchy;
mod classify;
mod cone;
mod exact;
mod handler;
mod joint;
mod linear;
mod local;
mod not_convex;
mod regular;
mod sampled;
mod scenarios;
#[cfg(test)]
mod tests;

pub(crate) use classify::Problem;
pub(crate) use handler::Claim;
pub(crate) use local::{Accuracy, Model, Start, View};
pub(crate) use scenarios::{Disjunction, Extent, Omission, Selection};
