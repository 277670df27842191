//! Strategies that know no law. They only propose points, which the check then admits or not.

pub(crate) mod cuts;
mod descent;
pub(crate) mod estimated;
pub(crate) mod fit;
pub(crate) mod grid;
mod likely;
pub(crate) mod multistart;
pub(crate) mod path;
mod polish;
mod repair;
mod scenarios;
mod state;
pub(crate) mod warm;
pub(crate) mod whole;

pub(crate) use repair::tightened;
pub(crate) use scenarios::{integer_program, proof};
pub(crate) use state::{Bound, HORIZON, Incumbent, Search, UserStart};
