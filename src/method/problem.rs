//! The core problem with a handler for each chance constraint.

use std::sync::Arc;

use super::choice::Method;
use super::handler::Handler;
use super::local::View;
use crate::bridge::Core;
use crate::engine::Program;
use crate::error::Result;
use crate::law::{Chance, Source};
use crate::model::Model;
use crate::verify::{Treatment, Verifier};

#[derive(Clone)]
pub(crate) struct Problem {
    pub(crate) core: Core,
    pub(crate) method: Method,
    handlers: Arc<[Box<dyn Handler>]>,
    /// How a report names the way in which each chance constraint is solved.
    pub(crate) treatments: Arc<[Treatment]>,
    /// The constraints that the relaxation does not hold exactly.
    pub(crate) open: Arc<[usize]>,
}

impl Problem {
    pub(super) fn new(core: Core, handlers: Arc<[Box<dyn Handler>]>, method: Method) -> Self {
        // No relaxation can stand in for a statistical test, whatever its handler says.
        let is_open =
            |index: &usize| !handlers[*index].is_exact() || core.verifier.tested().contains(index);
        let open: Arc<[usize]> = (0..handlers.len()).filter(is_open).collect();
        log::debug!("{} chance constraints, {} without an exact form", handlers.len(), open.len());
        let treatments = handlers.iter().map(|handler| method.treatment(&**handler)).collect();
        Self { core, method, handlers, treatments, open }
    }

    /// The same problem with other column scales.
    pub(crate) fn rescaled(&self, core: Core) -> Self {
        Self { core, ..self.clone() }
    }

    pub(crate) fn model(&self) -> &Model {
        &self.core.instance.model
    }

    /// The model before the bridges lowered it.
    pub(crate) fn written(&self) -> &Model {
        &self.core.verifier.instance().model
    }

    pub(crate) fn chance(&self, index: usize) -> (&Chance, &Source) {
        self.core.instance.chance(index)
    }

    pub(crate) fn verifier(&self) -> &Verifier {
        &self.core.verifier
    }

    /// The chance constraints that the check tests on samples.
    pub(crate) fn tested(&self) -> &[usize] {
        self.core.verifier.tested()
    }

    pub(crate) fn handler(&self, index: usize) -> &dyn Handler {
        &*self.handlers[index]
    }

    pub(crate) fn is_convex(&self) -> bool {
        self.handlers.iter().all(|handler| handler.is_convex())
    }

    /// The linear constraints, and what each chance constraint can add to them.
    pub(crate) fn relaxation(&self) -> Program {
        let mut program = self.core.deterministic_part();
        self.handlers.iter().for_each(|handler| handler.relax(&mut program));
        program
    }

    /// Whether any of these constraints has several rows.
    pub(crate) fn has_joint(&self, chances: &[usize]) -> bool {
        chances.iter().any(|&index| self.handlers[index].constraint().rows().len() > 1)
    }

    /// Whether a variable multiplies a random value in any open constraint.
    pub(crate) fn has_random_coefficients(&self) -> bool {
        let mut rows = self.open.iter().flat_map(|&index| self.handlers[index].constraint().rows());
        rows.any(|row| !row.slope.columns.is_empty())
    }

    pub(crate) fn views(&self, chances: &[usize], stage: usize) -> Result<Vec<View>> {
        chances.iter().map(|&index| self.handlers[index].view(stage)).collect()
    }

    /// `program` with the `open` constraints as they look from `point`.
    pub(crate) fn restricted(
        &self,
        program: &Program,
        open: &[usize],
        point: &[f64],
    ) -> Result<Program> {
        let mut program = Program { hint: point.to_vec(), ..program.clone() };
        for &index in open {
            self.handlers[index].linearize(&mut program, point, &self.core.scales)?;
        }
        Ok(program)
    }
}
