//! Linear, cone and integer programs: their back ends, and the verification of what those claim.

mod backend;
mod branching;
mod certificate;
mod clarabel;
mod clock;
mod context;
mod dispatch;
mod generation;
mod lifting;
mod microlp;
#[cfg(feature = "minilp")]
mod minilp;
mod outer;
mod program;
mod rounding;
mod scaled;
pub(crate) mod scaling;
mod session;
mod simplex;
mod tree;

pub(crate) use self::clarabel::project;
pub use clock::Progress;
pub(crate) use clock::{Callback, Clock};
pub(crate) use context::Context;
pub use context::Engine;
pub(crate) use dispatch::{WarmStart, solve};
pub(crate) use generation::{Probe, generate_rows};
pub(crate) use program::{Column, Cone, Owner, Program, Row};
pub(crate) use session::{Optimum, Outcome};
pub(crate) use tree::is_exhausted;
