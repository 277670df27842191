//! Gives each chance constraint its kind, once.

use std::sync::Arc;

use super::handler::{Form, Handler, Reformulation};
use super::local::{Approximation, Start, View};
use super::scenarios::{self, Selection};
use super::{cauchy, cone, exact, joint, linear, not_convex, regular, sampled};
use crate::engine::Program;
use crate::error::Result;
use crate::law::ChanceRow;
use crate::reduction::{Instance, PreparedChance};
use crate::verify::{Treatment, Verifier};

type FindForm = fn(&PreparedChance, &ChanceRow) -> Result<Option<Box<dyn Form>>>;
type FindHandler = fn(&Reformulation) -> Option<Box<dyn Handler>>;

/// The first that fits is taken. What fits none of the kinds is searched as not convex.
const FORMS: &[FindForm] = &[linear::find, cone::find, cauchy::find];
const KINDS: &[FindHandler] =
    &[exact::find, sampled::find, scenarios::find, joint::counts::find, joint::find, regular::find];

/// An instance whose chance constraints are classified.
#[derive(Clone)]
pub(crate) struct Problem {
    pub(crate) instance: Instance,
    handlers: Arc<[Box<dyn Handler>]>,
    treatments: Arc<[Treatment]>,
    /// The constraints that the relaxation does not hold exactly, and those that are tested on draws.
    pub(crate) open: Arc<[usize]>,
    pub(crate) tested: Arc<[usize]>,
}

fn classify(prepared: PreparedChance) -> Result<Box<dyn Handler>> {
    let mut forms = Vec::new();
    for row in &prepared.chance().rows {
        prepared.source().clock.poll_often()?;
        if prepared.source().is_known() || row.slope.components.is_empty() {
            forms.extend(
                FORMS.iter().find_map(|find| find(&prepared, row).transpose()).transpose()?,
            );
        }
    }
    let constraint = Reformulation { prepared, forms: forms.into() };
    let handler = KINDS.iter().find_map(|find| find(&constraint));
    Ok(handler.unwrap_or_else(|| Box::new(not_convex::NotConvex(constraint))))
}

impl Problem {
    pub(crate) fn new(instance: Instance) -> Result<Self> {
        let all = 0..instance.model.chances.len();
        let handlers: Arc<[_]> =
            all.clone().map(|index| classify(instance.prepared(index))).collect::<Result<_>>()?;
        let open: Arc<[usize]> = all.clone().filter(|&index| !handlers[index].is_exact()).collect();
        let tested: Arc<[usize]> = all.filter(|&index| handlers[index].is_tested()).collect();
        debug_assert!(tested.iter().all(|index| open.binary_search(index).is_ok()));
        log::debug!(
            "{} chance constraints, {} without an exact form, {} tested",
            handlers.len(),
            open.len(),
            tested.len()
        );
        let treatments = handlers.iter().map(|handler| handler.treatment()).collect();
        Ok(Self { instance, handlers, treatments, open, tested })
    }

    /// The same problem as the grid reports it: only single linear rows are left as they are.
    pub(crate) fn on_grid(self) -> Self {
        let treatments = self.handlers.iter().map(|handler| match handler.treatment() {
            Treatment::Linear if handler.constraint().rows().len() == 1 => Treatment::Linear,
            _ => Treatment::Grid,
        });
        Self { treatments: treatments.collect(), ..self }
    }

    /// The same problem with other scales.
    pub(crate) fn with_instance(&self, instance: Instance) -> Self {
        Self { instance, ..self.clone() }
    }

    /// The same problem around another origin. It is reported as it was.
    pub(crate) fn reclassified(&self, instance: Instance) -> Result<Self> {
        Ok(Self { treatments: self.treatments.clone(), ..Self::new(instance)? })
    }

    pub(crate) fn handler(&self, index: usize) -> &dyn Handler {
        &*self.handlers[index]
    }

    pub(crate) fn verifier(&self) -> Verifier<'_> {
        Verifier::new(&self.instance, &self.treatments, &self.tested)
    }

    pub(crate) fn is_convex(&self) -> bool {
        self.handlers.iter().all(|handler| handler.is_convex())
    }

    /// Whether each constraint is convex or on a table, so that branching can prove an optimum.
    pub(crate) fn is_provable(&self) -> bool {
        self.handlers
            .iter()
            .all(|handler| handler.is_convex() || handler.treatment() == Treatment::Scenarios)
    }

    /// Whether every law is known, so that a point can be checked without a test.
    pub(crate) fn is_known(&self) -> bool {
        self.tested.iter().all(|&index| self.instance.chance(index).1.is_known())
    }

    /// Whether the tested constraints are estimated, each plan on draws of its own.
    pub(crate) fn is_estimated(&self) -> bool {
        self.tested.iter().any(|&index| self.instance.chance(index).1.estimates.is_some())
    }

    /// The linear constraints, and what each chance constraint can add to them.
    pub(crate) fn relaxation(&self) -> Program {
        let mut program = self.instance.linear_part();
        self.handlers.iter().for_each(|handler| handler.relax(&mut program));
        program
    }

    /// Whether any of these constraints has several rows.
    pub(crate) fn has_joint(&self, chances: &[usize]) -> bool {
        chances.iter().any(|&index| self.handlers[index].constraint().rows().len() > 1)
    }

    /// Whether the direction of any open row depends on the variables.
    pub(crate) fn has_random_coefficients(&self) -> bool {
        let mut rows = self.open.iter().flat_map(|&index| self.handlers[index].constraint().rows());
        rows.any(|row| !row.slope.columns.is_empty())
    }

    pub(crate) fn views(&self, chances: &[usize], stage: usize) -> Result<Vec<View>> {
        chances.iter().map(|&index| self.handlers[index].view(stage)).collect()
    }

    /// The local models at a point, without any history.
    pub(crate) fn models_at(&self, views: Vec<View>, point: &[f64]) -> Result<Vec<Approximation>> {
        let guesses = views
            .into_iter()
            .map(|view| self.handlers[view.index()].local_model(view, &mut Start::default()));
        guesses.map(|guess| Ok(guess.moved(point, &self.instance.scales)?.0)).collect()
    }

    /// The scenarios to keep at `point`, for those of the constraints whose law is a table.
    pub(crate) fn selections(
        &self,
        program: &Program,
        chances: &[usize],
        point: &[f64],
    ) -> Vec<Selection<'_>> {
        chances.iter().filter_map(|&index| self.handlers[index].select(program, point)).collect()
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
            self.handlers[index].restrict(&mut program, point, &self.instance.scales)?;
        }
        Ok(program)
    }
}
