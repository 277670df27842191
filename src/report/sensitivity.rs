//! What each limit and each probability costs at the margin.

use std::sync::Arc;

use crate::model::{ChanceId, ConstraintId, Handles};

/// The derivatives of the optimal objective, from
/// [`Solution::sensitivity`](crate::Solution::sensitivity).
///
/// Where the problem is not convex they describe the local optimum, with the same scenarios given
/// up. Where the derivatives from left and right differ, the value lies between them. Ask
/// [`is_estimate`](Self::is_estimate) before you rely on more than their first digit.
///
/// It prints as a table of the constraints' names and prices.
#[derive(Clone, Debug)]
pub struct Sensitivity {
    pub(crate) handles: Arc<Handles>,
    /// Those of the linear constraints, and then of the chance constraints.
    pub(crate) names: Vec<String>,
    pub(crate) limits: Vec<f64>,
    pub(crate) slacks: Vec<f64>,
    pub(crate) probabilities: Vec<Option<f64>>,
    pub(crate) is_estimate: bool,
}

impl Sensitivity {
    /// The change in the objective per unit added to the right-hand side of a linear constraint;
    /// `None` for a removed constraint or a handle from another model.
    pub fn shadow_price(&self, constraint: ConstraintId) -> Option<f64> {
        self.limits.get(self.handles.position(constraint)?).copied()
    }

    /// The change in the objective per unit by which a chance constraint's rows are loosened: the
    /// right-hand side raised for `leq`, lowered for `geq`. `None` for a handle from another model.
    pub fn slack_price(&self, chance: ChanceId) -> Option<f64> {
        self.slacks.get(self.handles.chance_index(chance)?).copied()
    }

    /// The derivative of the objective in a chance constraint's probability.
    ///
    /// It is `None` for a distribution given by a sample or a simulator, where
    /// [`trade_off`](crate::ChanceProblem::trade_off) serves, and for a handle from another model.
    pub fn probability_price(&self, chance: ChanceId) -> Option<f64> {
        *self.probabilities.get(self.handles.chance_index(chance)?)?
    }

    /// Whether these are the prices of a stand-in for the problem, and so only estimate its own.
    ///
    /// Where a constraint is tested on samples, the stand-in has the search's own estimates for its
    /// distribution, at the level that the test demands; its prices carry their noise and no confidence.
    /// Under a union bound it has that bound, and under [`Method::grid`](crate::Method::grid) the polytopes.
    pub fn is_estimate(&self) -> bool {
        self.is_estimate
    }
}
