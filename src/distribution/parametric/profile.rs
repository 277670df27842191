//! What is known of a standardised distribution before any table is built.

use super::Family;

/// A family with the centre and the spread of its bulk, which set the scale of every mesh.
#[derive(Clone, Copy)]
pub(super) struct Bulk<'a> {
    pub(super) family: &'a Family,
    pub(super) center: f64,
    pub(super) spread: f64,
}
