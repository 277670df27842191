//! A shape seen through the few components that one row uses.

use std::sync::Arc;

use super::shape::Shape;
use super::vector::{norm, normalize};

/// The norm √(a'Σa) of directions that are given on `components` only.
#[derive(Clone, Debug)]
pub(crate) struct Metric {
    pub(crate) shape: Arc<Shape>,
    pub(crate) components: Arc<[usize]>,
}

impl Metric {
    /// Coordinates in which the metric is Euclidean.
    pub(crate) fn whiten(&self, direction: &[f64]) -> Vec<f64> {
        self.shape.whiten_on(Some(&self.components), direction)
    }

    /// The transpose of `whiten`.
    pub(crate) fn color(&self, white: &[f64]) -> Vec<f64> {
        let shape = &*self.shape;
        let components = self.components.iter().enumerate();
        components
            .map(|(position, &component)| shape.color_entry(position, component, white))
            .collect()
    }

    pub(crate) fn deviation(&self, direction: &[f64]) -> f64 {
        norm(&self.whiten(direction))
    }

    /// The deviation and its gradient, which is zero where the deviation is.
    pub(crate) fn tangent(&self, direction: &[f64]) -> (f64, Vec<f64>) {
        let mut white = self.whiten(direction);
        let deviation = normalize(&mut white);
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
