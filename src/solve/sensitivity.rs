//! What each limit and each probability costs at the margin.

use super::restoration;
use super::solution::Solution;
use crate::engine::{self, Engine, Owner, Watch};
use crate::error::{Error, Result};
use crate::model::{ChanceId, ConstraintId, LawKind, ModelId};

/// The quantile's slope in p is a central difference over this share of the nearer tail.
const STEP: f64 = 1e-3;
/// The gap to which the multipliers' program is solved.
const GAP: f64 = 1e-9;

/// The derivatives of the optimal objective, from [`Solution::sensitivity`].
///
/// Where the problem is not convex they describe the local optimum, with the same scenarios given
/// up. Where the derivatives from left and right differ, the value lies between them.
#[derive(Clone, Debug)]
pub struct Sensitivity {
    model: ModelId,
    limits: Vec<f64>,
    slacks: Vec<f64>,
    probabilities: Vec<Option<f64>>,
}

impl Sensitivity {
    /// The change in the objective per unit added to the right-hand side of a linear constraint;
    /// `None` for a handle from another model.
    pub fn shadow_price(&self, constraint: ConstraintId) -> Option<f64> {
        self.limits.get(self.model.own(constraint.model, constraint.index)?).copied()
    }

    /// The change in the objective per unit by which a chance constraint's rows are loosened: the
    /// right-hand side raised for `leq`, lowered for `geq`. `None` for a handle from another model.
    pub fn slack_price(&self, chance: ChanceId) -> Option<f64> {
        self.slacks.get(self.model.own(chance.model, chance.index)?).copied()
    }

    /// The derivative of the objective in a chance constraint's probability.
    ///
    /// It is `None` for a joint constraint, for a law given by a sample or a simulator, and for a handle
    /// from another model. [`trade_off`](crate::ChanceProblem::trade_off) serves the first two.
    pub fn probability_price(&self, chance: ChanceId) -> Option<f64> {
        *self.probabilities.get(self.model.own(chance.model, chance.index)?)?
    }
}

impl Solution {
    /// Shadow prices and the price of probability. It costs about one more step of the solve.
    ///
    /// # Errors
    ///
    /// [`Error::Unsupported`] if the model has an integer variable.
    pub fn sensitivity(&self) -> Result<Sensitivity> {
        let (instance, best) = (&*self.instance, &self.best);
        let definition = &instance.definition;
        if let Some(name) = definition.first_integer() {
            let item = format!("the sensitivity of a model with integer variable `{name}`");
            return Err(Error::unsupported(
                item,
                "its objective has no derivative; use `trade_off`",
            ));
        }
        let program = restoration::local_program(instance, &best.base, &best.open, &best.point)?;
        let sign = definition.objective.sense.sign();
        let (mut limits, mut rates) =
            (vec![0.0; definition.constraints.len()], vec![0.0; definition.chances.len()]);
        for (owner, multiplier) in
            engine::multipliers(&program, &Watch::new(Engine::default(), GAP, None, None))?
        {
            match owner {
                Owner::Linear(index) if best.check.constraints[index].binds => {
                    limits[index] -= sign * multiplier
                }
                Owner::Chance(index) if best.check.chances[index].binds || best.open.is_empty() => {
                    rates[index] += sign * multiplier
                }
                _ => {}
            }
        }
        let price = |(index, rate): (usize, f64)| {
            let (chance, source) = instance.chance(index);
            let ([row], Some(_)) = (&chance.rows[..], source.law.oracle()) else { return Ok(None) };
            if matches!(source.law.0, LawKind::Scenarios(_)) {
                return Ok(None);
            }
            let (level, direction) = (chance.probability, row.slope.at(&best.point));
            let step = STEP * level.min(1.0 - level);
            let (low, high) = (level - step, level + step);
            let rise =
                source.quantile(row, &direction, high)? - source.quantile(row, &direction, low)?;
            Ok((high > low).then(|| rate * rise / (high - low)))
        };
        Ok(Sensitivity {
            model: definition.model,
            limits,
            slacks: rates.iter().map(|rate| 0.0 - rate).collect(),
            probabilities: rates.into_iter().enumerate().map(price).collect::<Result<_>>()?,
        })
    }
}
