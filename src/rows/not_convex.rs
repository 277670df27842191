//! One row under a known law whose kernel may not be regular, so that no cut is known to be valid.

use super::handler::{Handler, Reformulation};
use crate::verify::Treatment;

pub(super) struct NotConvex(pub(super) Reformulation);

impl Handler for NotConvex {
    fn constraint(&self) -> &Reformulation {
        &self.0
    }

    fn treatment(&self) -> Treatment {
        Treatment::NotConvex
    }

    fn is_convex(&self) -> bool {
        false
    }
}
