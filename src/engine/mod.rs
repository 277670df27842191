//! Adapters to the linear and cone solvers: scaling, working sets, limits and statuses.

mod assembly;
mod cone;
mod definitions;
pub(crate) mod dense;
mod integer;
#[cfg(feature = "minilp")]
mod legacy;
mod lifting;
mod program;
mod projection;
pub(crate) mod scaling;
mod session;
mod simplex;
mod watch;
mod working_set;

pub(crate) use integer::is_exhausted;
pub(crate) use program::{Column, Cone, Optimum, Outcome, Owner, Program, Row};
pub(crate) use projection::project;
pub use session::Engine;
pub(crate) use session::{Session, solve};
pub use watch::Progress;
pub(crate) use watch::{Callback, Watch};
pub(crate) use working_set::multipliers;
