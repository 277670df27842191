//! The one check that every answer passes: in the user's units, under the distribution itself.

use super::plan::Plan;
use super::reports::{ChanceReport, Check, ConstraintReport, Evidence, Verdict};
use super::tally::Tally;
use super::terms::{self, TermReport};
use super::together::{Probability, Together};
use super::tolerance::{RowValue, judged_rows};
use super::treatment::Treatment;
use super::{counting, everywhere};
use crate::distribution::Scenarios;
use crate::error::{Error, Result};
use crate::law::{Chance, Knowledge, Known, Source};
use crate::model::Instance;
use crate::numeric::parallel;
use crate::numeric::tolerance::{Activity, ROUNDING, Tolerance, least_probability};
use crate::oracle::empirical;

/// A value this near to an integer counts as that integer. A looser feasibility tolerance does not widen this.
const INTEGRALITY: f64 = 1e-5;
/// A linear constraint binds when its slack is less than this many times its default tolerance.
const BINDING: f64 = 100.0;
/// A linear constraint also binds when its slack is less than this share of its terms, which is about what an
/// interior-point method leaves.
const BINDING_TERMS: f64 = 1e-7;
/// A point is coarse where its rounding is more than this share of a right-hand side.
const COARSE: f64 = 1e-6;
/// A joint constraint binds when less than this share of its risk is unspent.
const BINDING_RISK: f64 = 1e-3;
/// The largest shortfall in a probability that counts as the oracle's noise.
const PROBABILITY_NOISE: f64 = 1e-9;
/// The largest share of the risk that counts as the oracle's noise.
const RISK_NOISE: f64 = 1e-4;
/// A user's `probability` may fall this far below the level of their `quantile`.
const ORACLE_DISAGREEMENT: f64 = 1e-4;
/// Threads pay from this many terms of normal rows on, or from eight constraints that need an oracle.
const PARALLEL_WORK: usize = 4_000;

/// On what a chance constraint is judged. Nothing here can stand for a training sample.
#[derive(Clone, Copy)]
pub(super) enum Basis<'a> {
    /// Its distribution, or its scenarios.
    Known(Known<'a>),
    /// Nothing yet: a statistical test must follow, and until then the plan is no answer.
    Pending,
    Test(Tally),
}

/// The distance of some terms to the nearer of their limits, and the tolerance there.
fn judge_linear(activity: &Activity, [lower, upper]: [f64; 2], tolerance: Tolerance) -> Verdict {
    let above = activity.sum - activity.right_hand_side(lower);
    let below = activity.right_hand_side(upper) - activity.sum;
    let (slack, limit) = if above < below { (above, lower) } else { (below, upper) };
    let side = activity.right_hand_side(limit).abs();
    let binding = BINDING * Tolerance::DEFAULT.linear(activity, limit, lower == upper).abs();
    let tolerance = tolerance.linear(activity, limit, lower == upper);
    Verdict {
        slack,
        tolerance,
        holds: activity.size.is_finite() && slack >= -tolerance,
        binds: slack <= binding.max(BINDING_TERMS * activity.size),
        is_coarse: side > 0.0 && ROUNDING * activity.size > COARSE * side,
    }
}

pub(super) fn examine(
    instance: &Instance,
    tolerance: Tolerance,
    given: &Plan,
    bases: &[Basis],
) -> Result<Check> {
    let model = &instance.model;
    // A big M must not let a row through on a value that is nearly an integer.
    let rounded = given.values.iter().zip(&model.variables).map(|(&value, variable)| {
        let is_near = (value - value.round()).abs() <= tolerance.at_scale(1.0).min(INTEGRALITY);
        if variable.integer && is_near { value.round() } else { value }
    });
    let plan = Plan { values: rounded.collect(), ..*given };
    let point = &plan.values[..];
    let is_broken = |&index: &usize| {
        let (variable, value) = (&model.variables[index], point[index]);
        let activity = || Activity::new(&[(index, 1.0)], point, |_| variable.integer);
        let is_within = (variable.lower..=variable.upper).contains(&value)
            || judge_linear(&activity(), [variable.lower, variable.upper], tolerance).holds;
        !value.is_finite() || !is_within || (variable.integer && value != value.round())
    };
    let broken = (0..point.len()).filter(is_broken);
    let broken_variables = broken.map(|index| model.handles.variable(index)).collect();
    let (objective, constraints, terms) =
        judge_constraints(instance, tolerance, given, &plan, false)?;
    let judge = |index: usize| {
        let ((chance, source), values) =
            (instance.chance(index), judged_rows(instance, tolerance, index, &plan));
        judge_chance(chance, source, &values, bases[index])
    };
    let work = (0..bases.len()).map(|index| match instance.chance(index) {
        (Chance { rows, .. }, source) if rows.len() == 1 && source.is_normal(&rows[0]) => {
            1 + rows[0].slope.components.len()
        }
        _ => PARALLEL_WORK / 8,
    });
    let chances: Result<Vec<ChanceReport>> = match work.sum::<usize>() < PARALLEL_WORK {
        true => (0..bases.len()).map(judge).collect(),
        false => parallel::map(bases.len(), judge).into_iter().collect(),
    };
    Ok(Check {
        model: model.clone(),
        plan: given.clone(),
        objective,
        terms,
        broken_variables,
        constraints,
        chances: chances?,
    })
}

