//! The ways to set a model's objective.

use super::builder::Target;
use super::handle::Serial;
use super::{
    BilinearExpression, ChanceConstraint, ChanceId, ConvexExpression, Event, LinearExpression,
    ProblemBuilder, Sense,
};
use crate::error::Error;

/// The level of an event whose probability is the objective, until a solve has found that.
pub(super) const PLACEHOLDER: f64 = 0.5;

impl ProblemBuilder {
    /// Sets the objective, to be made as large as possible: a linear expression, less any
    /// [convex terms](ConvexExpression).
    pub fn maximize(&mut self, objective: impl Into<ConvexExpression>) {
        self.set_objective(Sense::Maximize, Target::Function(objective.into()));
    }

    /// Sets the objective, to be made as small as possible: a linear expression, plus any
    /// [convex terms](ConvexExpression).
    pub fn minimize(&mut self, objective: impl Into<ConvexExpression>) {
        self.set_objective(Sense::Minimize, Target::Function(objective.into()));
    }

    /// Sets the objective to the least level t with P(`cost` ≤ t) ≥ `probability`: a value at risk.
    ///
    /// The handle finds its report in the solution, under the name `objective`.
    pub fn minimize_quantile(
        &mut self,
        cost: impl Into<BilinearExpression>,
        probability: f64,
    ) -> ChanceId {
        self.set_quantile(Sense::Minimize, cost.into().leq(0.0), probability)
    }

    /// Sets the objective to the greatest level t with P(`gain` ≥ t) ≥ `probability`: the gain
    /// that is reached with that probability.
    ///
    /// The handle finds its report in the solution, under the name `objective`.
    pub fn maximize_assured(
        &mut self,
        gain: impl Into<BilinearExpression>,
        probability: f64,
    ) -> ChanceId {
        self.set_quantile(Sense::Maximize, gain.into().geq(0.0), probability)
    }

    /// Sets the objective to the greatest mean of an expression.
    ///
    /// A distribution without a mean is an error at `build()`. With observations or a simulator, the mean is
    /// estimated from the training sample, which no test uses.
    pub fn maximize_mean(&mut self, gain: impl Into<BilinearExpression>) {
        self.maximize(LinearExpression(gain.into().0));
    }

    /// Sets the objective to the least mean of an expression; see [`maximize_mean`](Self::maximize_mean).
    pub fn minimize_mean(&mut self, cost: impl Into<BilinearExpression>) {
        self.minimize(LinearExpression(cost.into().0));
    }

    /// Sets the objective to the probability of an event: the safest plan that the constraints allow.
    ///
    /// Where that probability is tested on samples, the objective is a lower confidence bound from samples
    /// that the search has not seen. The handle finds its report, under the name `objective`.
    pub fn maximize_probability(&mut self, event: Event) -> ChanceId {
        let chance = self.chance(event.probability_at_least(PLACEHOLDER).named("objective"));
        self.set_objective(Sense::Maximize, Target::Probability(chance.index));
        chance
    }

    /// Adds terms to an objective that is set already, such as a quantile or one from a file.
    ///
    /// [`build`](Self::build) reports an objective that is missing, or is a probability.
    ///
    /// ```
    /// let mut model = chancelp::ProblemBuilder::read_lp("Minimize\n 4 x\nBounds\n x free\nEnd".as_bytes())?;
    /// let x = model.variable_named("x").unwrap();
    /// model.add_to_objective(2.0 * (x - 3.0).squared());
    /// assert!((model.build()?.solve()?.objective() - 10.0).abs() < 1e-5);
    /// # Ok::<(), chancelp::Error>(())
    /// ```
    pub fn add_to_objective(&mut self, terms: impl Into<ConvexExpression>) {
        let cause = match &mut self.objective {
            Some((_, Target::Function(function) | Target::Quantile(_, function))) => {
                return *function += terms;
            }
            Some(_) => "the objective is a probability",
            None => "no objective is set yet",
        };
        self.note(Err(Error::invalid("the addition to the objective", cause)));
    }

    /// Removes the objective, so that another can be set.
    ///
    /// If it was a quantile or a probability, its handle is no longer valid, and counts as another model's.
    /// If chance constraints were added after it, a row that always holds keeps its place in reports.
    pub fn clear_objective(&mut self) {
        if let Some((_, Target::Quantile(index, _) | Target::Probability(index))) =
            self.objective.take()
        {
            self.chances[index] = ChanceConstraint::placeholder("former objective".into());
            self.handles.chances[index] = Serial::fresh();
            if index + 1 == self.chances.len() {
                self.chances.pop();
                self.handles.chances.pop();
            }
        }
    }

    fn set_quantile(&mut self, sense: Sense, event: Event, probability: f64) -> ChanceId {
        let chance = self.chance(event.probability_at_least(probability).named("objective"));
        self.set_objective(sense, Target::Quantile(chance.index, ConvexExpression::default()));
        chance
    }

    fn set_objective(&mut self, sense: Sense, target: Target) {
        if self.objective.replace((sense, target)).is_some() {
            let cause = "it is set twice, and a model has one; see `clear_objective` and `add_to_objective`";
            self.note(Err(Error::invalid("the objective", cause)));
        }
    }
}
