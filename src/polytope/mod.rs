//! Half-space intersection.
//!
//! `frame` finds coordinates in which the intersection is about as wide as a unit box, whatever
//! its size, place and stretch, and drops the directions in which it is flat. `skeleton` then cuts
//! that box by one half-space after another, in the order that `insertion` picks. `audit` cuts
//! again where rounding may have done harm, and `merge` reads off the vertices and the facets.

mod audit;
mod distance;
mod extreme;
mod frame;
mod insertion;
mod intersection;
mod measure;
mod merge;
mod skeleton;
mod system;

pub(crate) use distance::{farthest_distance, separation};
pub(crate) use frame::ROUNDING;
pub(crate) use intersection::{Polytope, is_empty, require_tractable};
pub(crate) use system::System;

/// The most dimensions of a polytope. One more would leave room for fewer than 50 half-spaces.
pub(crate) const MAX_DIMENSION: usize = 8;
/// The most vertices of a polytope, which then takes some hundreds of megabytes.
pub(crate) const MAX_VERTICES: usize = 2_000_000;
/// What errors call the count that `MAX_VERTICES` limits.
const VERTEX_COUNT: &str = "the number of the kernel's vertices";
