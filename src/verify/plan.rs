//! What the check is asked to judge.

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
    pub(super) fn objective(&self, instance: &Instance) -> f64 {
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
}
