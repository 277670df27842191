//! Finds the parts of a model under construction, changes them, and takes them out again.

use std::ops::RangeBounds;

use super::builder::{AddedConstraint, Target, ends};
use super::{
    BilinearExpression, ChanceConstraint, ChanceId, ConstraintId, Event, LinearExpression,
    ProblemBuilder, RandomValue, Variable, Vector,
};
use crate::distribution::MAX_DIMENSION;
use crate::error::{Error, require_size};
use crate::law::Law;
use crate::numeric::rounding::decimal_sum;

impl ProblemBuilder {
    /// The variables with their names, in the order in which they were added.
    pub fn list_variables(&self) -> impl Iterator<Item = (Variable, &str)> {
        let variables = self.variables.iter().enumerate();
        variables.map(|(index, data)| (self.handles.variable(index), &*data.name))
    }

    /// The linear constraints with their names, in the order in which they were added, without
    /// those that were removed.
    pub fn list_constraints(&self) -> impl Iterator<Item = (ConstraintId, &str)> {
        self.constraints.iter().enumerate().filter_map(|(index, constraint)| {
            Some((self.handles.constraint(index), &*constraint.as_ref()?.name))
        })
    }

    /// The first variable with exactly this name.
    pub fn variable_named(&self, name: &str) -> Option<Variable> {
        let all = self.list_variables().map(|(variable, name)| (name, variable.index));
        Some(self.handles.variable(self.variable_names.find(name, all)?))
    }

    /// The first linear constraint with exactly this name that has not been removed.
    pub fn constraint_named(&self, name: &str) -> Option<ConstraintId> {
        let all = self.list_constraints().map(|(constraint, name)| (name, constraint.index));
        Some(self.handles.constraint(self.constraint_names.find(name, all)?))
    }

    /// The first chance constraint with exactly this name. A quantile or probability objective is named `objective`.
    pub fn chance_named(&self, name: &str) -> Option<ChanceId> {
        let is_named = |(index, own): (usize, &ChanceConstraint)| {
            own.name.as_ref().map_or_else(|| format!("chance {index}") == name, |own| own == name)
        };
        self.chances.iter().enumerate().position(is_named).map(|index| self.handles.chance(index))
    }

    /// The first [rule](Self::rule) or state with exactly this name.
    pub fn rule_named(&self, name: &str) -> Option<BilinearExpression> {
        let rule = self.rules.iter().find(|rule| rule.name == name)?;
        Some(
            rule.slopes()
                .map(|(slope, value)| self.handles.variable(slope) * value)
                .sum::<BilinearExpression>()
                + self.handles.variable(rule.intercept),
        )
    }

    /// The random vectors, in the order in which they were added.
    pub fn list_random_vectors(&self) -> impl Iterator<Item = Vector<RandomValue>> {
        let vector = |(index, law): (usize, &Law)| {
            (0..law.dimension().min(MAX_DIMENSION))
                .map(|component| self.handles.value(index, component))
                .collect()
        };
        self.laws.iter().enumerate().map(vector)
    }

    /// Gives a variable other bounds, which are read as they are when it is added.
    ///
    /// [`build`](Self::build) reports crossed bounds, and a handle from another model.
    pub fn set_bounds(&mut self, variable: Variable, bounds: impl RangeBounds<f64>) {
        let index = self.handles.variable_index(variable);
        match index.and_then(|index| self.variables.get_mut(index)) {
            Some(data) => (data.lower, data.upper) = ends(&bounds, data.integer),
            None => self.refuse("the change of bounds"),
        }
    }

    /// Gives a linear or convex constraint other limits, in place of both that it had.
    ///
    /// They limit its variables' terms, those on the right of its comparison moved to the left: after
    /// `(x + 5.0).leq(y)`, the limits `..=2.0` ask for x − y ≤ 2. A constant inside a convex term, a mean or a
    /// named expression is part of that term, and stays.
    ///
    /// [`build`](Self::build) reports crossed limits, and a handle that was removed or is from another model.
    pub fn set_limits(&mut self, constraint: ConstraintId, limits: impl RangeBounds<f64>) {
        let index = self.handles.constraint_index(constraint);
        match index.and_then(|index| self.constraints.get_mut(index)) {
            Some(Some(row)) => {
                ((row.lower, row.upper), row.sum.constant) = (ends(&limits, false), 0.0)
            }
            Some(None) => {
                let cause = "its constraint was removed";
                self.note(Err(Error::invalid("the change of limits", cause)));
            }
            None => self.refuse("the change of limits"),
        }
    }