/// The objective at the `given` plan, the constraints at its `rounded` copy, and the lines of the terms.
/// A term that only samples give is taken on the held-out ones if it `estimates`.
fn judge_constraints(
    instance: &Instance,
    tolerance: Tolerance,
    given: &Plan,
    rounded: &Plan,
    estimates: bool,
) -> Result<(f64, Vec<ConstraintReport>, Vec<TermReport>)> {
    let model = &*instance.model;
    let values =
        terms::values(instance, &Vec::from_iter(model.convex_terms()), &rounded.values, estimates)?;
    let (own, mut rest) = values.split_at(model.objective.convex.len());
    let constraints = model.constraints.iter().map(|row| {
        let activity = rounded.convex_activity(
            model,
            row,
            rest.split_off(..row.convex.len()).unwrap_or_default(),
        );
        let verdict = match row.balances.is_empty() {
            true => judge_linear(&activity, [row.lower, row.upper], tolerance),
            false => everywhere::judge_balance(instance, tolerance, row, &rounded.values),
        };
        let is_estimate = row.convex.iter().any(|term| model.is_estimated(term));
        ConstraintReport { name: row.name.clone(), verdict, is_estimate }
    });
    let objective = given.plain_objective(instance) + terms::total(&model.objective.convex, own);
    Ok((objective, constraints.collect(), terms::reports(instance, &values)))
}

/// Replaces the figures that rest on a training sample by estimates from the held-out one. No verdict changes.
pub(super) fn estimate_terms(
    instance: &Instance,
    tolerance: Tolerance,
    check: &mut Check,
) -> Result<()> {
    if instance.model.has_estimates() {
        let (objective, constraints, terms) =
            judge_constraints(instance, tolerance, &check.plan, &check.plan, true)?;
        for (report, estimate) in
            check.constraints.iter_mut().zip(constraints).filter(|pair| pair.1.is_estimate)
        {
            report.verdict.slack = estimate.verdict.slack;
        }
        check.objective = if instance.model.objective.probability.is_some() {
            check.objective
        } else {
            objective
        };
        check.terms = terms;
    }
    Ok(())
}

pub(super) fn judge_chance(
    chance: &Chance,
    source: &Source,
    values: &[RowValue],
    basis: Basis,
) -> Result<ChanceReport> {
    if values.iter().any(|value| !value.size.is_finite()) {
        let cause = "its terms overflow or vanish at this point; choose other units";
        return Err(Error::invalid(chance.item(), cause));
    }
    let mut report = ChanceReport {
        name: chance.name.clone(),
        asked: chance.probability,
        probability: chance.probability,
        row_probabilities: Vec::new(),
        row_names: chance.rows.iter().map(|row| row.name.clone()).collect(),
        evidence: Evidence::Law,
        slack: f64::INFINITY,
        tolerance: values.iter().map(|value| value.tolerance).fold(0.0, f64::max),
        holds: true,
        binds: false,
        raised_probability: None,
        worst_outcome: None,
        is_strict: true,
        is_pending: false,
        treatment: Treatment::Linear,
    };
    match basis {
        Basis::Pending => report.is_pending = true,
        Basis::Known(known) if chance.is_certain() => {
            everywhere::judge_worst(&mut report, known.source(), values)
        }
        Basis::Known(known) => {
            let source = known.source();
            if let Some(scenarios) = source.scenarios() {
                count(&mut report, scenarios, values);
                return Ok(report);
            }
            judge_rows(&mut report, source, values)?;
            if values.len() > 1 {
                judge_together(&mut report, chance, source, values)?;
            }
            if matches!(source.law.knowledge(), Knowledge::Ambiguous(_)) {
                report.evidence = Evidence::WorstCase;
            }
        }
        Basis::Test(tally) => {
            // Without an oracle the slack and the rows' own probabilities are estimates. The tally alone
            // decides.
            judge_rows(&mut report, source, values)?;
            let Tally { confidence, draws, frequency, is_weighted, effective_draws, .. } = tally;
            report.evidence =
                Evidence::Test { confidence, draws, frequency, is_weighted, effective_draws };
            (report.holds, report.is_strict) = (tally.passes, true);
            report.probability = if tally.passes {
                tally.lower_bound.max(chance.probability)
            } else {
                tally.lower_bound
            };
            report.binds = tally.binds;
        }
    }
    Ok(report)
}

