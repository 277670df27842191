//! What the check is asked to judge.

use super::terms::{self, TermValue};
use crate::error::Result;
use crate::model::LinearRow;
use crate::model::{Instance, MeanTerm, Model, Objective};
use crate::numeric::affine::{self, sum_of_squares};
use crate::numeric::tolerance::Activity;
use crate::numeric::vector::between;

/// A value for each of the user's variables, and the claim that comes with them.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) values: Vec<f64>,
    /// The level that a quantile objective is claimed to keep with its probability. Other objectives ignore it.
    pub(crate) quantile: f64,
}

impl Plan {
    /// The plan that is this `share` of the way to another.
    pub(super) fn toward(&self, other: &Self, share: f64) -> Self {
        let quantile = between(&[self.quantile], &[other.quantile], share)[0];
        Self { values: between(&self.values, &other.values, share), quantile }
    }

    /// The objective as the user wrote it. A probability is left out, since only a check can find it.
    /// A term that only samples give is taken on the held-out ones if it `estimates`.
    pub(crate) fn objective(&self, instance: &Instance, estimates: bool) -> Result<f64> {
        let convex = &instance.model.objective.convex;
        let values = terms::values(instance, &Vec::from_iter(convex), &self.values, estimates)?;
        Ok(self.plain_objective(instance) + terms::total(convex, &values))
    }

    /// The same without its convex terms.
    pub(super) fn plain_objective(&self, instance: &Instance) -> f64 {
        let Objective { sense, function, means, squares, quantile, .. } = &instance.model.objective;
        let mean = |&MeanTerm { value, variable, coefficient }: &MeanTerm| {
            let factor = variable.map_or(1.0, |index| self.values[index]);
            coefficient * instance.sources[value.law].means[value.component] * factor
        };
        affine::evaluate(&function.terms, &self.values)
            + means.iter().map(mean).sum::<f64>()
            + quantile.map_or(0.0, |_| self.quantile)
            + sense.sign() * sum_of_squares(squares, &self.values)
            + function.constant
    }

    /// Some terms of a constraint, as the feasibility tolerance takes them. In the row of a quantile
    /// objective, which is the constraint number `chance`, the claimed level is one more term.
    pub(super) fn activity(
        &self,
        model: &Model,
        terms: &[(usize, f64)],
        chance: Option<usize>,
    ) -> Activity {
        let terms = terms.iter().map(|&(index, coefficient)| {
            (coefficient, self.values[index], !model.variables[index].is_continuous())
        });
        let is_claimed = chance.is_some() && chance == model.objective.quantile;
        let level = (-model.objective.sense.sign(), self.quantile, false);
        Activity::of(terms.chain(is_claimed.then_some(level)))
    }

    /// The same for a constraint whose convex terms have these `values`. Each counts as one more variable,
    /// whose parts are as large as its tangent's.
    pub(super) fn convex_activity(
        &self,
        model: &Model,
        row: &LinearRow,
        values: &[TermValue],
    ) -> Activity {
        let linear = row.terms.iter().map(|&(index, coefficient)| {
            (coefficient, self.values[index], !model.variables[index].is_continuous())
        });
        let convex = row.convex.iter().zip(values).flat_map(|(term, own)| {
            let cancelled = (own.size - own.value.abs()).max(0.0) / 2.0;
            [cancelled, -cancelled, own.value].map(|part| (term.weight, part, false))
        });
        Activity::of(linear.chain(convex.filter(|term| term.0 != 0.0)))
    }
}
