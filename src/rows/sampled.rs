//! Constraints under an unknown law, of which there are only observations or a simulator.

use super::handler::{Constraint, Handler};
use crate::verify::Treatment;

struct Sampled(Constraint);

pub(super) fn find(constraint: &Constraint) -> Option<Box<dyn Handler>> {
    (!constraint.prepared.source().is_known()).then(|| Box::new(Sampled(constraint.clone())) as _)
}

impl Handler for Sampled {
    fn constraint(&self) -> &Constraint {
        &self.0
    }

    fn treatment(&self) -> Treatment {
        Treatment::Sampled
    }

    fn is_convex(&self) -> bool {
        false
    }

    fn is_tested(&self) -> bool {
        true
    }
}
