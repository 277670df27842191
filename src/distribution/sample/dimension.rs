//! The check on the dimension of a sample.

use crate::distribution::MAX_DIMENSION;
use crate::error::{Result, require_valid, require_within};

/// Checks the number of components of a `law`.
pub(super) fn require_dimension(law: &str, dimension: usize) -> Result<()> {
    let item = format!("the dimension of {law}");
    require_valid(dimension > 0, &item, "it is 0, but must be at least 1")?;
    require_within(item, dimension, MAX_DIMENSION)
}
