//! A shape seen through the few components that one row uses.

use std::sync::Arc;

use super::shape::Shape;
use super::vector::{add_scaled, dot, norm};

/// The norm √(a'Σa) of directions that are given on `components` only.
#[derive(Clone, Debug)]
pub(crate) struct Metric {
    pub(crate) shape: Arc<Shape>,
    pub(crate) components: Arc<[usize]>,
}

impl Metric {
    /// Coordinates in which the metric is Euclidean.
    pub(crate) fn whiten(&self, direction: &[f64]) -> Vec<f64> {
        let pairs = self.components.iter().zip(direction);
        match &*self.shape {
            Shape::Diagonal(deviations) => {
                pairs.map(|(&k, weight)| deviations[k] * weight).collect()
            }
            Shape::Dense { root, .. } => {
                let mut white = vec![0.0; root.pivots.len()];
                for (&component, &weight) in pairs.filter(|(_, weight)| **weight != 0.0) {
                    add_scaled(&mut white, weight, root.column(component));
                }
                white
            }
        }
    }

    /// The transpose of `whiten`.
    pub(crate) fn color(&self, white: &[f64]) -> Vec<f64> {
        let components = self.components.iter();
        match &*self.shape {
            Shape::Diagonal(deviations) => {
                components.zip(white).map(|(&k, value)| deviations[k] * value).collect()
            }
            Shape::Dense { root, .. } => components.map(|&k| dot(root.column(k), white)).collect(),
        }
    }

    pub(crate) fn deviation(&self, direction: &[f64]) -> f64 {
        norm(&self.whiten(direction))
    }

    /// The deviation and its gradient, which is zero where the deviation is.
    pub(crate) fn tangent(&self, direction: &[f64]) -> (f64, Vec<f64>) {
        let mut white = self.whiten(direction);
        let deviation = norm(&white);
        if deviation > 0.0 {
            white.iter_mut().for_each(|value| *value /= deviation);
        }
        (deviation, self.color(&white))
    }

    /// The deviation of the component at `position`.
    pub(crate) fn width(&self, position: usize) -> f64 {
        let component = self.components[position];
        match &*self.shape {
            Shape::Diagonal(deviations) => deviations[component],
            Shape::Dense { matrix, .. } => matrix[(component, component)].max(0.0).sqrt(),
        }
    }
}
