//! A covariance matrix restricted to the few components that one row uses.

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
    /// That of all components of a shape.
    pub(crate) fn whole(shape: Shape) -> Self {
        Self { components: (0..shape.dimension()).collect(), shape: Arc::new(shape) }
    }
    /// Coordinates in which the metric is Euclidean.
    pub(crate) fn whiten(&self, direction: &[f64]) -> Vec<f64> {
        self.shape.whiten_on(Some(&self.components), direction)
    }

    /// The whitened unit vector of each component.
    pub(crate) fn axes(&self) -> impl Iterator<Item = Vec<f64>> {
        (0..self.components.len()).map(|position| {
            let mut axis = vec![0.0; self.components.len()];
            axis[position] = 1.0;
            self.whiten(&axis)
        })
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

    /// The standard deviation and its gradient, which is zero where the standard deviation is.
    pub(crate) fn tangent(&self, direction: &[f64]) -> (f64, Vec<f64>) {
        let mut white = self.whiten(direction);
        let deviation = normalize(&mut white);
        (deviation, self.color(&white))
    }

    /// The standard deviation of the component at `position`.
    pub(crate) fn width(&self, position: usize) -> f64 {
        let component = self.components[position];
        match &*self.shape {
            Shape::Diagonal(deviations) => deviations[component],
            shape => shape.entry(component, component).max(0.0).sqrt(),
        }
    }

    pub(crate) fn widths(&self) -> impl Iterator<Item = f64> {
        (0..self.components.len()).map(|position| self.width(position))
    }

    /// Converts coordinates whitened by `part`, the shape of some of the components, to those of this metric.
    pub(crate) fn lifted(&self, (part, components): (&Shape, &[usize]), white: &[f64]) -> Vec<f64> {
        let spread = |values: &[f64]| {
            let mut all = vec![0.0; self.components.len()];
            for (component, &value) in components.iter().zip(values) {
                all[self.components.partition_point(|other| other < component)] = value;
            }
            all
        };
        match (self.shape.common_rows(), part) {
            (Some(common), _) => [&white[..common], &spread(&white[common..])].concat(),
            (None, Shape::Dense { root, .. }) => self.whiten(&spread(&root.unwhiten(white))),
            (None, _) => {
                let unscaled = white.iter().take(components.len()).enumerate().map(
                    |(place, value)| match part.entry(place, place) {
                        0.0 => 0.0,
                        variance => value / variance.sqrt(),
                    },
                );
                self.whiten(&spread(&unscaled.collect::<Vec<_>>()))
            }
        }
    }
}
