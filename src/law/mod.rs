//! What a solve may know of each law, behind one interface.

mod copula;
mod elliptical;
mod independent;
mod mixture;
mod profile;
mod registry;
mod samples;
mod user;
mod worst_case;

pub(crate) use profile::{Knowledge, Moments, Profile};
pub(crate) use registry::profile_of;
