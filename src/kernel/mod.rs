//! The p-kernel as an object: its queries, refinement, regularity, deepest point and pictures.
//!
//! The kernel of a random vector ξ at the level p is the intersection of all half-spaces that hold
//! ξ with probability at least p. [`Kernel`] approximates it from outside by a polytope.

mod accuracy;
mod corner;
mod depth;
mod picture;
mod planar;
mod polyhedral;
mod quantiles;
mod refinement;
mod regularity;
mod tail;

pub use accuracy::{Accuracy, AccuracyEvidence};
pub use depth::{DeepestPoint, deepest_point, vector_median};
pub use picture::Picture;
pub(crate) use picture::{Axis, Canvas, Captions, Pen, Point};
pub use polyhedral::{HalfSpace, Kernel};
pub use regularity::Regularity;
