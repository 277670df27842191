//! What a descent may ask of a local model.

use std::sync::Arc;

use super::view::View;
use crate::engine::Program;
use crate::error::Result;

pub(crate) type Approximation = Arc<dyn LocalModel>;

/// How well a local model predicted the constraint at a new point.
#[derive(Clone, Copy, Default)]
pub(crate) struct Agreement {
    /// The constraint's excess, in standard deviations or as a share of its risk.
    pub(crate) excess: f64,
    /// How far the model and the truth curved on the way, in the same unit; zero if it is slack.
    pub(crate) change: f64,
    /// The true curvature along the step, over the model's.
    pub(crate) curvature_ratio: f64,
}

pub(crate) trait LocalModel: Send + Sync {
    fn view(&self) -> &View;

    /// The model of a view at a new point, and how well this one foresaw it.
    fn moved_to(
        &self,
        view: View,
        point: &[f64],
        scales: &[f64],
    ) -> Result<(Approximation, Agreement)>;

    /// The same in this model's own view.
    fn moved(&self, point: &[f64], scales: &[f64]) -> Result<(Approximation, Agreement)> {
        self.moved_to(self.view().clone(), point, scales)
    }

    /// Whether it is from so small a sample that a step needs only a few digits.
    fn is_coarse(&self) -> bool {
        false
    }

    /// The model with its curvature multiplied, so that it takes shorter steps.
    fn curved(&self, factor: f64) -> Approximation;

    /// Adds it to a program. `damping`, from 1 up, shortens the steps of a joint constraint.
    fn write(&self, program: &mut Program, damping: f64);

    /// Adds its ellipsoids alone, widened by `distance` standard deviations: no row can trade its risk.
    fn write_frozen(&self, program: &mut Program, distance: f64);
}
