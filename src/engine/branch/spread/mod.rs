//! The cone handler, which strengthens second-order cones by the integrality of their variables.

mod cone;
mod lift;
mod literal;
mod variance;

pub(super) use cone::Spread;
pub(super) use lift::Lift;
pub(super) use literal::{Literal, switches};
