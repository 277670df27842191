//! Reasons to doubt that a checked plan will do as well in the world as in its model.

use std::fmt;

use super::reports::{Check, Evidence};
use crate::distribution::Scenarios;
use crate::law::{ChanceRow, Fit, Knowledge, Route};
use crate::model::Model;
use crate::numeric::order;
use crate::numeric::series::ranks;
use crate::numeric::special::normal_quantile;

/// The probability of a false alarm for a table of independent observations.
const FALSE_ALARMS: f64 = 1e-3;
/// A smaller autocorrelation does the test little harm, however certain it is.
const MIN_AUTOCORRELATION: f64 = 0.05;
/// So many observations are enough to see that.
const MAX_OBSERVATIONS: usize = 20_000;
/// A column whose ranks have less than this share of their usual variance is nearly constant. A few neighbours
/// would pass for memory there.
const MIN_RANK_VARIANCE: f64 = 0.25;
/// A fit has few observations if they are fewer than this for each component.
const OBSERVATIONS_PER_COMPONENT: usize = 20;
/// A shorter table is taken for a list of all outcomes, and not for a sample.
const MIN_SAMPLE: usize = 30;
/// A tail is thin with fewer scenarios than this for each variable.
const TAIL_PER_VARIABLE: f64 = 2.0;
/// With fewer expected failures, the held-out observations fix a plan's risk to no better than a quarter of it.
const MIN_TEST_FAILURES: f64 = 16.0;

/// A reason to doubt the model behind a [`Solution`](crate::Solution). Its text says what to do.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
pub enum Warning {
    /// Observations were declared independent, but their values or their sizes follow those before them.
    #[non_exhaustive]
    DependentObservations {
        /// The number of the random vector.
        vector: usize,
        /// The component that shows it most.
        component: usize,
        /// Its rank correlation between neighbours.
        autocorrelation: f64,
    },
    /// A distribution was fitted to data, so the check says nothing of the one behind them.
    #[non_exhaustive]
    FittedDistribution {
        /// The number of the random vector.
        vector: usize,
        /// The number of observations.
        observations: usize,
        /// Whether those are fewer than 20 for each component.
        is_few: bool,
        /// Whether the covariance is singular, so that some plans seem to have no risk.
        is_singular: bool,
    },
    /// A chance constraint or a CVaR has so few scenarios in its tail that the plan can fit them one by one.
    #[non_exhaustive]
    ThinTail {
        /// The constraint or the term.
        item: String,
        /// The scenarios in its tail.
        scenarios: f64,
        /// The variables that multiply its random values.
        variables: usize,
    },
    /// A mean or a CVaR is only an estimate from samples.
    #[non_exhaustive]
    EstimatedTerm {
        /// The number of the random vector.
        vector: usize,
    },
    /// A test on observations rests on few failures. It is valid, but other data or another seed may give a quite different plan.
    #[non_exhaustive]
    FewTestFailures {
        /// The chance constraint.
        item: String,
        /// The failures that its probability allows among the held-out observations.
        expected: f64,
    },
}

/// The greatest autocorrelation of a component's ranks, or of their distances from the middle, if chance cannot explain it.
fn dependence(table: &Scenarios, components: &[usize]) -> Option<(usize, f64)> {
    let count = table.len().min(MAX_OBSERVATIONS) as f64;
    let autocorrelation = |values: &[f64]| {
        let centered: Vec<f64> = ranks(values, None).into_iter().map(|rank| rank - 0.5).collect();
        let squares: f64 = centered.iter().map(|rank| rank * rank).sum();
        let products: f64 = centered.windows(2).map(|pair| pair[0] * pair[1]).sum();
        (
            if squares >= MIN_RANK_VARIANCE * count / 12.0 { products / squares } else { 0.0 },
            centered,
        )
    };
    let greatest = |&component: &usize| {
        let (own, centered) = autocorrelation(&Vec::from_iter(
            table.rows().take(MAX_OBSERVATIONS).map(|row| row[component]),
        ));
        (
            component,
            own.max(autocorrelation(&Vec::from_iter(centered.iter().map(|rank| rank.abs()))).0),
        )
    };
    let least =
        -normal_quantile(FALSE_ALARMS / (2 * components.len().max(1)) as f64) / count.sqrt();
    components
        .iter()
        .map(greatest)
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .filter(|own| own.1 > least.max(MIN_AUTOCORRELATION))
}

