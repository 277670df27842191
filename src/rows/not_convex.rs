//! One row under a known law whose kernel may not be regular, so that no cut is known to be valid.

use super::handler::{Constraint, Handler};
use crate::verify::Treatment;

pub(super) struct NotConvex(pub(super) Constraint);

impl Handler for NotConvex {
    fn constraint(&self) -> &Constraint {
        &self.0
    }

    fn treatment(&self) -> Treatment {
        Treatment::NotConvex
    }

    fn is_convex(&self) -> bool {
        false
    }
}