/// Judges each row by itself at the constraint's level, by formula (8).
fn judge_rows(report: &mut ChanceReport, source: &Source, values: &[RowValue]) -> Result<()> {
    for value in values {
        let &RowValue { row, ref direction, limit, .. } = value;
        let quantile = source.quantile(row, direction, report.asked)?;
        let excess = quantile - limit;
        let mut holds = excess <= value.tolerance;
        // At an atom of the distribution, the least excess loses the whole atom.
        let threshold = if holds { value.exact_limit().max(quantile) } else { value.exact_limit() };
        let probability = source.probability(row, direction, threshold)?;
        // At a limit of zero only the probability can show that a quantile is off by its rounding.
        holds |= probability >= least_probability(report.asked) && !source.is_users_oracle();
        let noise = PROBABILITY_NOISE.min(RISK_NOISE * (1.0 - report.asked));
        let is_strict = holds
            && (quantile <= value.sure_limit()
                || report.asked - source.probability(row, direction, value.sure_limit())? <= noise);
        if holds && probability < report.asked - ORACLE_DISAGREEMENT && source.is_users_oracle() {
            return Err(Error::oracle(format_args!(
                "it gives the probability {probability} to its own quantile at level {}",
                report.asked
            )));
        }
        report.probability = if holds { probability.max(report.asked) } else { probability };
        report.row_probabilities.push(report.probability);
        report.slack = report.slack.min(-excess);
        report.holds &= holds;
        report.binds |= -excess <= value.binding.max(value.tolerance);
        report.is_strict &= is_strict;
    }
    Ok(())
}

/// A joint probability by a formula, or else a bound from its rows' own.
fn judge_together(
    report: &mut ChanceReport,
    chance: &Chance,
    source: &Source,
    values: &[RowValue],
) -> Result<()> {
    let (together, asked) = (Together::new(chance, source, values)?, report.asked);
    let (Probability { value: probability, is_exact }, rows) =
        together.at(|value| value.exact_limit())?;
    let least = least_probability(asked);
    report.holds =
        probability >= least || together.at(|value| value.lenient_limit())?.0.value >= least;
    report.is_strict =
        probability >= least && together.at(|value| value.sure_limit())?.0.value >= least;
    report.probability = if report.holds { probability.max(asked) } else { probability };
    report.row_probabilities = rows;
    report.evidence = if is_exact { Evidence::Law } else { Evidence::UnionBound };
    report.binds = report.probability - asked <= BINDING_RISK * (1.0 - asked);
    Ok(())
}

/// Counts the scenarios in which every row holds. The slack is left to `measure_slacks`.
fn count(report: &mut ChanceReport, scenarios: &Scenarios, values: &[RowValue]) {
    let limits = |value: &RowValue| {
        let roomy = value.limit - value.binding.max(value.tolerance);
        [roomy, value.sure_limit(), value.lenient_limit()]
    };
    let shares = counting::shares(scenarios, values, &limits);
    let [roomy, sure, lenient] =
        shares.together.map(|share| empirical::reaches(share, report.asked));
    (report.holds, report.is_strict, report.binds) = (lenient, sure, !roomy);
    report.probability = shares.together[2].max(if lenient { report.asked } else { 0.0 });
    report.row_probabilities = shares.rows.into_iter().map(|shares| shares[2]).collect();
    report.evidence = Evidence::Scenarios { rows: scenarios.len() };
}

/// Fills in the slacks on scenarios, which cost more than the check and only a report needs.
pub(super) fn measure_slacks(instance: &Instance, check: &mut Check) -> Result<()> {
    let counted: Vec<usize> = (0..check.chances.len())
        .filter(|&index| matches!(check.chances[index].evidence, Evidence::Scenarios { .. }))
        .filter(|&index| Some(index) != instance.model.objective.probability)
        .collect();
    let slacks = parallel::map(counted.len(), |place| {
        let (chance, source) = instance.chance(counted[place]);
        chance.rows.iter().try_fold(f64::INFINITY, |least, row| {
            let offset =
                check.plan.activity(&instance.model, &row.offset.terms, Some(counted[place]));
            let limit = offset.right_hand_side(-row.offset.constant) - offset.sum;
            let quantile = source.quantile(row, &row.slope.at(check.values()), chance.probability);
            quantile.map(|quantile| least.min(limit - quantile))
        })
    });
    for (index, slack) in counted.into_iter().zip(slacks) {
        check.chances[index].slack = slack?;
    }
    Ok(())
}
