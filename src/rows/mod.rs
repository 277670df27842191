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
pub(crate) use handler::ErrorShare;
pub(crate) use local::{Agreement, Approximation, Start, View};
pub(crate) use scenarios::{Coverage, Disjunction, Omission, Selection};
