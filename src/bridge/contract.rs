//! What every bridge does, after MathOptInterface's bridges (Legat, Dowson, Garcia and Lubin, 2022).

use std::sync::Arc;

use crate::engine::{Clock, Epigraph};
use crate::error::Result;
use crate::model::Model;
use crate::verify::{Plan, Verifier};

/// A model on its way to the core problem.
///
/// A bridge takes its feature out of the model, and may only append variables and constraints. So each
/// of the user's constraints keeps its number and its units, and its dual value maps back as it is.
pub(super) struct Lowering<'a> {
    pub(super) model: Arc<Model>,
    pub(super) squares: Option<Epigraph>,
    /// The check of the model as written, with its prepared distributions.
    pub(super) verifier: &'a Verifier,
}

/// Lowers one feature. It returns the way back, or `None` if the model lacks the feature or no point changes.
pub(super) type Lower = fn(&mut Lowering) -> Result<Option<Arc<dyn Bridge>>>;

/// Maps points across one step of the lowering.
pub(super) trait Bridge: Send + Sync {
    /// Makes a point of the model above into one of the model below, with the best value of each new variable.
    fn lower_point(&self, point: &mut Vec<f64>, verifier: &Verifier, clock: &Clock) -> Result<()>;

    /// The way back. `plan` starts with all the variables of the core, and is cut to the user's at the end.
    fn restore(&self, _plan: &mut Plan) {}
}