    /// Gives a chance constraint or a quantile objective another probability.
    ///
    /// [`build`](Self::build) reports a probability that is not above 0 and at most 1, a handle from
    /// another model, and that of [`maximize_probability`](Self::maximize_probability).
    pub fn set_probability(&mut self, chance: ChanceId, probability: f64) {
        let index = self.handles.chance_index(chance);
        let is_objective =
            matches!(self.objective, Some((_, Target::Probability(own))) if index == Some(own));
        match index.and_then(|index| self.chances.get_mut(index)) {
            Some(_) if is_objective => {
                let cause = "that probability is the objective";
                self.note(Err(Error::invalid("the change of probability", cause)));
            }
            Some(chance) => chance.probability = probability,
            None => self.refuse("the change of probability"),
        }
    }

    /// Gives a random vector, as [`random`](Self::random) returned it, another distribution of the same
    /// dimension.
    ///
    /// [`build`](Self::build) reports another dimension, and values that are not of one vector of this model.
    pub fn set_law(&mut self, vector: &[RandomValue], law: impl Into<Law>) {
        let (law, Some(index)) = (law.into(), self.handles.vector_index(vector)) else {
            return self.refuse("the change of law");
        };
        let item = format!("the new law of random vector {index}");
        let fits = [law.dimension(), law.sampled_dimension()]
            .into_iter()
            .try_for_each(|found| require_size(&item, self.laws[index].dimension(), found));
        if self.note(fits) {
            self.laws[index] = law;
        }
    }

    /// Takes a chance constraint out, and returns its event, as for
    /// [`maximize_probability`](Self::maximize_probability).
    ///
    /// A row that always holds keeps its place in reports, as `NAME (removed)`. It gives `None` for
    /// the objective's handle, and for one from another model.
    pub fn remove_chance(&mut self, chance: ChanceId) -> Option<Event> {
        let index = self.handles.chance_index(chance)?;
        if let Some((_, Target::Quantile(own, _) | Target::Probability(own))) = self.objective
            && own == index
        {
            return None;
        }
        let place = self.chances.get_mut(index)?;
        let name = place.name.clone().unwrap_or_else(|| format!("chance {index}"));
        let name = format!("{} (removed)", name.trim_end_matches(" (removed)"));
        Some(std::mem::replace(place, ChanceConstraint::placeholder(name)).event)
    }

    fn refuse(&mut self, item: &str) {
        self.note(Err(Error::ForeignHandle { item: item.into() }));
    }

    /// Takes a linear constraint out, and returns it as `(expression, lower, upper)`. Its constant is
    /// moved into the limits, and a limit that it lacks is infinite. Any convex terms stay in the expression, which
    /// then fits only where a [`ConvexExpression`](crate::ConvexExpression) does. The random values of a
    /// balance stay too, and it then fits only into a balance or a chance constraint.
    ///
    /// Other handles stay valid. This one finds nothing from now on: [`Solution::get`](crate::Solution::get)
    /// gives `None` for it, and so does this method, as it does for a handle from another model.
    ///
    /// ```
    /// use chancelp::{ChanceProblem, distribution::Normal};
    ///
    /// let mut model = ChanceProblem::builder();
    /// let load = model.variable("load", 0.0..);
    /// model.maximize(load);
    /// let capacity = model.constraint(load.leq(10.0));
    ///
    /// let (expression, _, upper) = model.remove_constraint(capacity).unwrap();
    /// let error = model.random(Normal::standard(1)?);
    /// model.chance((expression + error[0]).leq(upper).probability_at_least(0.975));
    /// let solution = model.build()?.solve()?;
    /// assert!((solution[load] - (10.0 - 1.959964)).abs() < 1e-5);
    /// assert!(solution.get(capacity).is_none());
    /// # Ok::<(), chancelp::Error>(())
    /// ```
    pub fn remove_constraint(
        &mut self,
        constraint: ConstraintId,
    ) -> Option<(LinearExpression, f64, f64)> {
        let index = self.handles.constraint_index(constraint)?;
        let AddedConstraint { name, mut sum, lower, upper } =
            self.constraints.get_mut(index)?.take()?;
        self.constraint_names.remove(&name, index);
        // A constant that is not finite stays, so that `build()` reports it if the row comes back.
        let constant =
            if sum.constant.is_finite() { std::mem::take(&mut sum.constant) } else { 0.0 };
        let [lower, upper] = [lower, upper].map(|limit| decimal_sum([limit, -constant]));
        Some((LinearExpression(sum), lower, upper))
    }
}
