//! The crate's own distributions, as found behind an oracle.

use std::any::Any;

/// A distribution of which more is known than its quantiles.
///
/// The type is not exported, so no other crate can write the method that returns it.
#[derive(Clone, Copy, Debug)]
pub struct BuiltIn<'a>(pub(crate) &'a dyn Any);
