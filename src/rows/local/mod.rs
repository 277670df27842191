//! Convex models of a chance constraint near a point: an ellipsoid that touches each row's kernel,
//! and for a joint constraint a budget of risk that its rows can trade.

mod ball;
mod budget;
mod ellipsoid;
mod guess;
mod model;
mod projection;
mod sharing;
mod tangent;
mod view;

pub(crate) use ellipsoid::Start;
pub(super) use guess::guess;
pub(crate) use model::{Agreement, Approximation};
pub(super) use projection::Smoothing;
pub(crate) use view::View;
