//! What whole numbers tell about a cone, which a general solver cannot see.

mod cone;
mod lift;
mod literal;
mod variance;

pub(super) use cone::Spread;
pub(super) use lift::Lift;
pub(super) use literal::{Literal, switches};
