//! The check on the dimension of a sample.

use crate::distribution::MAX_DIMENSION;
use crate::error::{Error, Result, require_within};

/// Checks the number of components of a `law`.
pub(super) fn require_dimension(law: &str, dimension: usize) -> Result<()> {
    let item = format!("the dimension of {law}");
    if dimension == 0 {
        return Err(Error::invalid(item, "it is 0, but must be at least 1"));
    }
    require_within(item, dimension, MAX_DIMENSION)
}
