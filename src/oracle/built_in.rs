//! The crate's own laws, as found behind an oracle.

use crate::distribution::{Independent, Mixture, Normal, Scenarios, Student};

/// A law of which more is known than its quantiles.
///
/// The type is not exported, so no other crate can write the method that returns it.
#[derive(Clone, Copy, Debug)]
pub enum BuiltIn<'a> {
    Normal(&'a Normal),
    Student(&'a Student),
    Mixture(&'a Mixture),
    Independent(&'a Independent),
    Scenarios(&'a Scenarios),
}
