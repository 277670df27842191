//! A checked answer.

use std::ops::Index;
use std::time::Duration;

use crate::distribution::Scenarios;
use crate::engine::{Context, Engine};
use crate::error::{Error, Result, require_size};
use crate::law::Law;
use crate::method::{Bound, Incumbent, Problem, Status, Unproved, driver};
use crate::model::{ConvexExpression, PiecewiseExpression, RandomValue};
use crate::verify::{
    ChanceReport, Check, ConstraintReport, Handle, TermReport, Verified, Warning, warnings,
};

/// What a solve found.
pub(crate) struct Answer {
    pub(crate) problem: Problem,
    pub(crate) incumbent: Incumbent,
    pub(crate) bound: Bound,
}

/// A plan that **has been checked**: every bound, integer and linear constraint holds, and every chance
/// constraint holds under its distribution, each within its [feasibility
/// tolerance](crate::Settings::with_feasibility_tolerance).
///
/// Index it with a [`Variable`](crate::Variable) for its value, or with a
/// [`ConstraintId`](crate::ConstraintId) or [`ChanceId`](crate::ChanceId) for its report.
/// Print it for a readable summary.
#[derive(Clone)]
pub struct Solution {
    plan: Verified,
    /// Where the plan came from, for the questions that take another solve.
    pub(crate) problem: Problem,
    pub(crate) incumbent: Incumbent,
    unproved: Option<Unproved>,
    bound: Option<(f64, f64)>,
    bound_confidence: Option<f64>,
    iterations: usize,
    elapsed: Duration,
    stopped: bool,
    pub(super) engine: Engine,
}

impl Solution {
    pub(crate) fn new(
        Answer { problem, incumbent, bound }: Answer,
        context: &Context,
    ) -> Result<Self> {
        let mut check = incumbent.check.clone();
        check.label(&problem.treatments);
        let plan = problem.verifier().verified(check)?;
        let (gap, stopped) = (incumbent.gap(bound.cost), context.clock.has_stopped());
        // Only a point that leans on the check's tolerance can beat a bound, which then says nothing.
        let is_estimated = plan.check().model().has_estimates();
        let has_bound = bound.cost.is_finite() && gap >= -context.tolerance && !is_estimated;
        let bound = Bound { confidence: bound.confidence.filter(|_| has_bound), ..bound };
        let unproved = (!has_bound || gap > context.tolerance).then(|| match stopped {
            true => Unproved::Stopped,
            false if is_estimated => Unproved::EstimatedTerm,
            false => driver::unproved(&problem, &bound, context),
        });
        let (objective, progress) = (&problem.model().objective, context.clock.progress());
        let (value, sign) = (plan.check().objective(), objective.sense.sign());
        let Bound { cost: bound, confidence: bound_confidence, .. } = bound;
        let bound = has_bound.then(|| {
            let bound = sign * (sign * objective.value_of(bound)).min(sign * value);
            // Only a proof is credited with the size of terms that cancel.
            let is_zero = unproved.is_none() || value == 0.0;
            let least =
                if is_zero { incumbent.program.least_gap_unit(&incumbent.values) } else { 0.0 };
            (bound, (value - bound).abs() / value.abs().max(least))
        });
        log::debug!(
            "done after {} programs; bound and gap {bound:?}, unproved {unproved:?}",
            progress.iterations()
        );
        Ok(Self {
            plan,
            problem,
            incumbent,
            unproved,
            bound,
            bound_confidence,
            iterations: progress.iterations(),
            elapsed: progress.elapsed(),
            stopped,
            engine: context.engine,
        })
    }

    pub(super) fn check(&self) -> &Check {
        self.plan.check()
    }

    /// Whether it is proved optimal.
    pub fn status(&self) -> Status {
        self.unproved.map_or(Status::Optimal, |_| Status::Feasible)
    }

    /// Why the status is only [`Feasible`](Status::Feasible); `None` if it is optimal.
    pub fn unproved(&self) -> Option<Unproved> {
        self.unproved
    }

    /// The objective.
    pub fn objective(&self) -> f64 {
        self.check().objective()
    }

    /// The values of the variables, in the order in which they were added.
    pub fn values(&self) -> &[f64] {
        self.check().values()
    }

    /// The linear and convex constraints, in the order in which they were added.
    pub fn constraints(&self) -> &[ConstraintReport] {
        self.check().constraints()
    }

