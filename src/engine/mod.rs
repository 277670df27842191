//! Adapters to the linear and cone solvers: scaling, working sets, limits and statuses.

mod assembly;
mod cone;
mod definitions;
pub(crate) mod dense;
mod dispatch;
mod integer;
#[cfg(feature = "minilp")]
mod legacy;
mod lifting;
mod program;
mod projection;
pub(crate) mod scaling;
mod simplex;
mod watch;
mod working_set;

pub use dispatch::Engine;
pub(crate) use dispatch::{GrowingProgram, solve};
pub(crate) use integer::is_exhausted;
pub(crate) use program::{Column, Cone, Optimum, Outcome, Owner, Program, Row};
pub(crate) use projection::project;
pub use watch::Progress;
pub(crate) use watch::{Callback, Watch};
pub(crate) use working_set::multipliers;