fn thin_tail<'a>(
    model: &Model,
    law: usize,
    item: String,
    rows: impl Iterator<Item = &'a ChanceRow>,
    risk: f64,
) -> Option<Warning> {
    let Knowledge::Scenarios(table) = model.laws[law].knowledge() else { return None };
    let variables =
        order::distinct(rows.flat_map(|row| &row.slope.columns).map(|column| column.0)).len();
    let (is_sample, scenarios) =
        (table.weights().is_none() && table.len() >= MIN_SAMPLE, risk * table.len() as f64);
    (is_sample && risk > 0.0 && variables > 1 && scenarios < TAIL_PER_VARIABLE * variables as f64)
        .then_some(Warning::ThinTail { item, scenarios, variables })
}

pub(crate) fn warnings(check: &Check) -> Vec<Warning> {
    let (model, mut warnings) = (check.model(), Vec::new());
    for (vector, law) in model.laws.iter().enumerate() {
        if let Knowledge::Observations(all) = law.knowledge()
            && !all.is_series()
        {
            let used = model
                .slopes()
                .filter(|own| own.0 == vector)
                .flat_map(|own| own.1.components.iter().copied());
            let used = order::distinct(used);
            warnings.extend(dependence(all.as_scenarios(), &used).map(
                |(component, autocorrelation)| Warning::DependentObservations {
                    vector,
                    component,
                    autocorrelation,
                },
            ));
        }
        warnings.extend(law.fit().map(|Fit { observations, dimension, is_singular }| {
            Warning::FittedDistribution {
                vector,
                observations,
                is_few: observations < OBSERVATIONS_PER_COMPONENT * dimension,
                is_singular,
            }
        }));
        let is_sampled =
            law.knowledge().oracle().is_none() && law.capabilities().marginals().is_none();
        if model.losses.iter().any(|loss| loss.law == vector && loss.route == Route::Sample)
            || (is_sampled && model.objective.means.iter().any(|term| term.value.law == vector))
        {
            warnings.push(Warning::EstimatedTerm { vector });
        }
    }
    for (chance, report) in model.chances.iter().zip(check.chances()) {
        let (item, risk) = (chance.item(), 1.0 - report.asked());
        if let (Knowledge::Observations(_), Evidence::Test { draws, effective_draws, .. }) =
            (model.laws[chance.law].knowledge(), report.evidence())
        {
            let expected = risk * effective_draws.unwrap_or(draws as f64);
            warnings.extend(
                (expected < MIN_TEST_FAILURES)
                    .then_some(Warning::FewTestFailures { item, expected }),
            );
        } else {
            warnings.extend(thin_tail(model, chance.law, item, chance.rows.iter(), risk));
        }
    }
    let tails = model.losses.iter().filter(|loss| loss.level.is_some());
    warnings.extend(tails.filter_map(|loss| {
        thin_tail(model, loss.law, loss.item.clone(), loss.pieces(), loss.risk())
    }));
    warnings
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let line = |item: &str| item.replace(char::is_control, " ");
        match self {
            Self::DependentObservations { vector, component, autocorrelation } => write!(
                formatter,
                "the observations of random vector {vector} are not independent (component {component} has a rank autocorrelation of {autocorrelation:.2}), so the confidence is false; use `Observations::series`"
            ),
            Self::FittedDistribution { vector, observations, is_few, is_singular } => {
                let few = if *is_few { "only " } else { "" };
                let singular = if *is_singular {
                    ", and its covariance is singular, so some plans seem to have no risk"
                } else {
                    ""
                };
                write!(
                    formatter,
                    "random vector {vector} was fitted to {few}{observations} observations{singular}; the probabilities are those of the fit, so back-test the plan"
                )
            }
            Self::ThinTail { item, scenarios, variables } => write!(
                formatter,
                "{} has {scenarios:.1} scenarios in its tail for {variables} variables; if the table is a sample, the plan will do worse on other data",
                line(item)
            ),
            Self::EstimatedTerm { vector } => write!(
                formatter,
                "a mean or CVaR of random vector {vector} is estimated from samples"
            ),
            Self::FewTestFailures { item, expected } => write!(
                formatter,
                "the test of {} allows for only {expected:.1} failures, so the plan's true risk varies by about {:.0}% with the data and their split; get more data, and do not pick among seeds",
                line(item),
                100.0 / expected.sqrt().max(1.0)
            ),
        }
    }
}
