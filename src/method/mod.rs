//! The solution methods, a folder for each, and what they share. They only propose points, which the
//! check then admits or not.

mod bound;
mod branching;
mod choice;
mod conic;
mod conservative;
mod convex;
mod discrete;
pub(crate) mod driver;
mod grid;
mod handler;
mod interface;
mod joint;
mod local;
mod problem;
mod repair;
pub(crate) mod sampled;
mod scenario;
mod search;
mod sequence;
mod start;
mod status;
#[cfg(test)]
mod tests;

pub use choice::Method;
pub(crate) use discrete::FEW_ASSIGNMENTS;
pub(crate) use problem::Problem;
pub(crate) use repair::tightened;
pub(crate) use scenario::integer_program;
pub(crate) use search::{Bound, HORIZON, Incumbent, Search, UserStart};
pub use status::{Status, Unproved};
