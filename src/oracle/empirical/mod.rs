//! The oracle of scenarios.

mod band;
mod law;
mod projection;
mod pruning;
mod selection;
mod subsample;
mod support;
mod sweep;
mod turning;

pub(crate) use law::{counts_in_cells, floors, has_floors};
pub(crate) use projection::{project, project_rows};
pub(crate) use selection::{SHARE_ROUNDING, quantile_of, reaches, required_count, share_up_to};
pub(crate) use turning::{Atom, convex_knots};
