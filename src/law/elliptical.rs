//! Normal and Student laws, whose kernels are ellipsoids.

use super::profile::{Knowledge, Moments, Profile};
use crate::distribution::{Normal, Student};
use crate::numeric::shape::Shape;
use crate::union::{Part, Tail};

impl Profile for Normal {
    fn name(&self) -> &'static str {
        "Normal"
    }

    fn dimension(&self) -> usize {
        Normal::dimension(self)
    }

    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Formula { oracle: self, sampler: Some(self) }
    }

    fn moments(&self) -> Option<Moments> {
        Some((self.center().to_vec(), self.shape().clone()))
    }

    fn mean(&self, component: usize) -> Option<f64> {
        Some(self.center()[component])
    }

    fn is_normal(&self, _components: &[usize]) -> bool {
        true
    }

    fn is_independent(&self) -> bool {
        matches!(**self.shape(), Shape::Diagonal(_))
    }
}

impl Profile for Student {
    fn name(&self) -> &'static str {
        "Student"
    }

    fn dimension(&self) -> usize {
        Student::dimension(self)
    }

    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Formula { oracle: self, sampler: Some(self) }
    }

    fn moments(&self) -> Option<Moments> {
        Some((self.center().to_vec(), self.shape().clone()))
    }

    fn mean(&self, component: usize) -> Option<f64> {
        (self.degrees_of_freedom() > 1.0).then(|| self.center()[component])
    }

    fn radius(&self, _components: &[usize], probability: f64) -> Option<f64> {
        Some(self.standard_quantile(probability))
    }

    fn parts(&self) -> Option<Vec<Part<'_>>> {
        let tail = Tail::Student { freedom: self.degrees_of_freedom() };
        Some(vec![Part { weight: 1.0, center: self.center(), shape: self.shape(), tail }])
    }
}
