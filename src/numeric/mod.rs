//! Numerical tools that know nothing of distributions or models.

pub(crate) mod affine;
pub(crate) mod dense;
pub(crate) mod divisor;
pub(crate) mod metric;
pub(crate) mod order;
pub(crate) mod outliers;
pub(crate) mod parallel;
pub(crate) mod root;
pub(crate) mod rounding;
pub(crate) mod series;
pub(crate) mod shape;
pub(crate) mod special;
pub(crate) mod split;
pub(crate) mod tolerance;
pub(crate) mod vector;
