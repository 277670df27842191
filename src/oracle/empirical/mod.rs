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

pub(crate) use projection::{project, project_rows};
pub(crate) use selection::{quantile_of, reaches};
pub(crate) use turning::{Atom, convex_knots};
