//! Normal and Student distributions and the moment ambiguity set, whose kernels are ellipsoids.

use std::sync::Arc;

use super::capabilities::{Capabilities, Fit, Knowledge, LocationScatter, Support};
use crate::distribution::{Moments, Normal, Student};
use crate::union::Tail;

impl Capabilities for Normal {
    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Formula { oracle: self, sampler: self }
    }

    fn location_scatter(&self) -> Option<LocationScatter> {
        Some((self.center().to_vec(), self.shape().clone()))
    }

    fn mean(&self, component: usize) -> Option<f64> {
        Some(self.center()[component])
    }

    fn elliptical(&self, _components: &[usize]) -> Option<Tail> {
        Some(Tail::Normal)
    }

    fn fit(&self) -> Option<Fit> {
        Fit::of(self)
    }

    fn shocks(&self, dimension: usize) -> Option<Arc<dyn Capabilities>> {
        Some(Arc::new(Normal::standard(dimension).ok()?))
    }

    fn support(&self) -> Option<Support<'_>> {
        Some(Support::Affine)
    }
}

impl Capabilities for Student {
    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Formula { oracle: self, sampler: self }
    }

    fn location_scatter(&self) -> Option<LocationScatter> {
        Some((self.center().to_vec(), self.shape().clone()))
    }

    fn mean(&self, component: usize) -> Option<f64> {
        (self.degrees_of_freedom() > 1.0).then(|| self.center()[component])
    }

    fn elliptical(&self, _components: &[usize]) -> Option<Tail> {
        Some(Tail::Student { freedom: self.degrees_of_freedom() })
    }

    fn fit(&self) -> Option<Fit> {
        Fit::of(&self.normal)
    }

    fn shocks(&self, dimension: usize) -> Option<Arc<dyn Capabilities>> {
        Some(Arc::new(self.standardized(dimension).ok()?))
    }

    fn support(&self) -> Option<Support<'_>> {
        Some(Support::Affine)
    }
}

impl Capabilities for Moments {
    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Ambiguous(self)
    }

    fn fit(&self) -> Option<Fit> {
        Fit::of(&self.0)
    }

    fn shocks(&self, dimension: usize) -> Option<Arc<dyn Capabilities>> {
        Some(Arc::new(Self::from_normal(&Normal::standard(dimension).ok()?)))
    }

    fn support(&self) -> Option<Support<'_>> {
        Some(Support::Affine)
    }

    fn location_scatter(&self) -> Option<LocationScatter> {
        Some((self.center().to_vec(), self.shape().clone()))
    }

    fn mean(&self, component: usize) -> Option<f64> {
        Some(self.center()[component])
    }
}
