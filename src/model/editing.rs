//! Finds the parts of a model under construction, and takes them out again.

use super::builder::AddedConstraint;
use super::{ConstraintId, LinearExpression, ProblemBuilder, Variable};

impl ProblemBuilder {
    /// The variables with their names, in the order in which they were added.
    pub fn list_variables(&self) -> impl Iterator<Item = (Variable, &str)> {
        let variables = self.variables.iter().enumerate();
        variables.map(|(index, data)| (Variable { model: self.model, index }, &*data.name))
    }

    /// The linear constraints with their names, in the order in which they were added, without
    /// those that were removed.
    pub fn list_constraints(&self) -> impl Iterator<Item = (ConstraintId, &str)> {
        self.constraints.iter().enumerate().filter_map(|(index, constraint)| {
            Some((ConstraintId { model: self.model, index }, &*constraint.as_ref()?.name))
        })
    }

    /// The first variable with exactly this name.
    pub fn variable_named(&self, name: &str) -> Option<Variable> {
        let all = self.list_variables().map(|(variable, name)| (name, variable.index));
        Some(Variable { model: self.model, index: self.variable_names.find(name, all)? })
    }

    /// The first linear constraint with exactly this name that has not been removed.
    pub fn constraint_named(&self, name: &str) -> Option<ConstraintId> {
        let all = self.list_constraints().map(|(constraint, name)| (name, constraint.index));
        Some(ConstraintId { model: self.model, index: self.constraint_names.find(name, all)? })
    }

    /// Takes a linear constraint out, and returns it as `(expression, lower, upper)`. Its constant is
    /// moved into the limits, and a limit that it lacks is infinite.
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
        let index = self.model.own(constraint.model, constraint.index)?;
        let AddedConstraint { name, mut sum, lower, upper } =
            self.constraints.get_mut(index)?.take()?;
        self.constraint_names.remove(&name, index);
        // A constant that is not finite stays, so that `build()` reports it if the row comes back.
        let constant =
            if sum.constant.is_finite() { std::mem::take(&mut sum.constant) } else { 0.0 };
        Some((LinearExpression(sum), lower - constant, upper - constant))
    }
}
