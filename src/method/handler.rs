//! What a search may ask of a chance constraint, after SCIP's constraint handlers (Achterberg, 2007).

use super::local::{Perturbation, View, guess};
use crate::engine::{Owner, Program, Row};
use crate::error::Result;
use crate::law::ChanceRow;
use crate::model::PreparedChance;
use crate::verify::Treatment;

/// The first cut is tried this far from the anchor, times the square root of the gap tolerance. The bound
/// loses the square of that distance, and a shorter one needs more rounds.
const FIRST_DISTANCE: f64 = 0.25;
/// A cut is deep enough if it removes this share of what it would if the constraint were quadratic.
const DEPTH: f64 = 0.1;
/// After a cut that is too shallow, the next is tried this many times further from the anchor.
const WIDENING: f64 = 6.0;

/// Looks for a cut between an anchor and a point that is `distance` away and infeasible by `excess`, as near
/// to the anchor as possible. `cut_at` gets a share of the way and the least violation that is worth a cut.
pub(super) fn cut_near_anchor(
    distance: f64,
    excess: f64,
    tolerance: f64,
    cut_at: impl Fn(f64, f64) -> Result<Option<Row>>,
) -> Result<Option<Row>> {
    let mut share = FIRST_DISTANCE * tolerance.sqrt() / distance;
    while share < 1.0 {
        if let Some(cut) = cut_at(share, DEPTH * share * excess)? {
            return Ok(Some(cut));
        }
        share *= WIDENING;
    }
    Ok(None)
}

/// An exact deterministic equivalent of one row at its constraint's level.
pub(crate) trait Form: Send + Sync {
    fn treatment(&self) -> Treatment;

    fn write(&self, program: &mut Program, owner: Owner);
}

/// A chance constraint with the exact forms of those of its rows that have one.
#[derive(Clone)]
pub(crate) struct Reformulation {
    pub(crate) prepared: PreparedChance,
    pub(super) forms: std::sync::Arc<[Box<dyn Form>]>,
}

impl Reformulation {
    pub(crate) fn rows(&self) -> &[ChanceRow] {
        &self.prepared.chance().rows
    }

    pub(super) fn plain(&self, treatment: Treatment, is_exact: bool) -> Box<dyn Handler> {
        Box::new(Plain { constraint: self.clone(), treatment, is_exact })
    }

    pub(super) fn has_every_form(&self) -> bool {
        self.forms.len() == self.rows().len()
    }

    pub(super) fn write_forms(&self, program: &mut Program) {
        self.forms.iter().for_each(|form| form.write(program, Owner::Chance(self.prepared.index)));
    }
}

/// One of the statistical claims that a bound rests on, which share its chance of error.
#[derive(Clone, Copy)]
pub(crate) struct ErrorShare {
    pub(crate) round: usize,
    /// The number of claims in that round.
    pub(crate) among: usize,
}

/// A handler with nothing but the exact forms that its rows have.
struct Plain {
    constraint: Reformulation,
    treatment: Treatment,
    is_exact: bool,
}

impl Handler for Plain {
    fn constraint(&self) -> &Reformulation {
        &self.constraint
    }

    fn treatment(&self) -> Treatment {
        self.treatment
    }

    fn is_exact(&self) -> bool {
        self.is_exact
    }
}

/// The defaults suit a constraint of which nothing special is known.
pub(crate) trait Handler: Send + Sync {
    fn constraint(&self) -> &Reformulation;

    fn treatment(&self) -> Treatment;

    /// Whether [`cut`](Self::cut) separates every point outside it, or there is no need to.
    fn is_convex(&self) -> bool {
        self.is_exact()
    }

    /// Whether its relaxation is the constraint itself.
    fn is_exact(&self) -> bool {
        false
    }

    /// Whether its relaxation is so close, and [`add_cuts_at`](Self::add_cuts_at) so strong, that a few solves
    /// reach the optimum without a descent.
    fn is_nearly_exact(&self) -> bool {
        self.is_exact()
    }

    /// Adds rows that every feasible point meets. Each row of a joint constraint must reach the level by
    /// itself too.
    fn relax(&self, program: &mut Program) {
        self.constraint().write_forms(program);
    }

    /// What its local models are taken from at a stage of a search. Later stages are sharper.
    fn view(&self, _stage: usize) -> Result<View> {
        Ok(View::exact(&self.constraint().prepared))
    }

    /// The same for a constraint that the check will test. No view can see the samples of that test.
    fn training_view(&self) -> Result<View> {
        View::training(&self.constraint().prepared)
    }

    /// Adds the constraint as it looks from `point`, exact there to first order.
    fn linearize(&self, program: &mut Program, point: &[f64], scales: &[f64]) -> Result<()> {
        let guess = guess(View::exact(&self.constraint().prepared), &mut Perturbation::default());
        guess.moved(point, scales)?.0.write(program, 1.0);
        Ok(())
    }

    /// Adds outer-approximation cuts that are tight near `anchor`, with any variables that they need.
    fn add_cuts_at(&self, _master: &mut Program, _anchor: &[f64]) -> Result<()> {
        Ok(())
    }

    /// Adds statistically valid cuts from fresh samples, and says whether it could. With the joint
    /// confidence, they do not cut off the optimum.
    fn add_statistical_cuts(
        &self,
        _master: &mut Program,
        _anchor: &[f64],
        _share: ErrorShare,
    ) -> Result<bool> {
        Ok(false)
    }

    /// A valid cut that `point` violates. It is taken near `anchor`, a good point, if it is deep enough
    /// there.
    fn cut(
        &self,
        _program: &Program,
        _point: &[f64],
        _anchor: Option<&[f64]>,
        _tolerance: f64,
    ) -> Result<Option<Row>> {
        Ok(None)
    }
}
