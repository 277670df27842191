//! Affine decision rules (Ben-Tal, Goryashko, Guslitzer and Nemirovski, 2004), states and balances.

use super::{BilinearExpression, ConstraintId, MAX_VARIABLES, ProblemBuilder, RandomValue, Rule};
use crate::error::{Error, require_within};
use crate::numeric::order;

impl ProblemBuilder {
    /// Adds a decision that is made after some random values are `seen`, and is affine in them.
    ///
    /// Its intercept and its slopes become free variables, in the order of the random values. Limit it by chance
    /// constraints, and run it with [`evaluate_at`](crate::Solution::evaluate_at).
    ///
    /// ```
    /// use chancelp::{ChanceProblem, distribution::Normal};
    ///
    /// let mut model = ChanceProblem::builder();
    /// let demand = model.random(Normal::new([100.0], [[400.0]])?);
    /// let (hydro, gas) = (model.rule("hydro", &demand), model.rule("gas", &demand));
    /// model.always_equal(&hydro + &gas, demand[0]);
    /// model.minimize(hydro.clone().squared().mean() + 3.0 * gas.squared().mean());
    /// assert!((model.build()?.solve()?.evaluate_at(&hydro, [140.0])? - 105.0).abs() < 1e-3);
    /// # Ok::<(), chancelp::Error>(())
    /// ```
    pub fn rule(&mut self, name: impl Into<String>, seen: &[RandomValue]) -> BilinearExpression {
        let (name, mut seen) = (name.into(), seen.to_vec());
        order::sort(&mut seen, |value| value.component as f64);
        order::sort(&mut seen, |value| value.law as f64);
        seen.dedup();
        let item = format!("rule `{name}`");
        let is_own = seen.iter().all(|&value| self.handles.law_index(value).is_some());
        let fits = require_within(
            format_args!("the number of variables with {item}"),
            self.variables.len() + seen.len() + 1,
            MAX_VARIABLES,
        );
        if !self.note(if is_own { fits } else { Err(Error::ForeignHandle { item }) }) {
            return BilinearExpression::default();
        }
        let intercept = self.variable(format!("{name}[intercept]"), ..);
        let mut rule = BilinearExpression::from(intercept);
        for &value in &seen {
            let slope = self.variable(format!("{name}[{}][{}]", value.law, value.component), ..);
            rule.0.products.push(((slope, value), 1.0));
        }
        self.rules.push(Rule { name, intercept: intercept.index, seen });
        rule
    }

    /// Names a running quantity, such as a stock, so that later expressions stay short. It is a [rule](Self::rule)
    /// that sees the random values in `expression`, and a balance of that name by which the two are always equal.
    pub fn state(
        &mut self,
        name: impl Into<String>,
        expression: impl Into<BilinearExpression>,
    ) -> BilinearExpression {
        let (name, expression) = (name.into(), expression.into());
        let state = self.rule(&name, &Vec::from_iter(expression.0.random_values()));
        self.constraint(state.clone().always_equals(expression).named(name));
        state
    }

    /// Adds a balance: an equation that holds in every outcome. It is named `balance` and its number among the
    /// constraints; for a name of your own, use [`always_equals`](BilinearExpression::always_equals).
    ///
    /// [`build`](Self::build) names a random value that nothing in the balance can absorb.
    pub fn always_equal(
        &mut self,
        left: impl Into<BilinearExpression>,
        right: impl Into<BilinearExpression>,
    ) -> ConstraintId {
        let name = format!("balance {}", self.constraints.len());
        self.constraint(left.into().always_equals(right).named(name))
    }
}
