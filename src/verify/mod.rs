//! The check that every answer passes. It knows nothing of how a point was found.

mod check;
mod counting;
mod dependence;
mod reports;
mod sizes;
mod tally;
mod tolerance;
mod treatment;
mod verifier;

pub(crate) use dependence::{Dependence, needs_draws};
pub use reports::{ChanceReport, Check, ConstraintReport, Evidence, Handle};
pub(crate) use tolerance::{RowValue, row_values};
pub use treatment::Treatment;
pub(crate) use verifier::{Admitted, Provisional, Verified, Verifier};