    /// The chance constraints and any quantile objective, in the order in which they were added.
    pub fn chances(&self) -> &[ChanceReport] {
        self.check().chances()
    }

    /// What indexing gives, or `None` for a removed constraint or a handle from another model.
    pub fn get<Key: Handle>(&self, handle: Key) -> Option<&Key::Output> {
        self.check().get(handle)
    }

    /// The [named](crate::ConvexExpression::named) expressions, and the other CVaRs and estimated means.
    pub fn terms(&self) -> &[TermReport] {
        self.check().terms()
    }

    /// Reasons to doubt that the plan will do as well in the world as in its model. They change no answer, and the
    /// report prints them. Each call looks at the data anew.
    pub fn warnings(&self) -> Vec<Warning> {
        warnings(self.check())
    }

    /// The value of a linear or convex expression, or `None` if `build` would refuse it for anything but its
    /// curvature. A mean or CVaR that only samples give is estimated on the held-out ones.
    pub fn evaluate(&self, expression: impl Into<ConvexExpression>) -> Option<f64> {
        let expression = expression.into();
        match expression.as_linear() {
            Some(linear) => linear.evaluate(|variable| self.get(variable).copied()),
            None => self.measure(expression, self.check().model().laws.clone()).ok(),
        }
    }

    /// The value of an expression when other `data` take the place of a random `vector`, as
    /// [`random`](crate::ProblemBuilder::random) returned it: the back-test of a mean or a CVaR.
    ///
    /// # Errors
    ///
    /// A handle from another model, the wrong number of columns, and any mistake in the expression.
    pub fn evaluate_on(
        &self,
        expression: impl Into<ConvexExpression>,
        vector: &[RandomValue],
        data: &Scenarios,
    ) -> Result<f64> {
        let (model, item) = (self.check().model(), "the back-test's random vector");
        let index = model
            .handles
            .vector_index(vector)
            .ok_or_else(|| Error::ForeignHandle { item: item.into() })?;
        require_size(
            "a row of the back-test's data",
            model.laws[index].dimension(),
            data.dimension(),
        )?;
        let mut laws = model.laws.clone();
        laws[index] = data.into();
        self.measure(expression.into(), laws)
    }

    /// The value of a random expression, such as a [rule](crate::ProblemBuilder::rule), in one outcome.
    ///
    /// The `outcome` has the values of all the model's random vectors, one vector after another in the order in
    /// which they were added. It may stop after the last value that the expression needs.
    ///
    /// # Errors
    ///
    /// A handle from another model, and an outcome that is too short, too long or not finite.
    pub fn evaluate_at(
        &self,
        expression: impl Into<PiecewiseExpression>,
        outcome: impl AsRef<[f64]>,
    ) -> Result<f64> {
        self.check().model().evaluate_at(&expression.into(), self.values(), outcome.as_ref())
    }

    fn measure(&self, expression: ConvexExpression, laws: Vec<Law>) -> Result<f64> {
        let instance = self.problem.verifier().instance();
        self.check()
            .plan()
            .objective(&instance.measuring(instance.model.measuring(expression, laws)?)?, true)
    }

    /// A proved bound: no feasible point has a better objective. For a problem that is not convex it
    /// comes from a relaxation, and may be far off.
    pub fn bound(&self) -> Option<f64> {
        self.bound.map(|(bound, _)| bound)
    }

    /// The probability, over the samples, that the [`bound`](Self::bound) is true, if it rests on samples. A
    /// status of [`Optimal`](Status::Optimal) then has the same confidence.
    pub fn bound_confidence(&self) -> Option<f64> {
        self.bound_confidence
    }

    /// The distance from the [`objective`](Self::objective) to the [`bound`](Self::bound), relative to the
    /// objective.
    ///
    /// An optimum whose terms cancel or vanish is measured against a thousandth of their size instead,
    /// and the report then prints the distance itself.
    pub fn gap(&self) -> Option<f64> {
        self.bound.map(|(_, gap)| gap)
    }

    /// The number of linear and cone programs that were solved, without those below the root of a
    /// branch and bound.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The time that the solve took, check included.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// Whether the time limit or the progress callback cut the solve short.
    pub fn was_stopped(&self) -> bool {
        self.stopped
    }
}

impl<Key: Handle> Index<Key> for Solution {
    type Output = Key::Output;

    /// Panics if the handle is from another model, or its constraint was removed.
    fn index(&self, handle: Key) -> &Key::Output {
        &self.check()[handle]
    }
}
