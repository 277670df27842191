//! Copulas, whose marginals alone have formulas.

use super::profile::{Knowledge, Moments, Profile};
use crate::distribution::{Copula, DEFAULT_CONFIDENCE, Independent};

impl Profile for Copula {
    fn name(&self) -> &'static str {
        "Copula"
    }

    fn dimension(&self) -> usize {
        Copula::dimension(self)
    }

    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Draws { sampler: self, confidence: DEFAULT_CONFIDENCE }
    }

    fn moments(&self) -> Option<Moments> {
        None
    }

    fn mean(&self, component: usize) -> Option<f64> {
        Copula::separately(self).mean(component)
    }

    fn separately(&self) -> Option<&Independent> {
        Some(Copula::separately(self))
    }
}
