//! What every bridge does, after MathOptInterface's bridges (Legat, Dowson, Garcia and Lubin, 2022).

use std::sync::Arc;

use crate::engine::{Clock, Epigraph, Program};
use crate::error::Result;

use crate::model::{Instance, Model};
use crate::numeric::affine::Affine;
use crate::verify::{Plan, Verifier};

/// A model on its way to the core problem.
///
/// A bridge takes its feature out of the model, and may append variables and constraints, or change the coordinates of
/// free variables. So each of the user's constraints keeps its number and its units, and its dual value maps back as it is.
pub(super) struct Lowering<'a> {
    pub(super) model: Arc<Model>,
    /// The prepared distributions and losses of that model.
    pub(super) instance: Instance,
    /// Whether the user's variables must keep their meaning, as in an exported program.
    pub(super) keeps_variables: bool,
    pub(super) squares: Option<Epigraph>,
    pub(super) terms: Vec<LoweredTerm>,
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

/// How a variable is kept at or above one convex function.
pub(super) trait EpigraphForm: Send + Sync {
    fn write(&self, program: &mut Program, variable: usize);

    /// Linear functions of about the term's size, for the column scales.
    fn sizes(&self) -> Vec<Affine>;
}

type TermFunction = dyn Fn(&[f64]) -> Result<f64> + Send + Sync;

#[derive(Clone)]
pub(crate) struct LoweredTerm {
    pub(super) variable: usize,
    pub(super) form: Arc<dyn EpigraphForm>,
    pub(super) function: Arc<TermFunction>,
}

impl LoweredTerm {
    pub(super) fn value(&self, point: &[f64]) -> Result<f64> {
        (self.function)(point)
    }

    /// Gives the variable its least value, unless the function cannot be evaluated.
    pub(super) fn tighten(&self, point: &mut [f64]) {
        point[self.variable] = self.value(point).unwrap_or(point[self.variable]);
    }
}
