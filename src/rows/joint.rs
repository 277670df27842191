//! Rows that hold together under a known law.
//!
//! Their joint risk is a formula if they are parallel or independent. Otherwise it is bounded by
//! their sum, or tested on draws where those can resolve the level.

use super::handler::{Constraint, Handler};
use crate::verify::{Treatment, needs_draws};

/// The constraint, and whether it is tested.
struct Joint(Constraint, bool);

pub(super) fn find(constraint: &Constraint) -> Option<Box<dyn Handler>> {
    let (chance, source) = (constraint.prepared.chance(), constraint.prepared.source());
    let is_tested = source.holdout().is_ok_and(|holdout| holdout.resolves(chance.probability))
        && needs_draws(source, chance);
    (chance.rows.len() > 1).then(|| Box::new(Joint(constraint.clone(), is_tested)) as _)
}

impl Handler for Joint {
    fn constraint(&self) -> &Constraint {
        &self.0
    }

    fn treatment(&self) -> Treatment {
        Treatment::Joint
    }

    fn is_convex(&self) -> bool {
        false
    }

    fn is_tested(&self) -> bool {
        self.1
    }
}
