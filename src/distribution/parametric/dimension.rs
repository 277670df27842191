//! The check on the size of a random vector.

use crate::distribution::MAX_DIMENSION;
use crate::error::{Result, require_some, require_within};

/// Checks the number of components of the random vector that errors call `item`.
pub(super) fn require_dimension(item: &str, dimension: usize) -> Result<()> {
    require_some(item, dimension)?;
    require_within(format_args!("the size of {item}"), dimension, MAX_DIMENSION)
}
