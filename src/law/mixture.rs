//! Mixtures of normal distributions.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::capabilities::{Capabilities, Knowledge, LocationScatter};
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

impl Capabilities for Mixture {
    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Formula { oracle: self, sampler: self }
    }

    fn location_scatter(&self) -> Option<LocationScatter> {
        let (parts, dimension) = (Mixture::parts(self), Mixture::dimension(self));
        let weights = discounted_weights(parts, dimension);
        let weighted = || weights.iter().zip(parts).map(|(weight, part)| (weight, &part.1));
        let mean = |k: usize| weighted().map(|(weight, law)| weight * law.center()[k]).sum();
        let mean: Vec<f64> = (0..dimension).map(mean).collect();
        let covariance = DMatrix::from_fn(dimension, dimension, |row, column| {
            let each = weighted().map(|(weight, law)| {
                let offset = |component: usize| law.center()[component] - mean[component];
                weight * (law.shape().entry(row, column) + offset(row) * offset(column))
            });
            each.sum()
        });
        Some((mean, Arc::new(Shape::trusted(covariance))))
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
}
