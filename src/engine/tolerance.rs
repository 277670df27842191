//! The thresholds by which solvers and searches take a row to hold, from the tightest to the loosest.
//!
//! Each is a share of the row's terms, or of its row scale. They only steer: whether a plan holds is
//! decided by the feasibility tolerance of the check, in `numeric::tolerance`.

/// What a second solve aims at. Nearly dependent rows, or a long chain of them, can put a point that
/// meets the usual tolerances far from any feasible one.
pub(crate) const STRICT: f64 = 1e-12;
/// What an interior-point method aims at, and the least violation for which row generation adds a row.
pub(crate) const SEPARATION: f64 = 1e-10;
/// The primal and dual tolerance of a simplex method. A smaller violation or reduced cost is noise.
pub(crate) const FEASIBILITY: f64 = 1e-9;
/// The least violation that a simplex is sure to see. A smaller one is left for the repair.
pub(crate) const RESOLVED: f64 = 3e-9;
/// A back end's point with no more violation than this needs no second try.
pub(crate) const ACCEPTABLE: f64 = 3e-8;
/// A value this near to an integer is rounded, and the rounded point is then judged.
pub(crate) const INTEGRALITY: f64 = 1e-6;
/// What an interior-point method aims at where a few digits do.
pub(crate) const COARSE: f64 = 1e-5;
/// A back end's point with more violation than this is no answer.
pub(crate) const USABLE: f64 = 1e-4;
/// The violation that the point of a coarse program may have.
pub(crate) const COARSE_VIOLATION: f64 = 1e-3;
