//! Mixtures of normal laws.

use std::sync::Arc;

use super::profile::{Knowledge, Moments, Profile};
use crate::distribution::Mixture;
use crate::numeric::shape::Shape;
use crate::union::{Part, Tail};

impl Profile for Mixture {
    fn name(&self) -> &'static str {
        "Mixture"
    }

    fn dimension(&self) -> usize {
        Mixture::dimension(self)
    }

    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Formula { oracle: self, sampler: Some(self) }
    }

    fn moments(&self) -> Option<Moments> {
        let (mean, covariance) = Mixture::moments(self);
        Some((mean, Arc::new(Shape::trusted(covariance))))
    }

    fn mean(&self, component: usize) -> Option<f64> {
        Some(
            Mixture::parts(self).iter().map(|(weight, law)| weight * law.center()[component]).sum(),
        )
    }

    fn parts(&self) -> Option<Vec<Part<'_>>> {
        let parts = Mixture::parts(self).iter().map(|(weight, law)| Part {
            weight: *weight,
            center: law.center(),
            shape: law.shape(),
            tail: Tail::Normal,
        });
        Some(parts.collect())
    }
}
