//! Clarabel's interior-point method, as a back end.

mod adapter;
mod assembly;
mod definitions;
mod lifting;
mod projection;
mod working_set;

pub(crate) use projection::project;
pub(super) use working_set::Clarabel;
