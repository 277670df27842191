//! Mixtures of normal distributions.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::capabilities::{Capabilities, Fit, Knowledge, LocationScatter, Support};
use crate::distribution::{Mixture, Normal};
use crate::numeric::outliers;
use crate::numeric::shape::Shape;
use crate::union::{Part, Tail};

/// The parts' weights, with less for a rare part that is far off or very wide.
fn discounted_weights(parts: &[(f64, Normal)], dimension: usize) -> Vec<f64> {
    let mut squares = vec![0.0; parts.len()];
    for k in 0..dimension {
        let centers = parts.iter().map(|(weight, law)| (law.center()[k], *weight));
        let median = outliers::median(centers.collect());
        let distance =
            |law: &Normal| (law.center()[k] - median).hypot(law.shape().entry(k, k).sqrt());
        let width =
            outliers::width(parts.iter().map(|(weight, law)| (distance(law), *weight)).collect());
        for (square, (_, law)) in squares.iter_mut().zip(parts).filter(|_| width > 0.0) {
            *square += (distance(law) / width).powi(2) / dimension as f64;
        }
    }
    let weights =
        || parts.iter().zip(&squares).map(|(part, &square)| part.0 * outliers::discount(square));
    let total: f64 = weights().sum();
    weights().map(|weight| weight / total).collect()
}

/// The mean and the covariance of some components under a mixture of normal parts.
pub(super) fn moments(parts: &[Part], components: &[usize]) -> (Vec<f64>, Shape) {
    let mean = |&k: &usize| parts.iter().map(|part| part.weight * part.center[k]).sum();
    let mean: Vec<f64> = components.iter().map(mean).collect();
    let covariance = DMatrix::from_fn(mean.len(), mean.len(), |row, column| {
        let each = parts.iter().map(|part| {
            let offset = |position: usize| part.center[components[position]] - mean[position];
            part.weight
                * (part.shape.entry(components[row], components[column])
                    + offset(row) * offset(column))
        });
        each.sum()
    });
    (mean, Shape::trusted(covariance))
}

impl Capabilities for Mixture {
    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Formula { oracle: self, sampler: self }
    }

    fn location_scatter(&self) -> Option<LocationScatter> {
        let (mut parts, dimension) = (self.mixture()?, Mixture::dimension(self));
        let weights = discounted_weights(Mixture::parts(self), dimension);
        parts.iter_mut().zip(weights).for_each(|(part, weight)| part.weight = weight);
        let (mean, shape) = moments(&parts, &Vec::from_iter(0..dimension));
        Some((mean, Arc::new(shape)))
    }

    /// Parts that are all singular could lie on several planes.
    fn support(&self) -> Option<Support<'_>> {
        Mixture::parts(self)
            .iter()
            .any(|part| part.0 > 0.0 && part.1.shape().is_definite())
            .then_some(Support::Affine)
    }

    fn mean(&self, component: usize) -> Option<f64> {
        Some(
            Mixture::parts(self).iter().map(|(weight, law)| weight * law.center()[component]).sum(),
        )
    }

    fn mixture(&self) -> Option<Vec<Part<'_>>> {
        let parts = Mixture::parts(self).iter().map(|(weight, law)| Part {
            weight: *weight,
            center: law.center(),
            shape: law.shape(),
            tail: Tail::Normal,
        });
        Some(parts.collect())
    }

    fn fit(&self) -> Option<Fit> {
        Fit::weakest(Mixture::parts(self).iter().map(|part| Fit::of(&part.1)))
    }
}
