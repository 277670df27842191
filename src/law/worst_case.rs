//! The worst law with two given moments.

use super::profile::{Knowledge, Moments, Profile};
use crate::distribution;

impl Profile for distribution::Moments {
    fn name(&self) -> &'static str {
        "Moments"
    }

    fn dimension(&self) -> usize {
        self.center().len()
    }

    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Formula { oracle: self, sampler: None }
    }

    fn moments(&self) -> Option<Moments> {
        Some((self.center().to_vec(), self.shape().clone()))
    }

    fn mean(&self, component: usize) -> Option<f64> {
        Some(self.center()[component])
    }

    fn radius(&self, _components: &[usize], probability: f64) -> Option<f64> {
        Some(self.standard_quantile(probability))
    }

    fn is_worst_case(&self) -> bool {
        true
    }
}
