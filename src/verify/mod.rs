//! The check that every answer passes. It knows nothing of how a point was found.

mod check;
mod counting;
mod dependence;
mod estimate;
mod everywhere;
mod plan;
mod reports;
mod shares;
mod tally;
mod terms;
mod together;
mod tolerance;
mod treatment;
mod verifier;
mod warnings;

pub(crate) use dependence::{Dependence, need};
pub(crate) use plan::Plan;
pub use reports::{ChanceReport, Check, ConstraintReport, Evidence, Handle};
pub use shares::RiskShare;
pub use terms::TermReport;
pub(crate) use together::{Probability, lenient_probability};
pub(crate) use tolerance::{RowValue, row_values, row_with_tolerance};
pub use treatment::Treatment;
pub(crate) use verifier::{Verified, Verifier};
pub use warnings::Warning;
pub(crate) use warnings::warnings;
