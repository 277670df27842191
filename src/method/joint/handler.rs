//! The handler of a joint constraint under a known distribution.

use super::concave::LogConcave;
use super::marking;
use super::minorant::Minorant;
use super::sides::Sides;
use crate::engine::{Program, Row};
use crate::error::Result;
use crate::law::{Need, Purpose};
use crate::method::handler::{ErrorShare, Handler, Reformulation};
use crate::method::local::View;
use crate::verify::{Treatment, need};

struct JointRows {
    constraint: Reformulation,
    /// Present if only the right-hand sides are random.
    sides: Option<Sides>,
    /// Present if the probability is then a log-concave formula.
    formula: Option<LogConcave>,
}

pub(crate) fn find(constraint: &Reformulation) -> Option<Box<dyn Handler>> {
    let (chance, source) = (constraint.prepared.chance(), constraint.prepared.source());
    if chance.rows.len() == 1 || !source.law.knowledge().has_formula() {
        return None;
    }
    let sides = Sides::of(&constraint.prepared);
    let formula =
        sides.as_ref().filter(|_| need(source, chance) == Need::Nothing).and_then(LogConcave::of);
    Some(Box::new(JointRows { constraint: constraint.clone(), sides, formula }))
}

impl Handler for JointRows {
    fn constraint(&self) -> &Reformulation {
        &self.constraint
    }

    fn treatment(&self) -> Treatment {
        Treatment::Joint
    }

    fn is_convex(&self) -> bool {
        self.formula.is_some()
    }

    fn training_view(&self) -> Result<View> {
        let prepared = &self.constraint.prepared;
        match prepared.source().estimates.clone() {
            None => View::training(prepared),
            estimates => Ok(View { estimates, ..View::exact(prepared) }),
        }
    }

    fn add_cuts_at(&self, master: &mut Program, anchor: &[f64]) -> Result<()> {
        match self.sides.as_ref().zip(self.formula.as_ref()) {
            Some((sides, formula)) => formula.add_cuts_at(sides, master, anchor),
            None => Ok(()),
        }
    }

    fn add_statistical_cuts(
        &self,
        master: &mut Program,
        anchor: &[f64],
        share: ErrorShare,
    ) -> Result<bool> {
        let Some(sides) = self.sides.as_ref() else { return Ok(false) };
        let (level, purpose) = (sides.prepared.chance().probability, Purpose::Bound(share.round));
        let floors = sides.quantiles(level)?;
        let pairs = sides.limits(anchor).into_iter().zip(&floors);
        let limits: Vec<f64> = pairs.map(|(limit, floor)| limit.max(*floor)).collect();
        let marks = marking::marks(sides, &limits, &floors, purpose)?;
        let error = purpose.error() / share.among as f64;
        Minorant::of_marks(&marks, &limits, &floors, 1.0 - level, error).write(sides, master);
        Ok(true)
    }

    fn cut(
        &self,
        _program: &Program,
        point: &[f64],
        anchor: Option<&[f64]>,
        tolerance: f64,
    ) -> Result<Option<Row>> {
        match self.sides.as_ref().zip(self.formula.as_ref()) {
            Some((sides, formula)) => formula.cut(sides, point, anchor, tolerance),
            None => Ok(None),
        }
    }
}
