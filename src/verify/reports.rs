//! What the check found, constraint by constraint.

use std::ops::Index;
use std::sync::Arc;

use super::plan::Plan;
use super::shares::RiskShare;
use super::terms::TermReport;
use super::treatment::Treatment;
use crate::model::{ChanceId, ConstraintId, Model, Variable};

/// The verdict on one point, from [`ChanceProblem::check`](crate::ChanceProblem::check).
///
/// Index it with a [`Variable`], a [`ConstraintId`] or a [`ChanceId`], or print it.
#[derive(Clone)]
pub struct Check {
    pub(super) model: Arc<Model>,
    pub(super) plan: Plan,
    pub(super) objective: f64,
    pub(super) broken_variables: Vec<Variable>,
    pub(super) constraints: Vec<ConstraintReport>,
    pub(super) chances: Vec<ChanceReport>,
    pub(super) terms: Vec<TermReport>,
}

/// A linear or convex constraint at a point.
#[derive(Clone, Debug)]
pub struct ConstraintReport {
    pub(super) name: String,
    pub(super) verdict: Verdict,
    pub(super) is_estimate: bool,
}

/// What the check finds of a linear constraint or a bound.
#[derive(Clone, Copy, Debug)]
pub(super) struct Verdict {
    pub(super) slack: f64,
    pub(super) tolerance: f64,
    pub(super) holds: bool,
    pub(super) binds: bool,
    pub(super) is_coarse: bool,
}

/// A chance constraint at a point.
#[derive(Clone, Debug)]
pub struct ChanceReport {
    pub(super) name: String,
    pub(super) asked: f64,
    pub(super) probability: f64,
    pub(super) row_probabilities: Vec<f64>,
    pub(super) row_names: Vec<Option<Arc<str>>>,
    pub(super) evidence: Evidence,
    pub(super) slack: f64,
    pub(super) tolerance: f64,
    pub(super) holds: bool,
    pub(super) binds: bool,
    pub(super) raised_probability: Option<f64>,
    pub(super) worst_outcome: Option<Vec<(usize, f64)>>,
    /// It holds without leaning on the check's tolerance.
    pub(super) is_strict: bool,
    /// It still awaits its statistical test.
    pub(super) is_pending: bool,
    /// A label from the solve, which has no part in the verdict.
    pub(super) treatment: Treatment,
}

/// How a probability was established.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
pub enum Evidence {
    /// Computed from the distribution, in closed form or by numerical integration.
    Law,
    /// A lower bound by Bonferroni's inequality: the risks of a joint constraint's rows, added up.
    UnionBound,
    /// A distributionally robust lower bound, which holds for every distribution with the given moments. For
    /// one row, some distribution attains it.
    WorstCase,
    /// Counted on the scenarios, as in sample average approximation. It says nothing about any other data.
    #[non_exhaustive]
    Scenarios {
        /// The number of scenarios.
        rows: usize,
    },
    /// A lower confidence bound, by a test on samples that the optimiser did not see.
    #[non_exhaustive]
    Test {
        /// The probability, over the samples, that the bound is true.
        confidence: f64,
        /// The number of samples in the test.
        draws: usize,
        /// The share of them in which the constraint held: an estimate, not a bound.
        frequency: f64,
        /// Whether the test used importance sampling, so that `frequency` is a weighted share. Otherwise the
        /// test is the exact binomial one.
        is_weighted: bool,
        /// For a [time series](crate::distribution::Observations::series), the effective sample size on which
        /// the test rests. The confidence is then asymptotic.
        effective_draws: Option<f64>,
    },
    /// A probability of 1, shown by each row in its [worst outcome](ChanceReport::worst_outcome).
    WorstOutcome,
}

impl Check {
    /// Whether every bound, integer, linear constraint and chance constraint holds.
    pub fn holds(&self) -> bool {
        self.broken_variables.is_empty()
            && self.constraints.iter().all(ConstraintReport::holds)
            && self.chances.iter().all(|chance| chance.holds)
    }

    /// Whether every chance constraint holds without leaning on the check's tolerance.
    pub(crate) fn is_strict(&self) -> bool {
        self.chances.iter().all(|chance| chance.is_strict)
    }

    /// Whether its values are so large that their rounding blurs a linear constraint's limit.
    pub(crate) fn is_coarse(&self) -> bool {
        self.constraints.iter().any(|row| row.verdict.is_coarse)
    }

    pub(crate) fn model(&self) -> &Model {
        &self.model
    }

    pub(crate) fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Names how each chance constraint is solved.
    pub(crate) fn label(&mut self, treatments: &[Treatment]) {
        self.chances.iter_mut().zip(treatments).for_each(|(chance, &own)| chance.treatment = own);
    }

    /// Notes the level to which the grid raised a constraint's kernel.
    pub(crate) fn note_raise(&mut self, chance: usize, level: f64) {
        self.chances[chance].raised_probability = Some(level);
    }

    /// Whether everything holds, and no statistical test is still to come.
    pub(crate) fn is_conclusive(&self) -> bool {
        self.holds() && !self.chances.iter().any(|chance| chance.is_pending)
    }

    /// The objective at the point.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// The values of the variables, in the order in which they were added.
    pub fn values(&self) -> &[f64] {
        &self.plan.values
    }

