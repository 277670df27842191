//! The cone handler, which strengthens second-order cones by the integrality of their variables.

mod handler;
mod lift;
mod literal;
mod variance;

pub(super) use handler::ConeHandler;
pub(super) use lift::Lift;
pub(super) use literal::{Literal, switches};
