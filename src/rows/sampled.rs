//! Constraints under an unknown law, of which there are only observations or a simulator.

use super::handler::{Handler, Reformulation};
use crate::verify::Treatment;

struct Sampled(Reformulation);

pub(super) fn find(constraint: &Reformulation) -> Option<Box<dyn Handler>> {
    (!constraint.prepared.source().is_known()).then(|| Box::new(Sampled(constraint.clone())) as _)
}

impl Handler for Sampled {
    fn constraint(&self) -> &Reformulation {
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
