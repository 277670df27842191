//! One row under a known law whose kernel may not be regular, so that no cut is known to be valid.

use super::handler::{Constraint, Handler};
use crate::verify::Treatment;

pub(super) struct NonConvex(pub(super) Constraint);

impl Handler for NonConvex {
    fn constraint(&self) -> &Constraint {
        &self.0
    }

    fn treatment(&self) -> Treatment {
        Treatment::NonConvex
    }

    fn is_convex(&self) -> bool {
        false
    }
}