    /// The variables that are outside their bounds, or fractional where they must be integer.
    pub fn broken_variables(&self) -> &[Variable] {
        &self.broken_variables
    }

    /// The linear constraints, in the order in which they were added.
    pub fn constraints(&self) -> &[ConstraintReport] {
        &self.constraints
    }

    /// The chance constraints and any quantile objective, in the order in which they were added.
    pub fn chances(&self) -> &[ChanceReport] {
        &self.chances
    }

    /// The named expressions, and the other CVaRs and estimated means: those of the objective first.
    pub fn terms(&self) -> &[TermReport] {
        &self.terms
    }

    /// What indexing gives, or `None` for a removed constraint or a handle from another model.
    pub fn get<Key: Handle>(&self, handle: Key) -> Option<&Key::Output> {
        handle.find(self)
    }
}

impl<Key: Handle> Index<Key> for Check {
    type Output = Key::Output;

    /// Panics if the handle is from another model, or its constraint was removed.
    fn index(&self, handle: Key) -> &Key::Output {
        self.get(handle).expect("the handle is from another model, or was removed")
    }
}

/// A [`Variable`], [`ConstraintId`] or [`ChanceId`]: what indexes an answer. The trait is sealed.
pub trait Handle: Lookup {}

pub trait Lookup {
    type Output;

    fn find(self, check: &Check) -> Option<&Self::Output>;
}

impl<Key: Handle + Copy> Handle for &Key {}

impl<Key: Lookup + Copy> Lookup for &Key {
    type Output = Key::Output;

    fn find(self, check: &Check) -> Option<&Key::Output> {
        (*self).find(check)
    }
}

macro_rules! handle {
    ($($handle:ty => $output:ty, $list:ident, $index:ident);*) => {$(
        impl Handle for $handle {}

        impl Lookup for $handle {
            type Output = $output;

            fn find(self, check: &Check) -> Option<&$output> {
                check.$list().get(check.model.handles.$index(self)?)
            }
        }
    )*};
}

handle!(
    Variable => f64, values, variable_index;
    ConstraintId => ConstraintReport, constraints, position;
    ChanceId => ChanceReport, chances, chance_index
);

impl ConstraintReport {
    /// The constraint's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The distance to its nearer limit, in its own units; negative outside.
    pub fn slack(&self) -> f64 {
        self.verdict.slack
    }

    /// Its [feasibility tolerance](crate::Settings::with_feasibility_tolerance) at this point: how far
    /// below zero the slack may be. It is negative where rounding could hide a violation.
    pub fn tolerance(&self) -> f64 {
        self.verdict.tolerance
    }

    /// Whether it holds, within its [`tolerance`](Self::tolerance).
    pub fn holds(&self) -> bool {
        self.verdict.holds
    }

    /// Whether it has a term that only samples give. It then [`holds`](Self::holds) and [`binds`](Self::binds) on the
    /// training sample alone, and its [`slack`](Self::slack) is an estimate from other samples, which may be negative.
    pub fn is_estimate(&self) -> bool {
        self.is_estimate
    }

    /// Whether it is active: its slack is negligible.
    pub fn binds(&self) -> bool {
        self.verdict.binds
    }
}

impl ChanceReport {
    /// The constraint's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The probability that was asked for.
    pub fn asked(&self) -> f64 {
        self.asked
    }

    /// The probability achieved, or a lower bound on it, as [`evidence`](Self::evidence) says.
    pub fn probability(&self) -> f64 {
        self.probability
    }

    /// The probability of each row by itself. For observations and simulators these are frequencies on the
    /// training sample, and carry no guarantee.
    pub fn row_probabilities(&self) -> &[f64] {
        &self.row_probabilities
    }

    /// How the risk is shared among the rows, largest first. It rests on
    /// [`row_probabilities`](Self::row_probabilities).
    pub fn risk_shares(&self) -> Vec<RiskShare> {
        RiskShare::ranked(&self.row_probabilities, &self.row_names)
    }

    /// How the constraint is solved.
    pub fn treatment(&self) -> Treatment {
        self.treatment
    }

    /// How the probability was established.
    pub fn evidence(&self) -> Evidence {
        self.evidence
    }

    /// How far the row's quantile is from its limit, in the row's units; negative past it.
    ///
    /// For a joint constraint it is the least over the rows, each taken by itself. For observations and
    /// simulators it is estimated on the training sample.
    pub fn slack(&self) -> f64 {
        self.slack
    }

    /// Its [feasibility tolerance](crate::Settings::with_feasibility_tolerance) at this point: by how
    /// much its row may be exceeded in an outcome that counts as met. For a joint constraint it is
    /// the greatest over the rows.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// Whether it has its probability, with each row within its [`tolerance`](Self::tolerance).
    pub fn holds(&self) -> bool {
        self.holds
    }

    /// At a probability of 1, the outcome in which its slack is least: each random value of that row, by its
    /// position in the random vector. `None` at other probabilities, and if the violation has no bound.
    pub fn worst_outcome(&self) -> Option<&[(usize, f64)]> {
        self.worst_outcome.as_deref()
    }

    /// Whether it has no risk left to spend.
    pub fn binds(&self) -> bool {
        self.binds
    }

    /// The level to which [`Method::grid`](crate::Method::grid) had to raise its kernel, if the
    /// first answer failed the check.
    pub fn raised_probability(&self) -> Option<f64> {
        self.raised_probability
    }
}
