//! Linear, conic and mixed-integer programs: their back ends, and the verification of what those claim.

mod backend;
mod big_m;
pub(crate) mod branch;
mod budget;
mod certificate;
mod choice;
mod clarabel;
mod clock;
mod context;
mod cutting;
pub(crate) mod dispatch;
mod epigraph;
mod gap;
mod generation;
#[cfg(feature = "highs")]
mod highs;
mod low_rank;
mod microlp;
#[cfg(feature = "minilp")]
mod minilp;
mod outer;
mod presolve;
mod program;
mod recession;
mod routing;
mod scaled;
pub(crate) mod scaling;
mod session;
mod simplex;
#[cfg(test)]
mod tests;
pub(crate) mod tolerance;
mod trail;
#[cfg(feature = "minilp")]
mod watch;
mod work;

pub(crate) use self::clarabel::project;
pub(crate) use budget::Budget;
pub(crate) use certificate::{
    BOUND_RESIDUAL, Multipliers, bound_with_rates, least_over_bounds, leaves,
};
pub use choice::Engine;
pub use clock::Progress;
pub(crate) use clock::{Callback, Clock};
pub(crate) use context::Context;
pub(crate) use dispatch::WarmStart;
pub(crate) use generation::generate_rows;
pub(crate) use outer::is_outside;
pub(crate) use program::{
    Aggregation, Column, Cone, ConvexFunction, CostScale, Epigraph, LazyTerm, Owner, Probe,
    Program, Row,
};
pub(crate) use session::{Optimum, Outcome, Session};
pub(crate) use simplex::solve_equations;
