//! A checked answer.

use std::ops::Index;
use std::sync::Arc;
use std::time::Duration;

use super::passes::Findings;
use super::report::{ChanceReport, ConstraintReport, Handle};
use super::search::Candidate;
use super::settings::Method;
use crate::engine::Context;
use crate::model::LinearExpression;
use crate::reduction::Instance;

/// What is known of a solution besides that it passed the check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// Proved: no feasible point is better by more than the tolerance.
    Optimal,
    /// The best point that was found, without that proof.
    Feasible,
}

/// A plan that **has been checked**: every bound, integer and linear constraint holds, and every
/// chance constraint holds under its law, each to a relative 1e-8 of its terms.
///
/// Index it with a [`Variable`](crate::Variable) for its value, or with a
/// [`ConstraintId`](crate::ConstraintId) or [`ChanceId`](crate::ChanceId) for its report.
/// Print it for a readable summary.
#[derive(Clone)]
pub struct Solution {
    pub(super) instance: Arc<Instance>,
    pub(super) best: Candidate,
    pub(super) method: Method,
    status: Status,
    bound: Option<(f64, f64)>,
    iterations: usize,
    elapsed: Duration,
    stopped: bool,
}

impl Solution {
    pub(super) fn new(
        Findings { instance, best, bound, gap }: Findings,
        method: Method,
        context: &Context,
    ) -> Self {
        let progress = context.clock.progress();
        Self {
            status: if gap <= context.tolerance { Status::Optimal } else { Status::Feasible },
            bound: bound
                .is_finite()
                .then(|| (instance.definition.objective.value_of(bound.min(best.cost)), gap)),
            iterations: progress.iterations(),
            elapsed: progress.elapsed(),
            stopped: context.clock.has_stopped(),
            instance,
            best,
            method,
        }
    }

    /// Whether it is proved optimal.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The objective.
    pub fn objective(&self) -> f64 {
        self.best.check.objective()
    }

    /// The values of the variables, in the order in which they were added.
    pub fn values(&self) -> &[f64] {
        self.best.check.values()
    }

    /// The linear constraints, in the order in which they were added.
    pub fn constraints(&self) -> &[ConstraintReport] {
        self.best.check.constraints()
    }

    /// The chance constraints and any quantile objective, in the order in which they were added.
    pub fn chances(&self) -> &[ChanceReport] {
        self.best.check.chances()
    }

    /// What indexing gives, or `None` for a handle from another model.
    pub fn get<Key: Handle>(&self, handle: Key) -> Option<&Key::Output> {
        self.best.check.get(handle)
    }

    /// The value of a linear expression, or `None` if it has a variable from another model or sizes that do not fit.
    pub fn evaluate(&self, expression: impl Into<LinearExpression>) -> Option<f64> {
        expression.into().evaluate(|variable| self.get(variable).copied())
    }

    /// A proved bound: no feasible point has a better objective. For a problem that is not convex it
    /// comes from a relaxation, and may be far off.
    pub fn bound(&self) -> Option<f64> {
        self.bound.map(|(bound, _)| bound)
    }

    /// The distance to the bound, relative to the objective without its constant. Where the
    /// objective's terms cancel or vanish, it is relative to a thousandth of their size.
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

    /// Panics if the handle is from another model.
    fn index(&self, handle: Key) -> &Key::Output {
        &self.best.check[handle]
    }
}
