//! The one check that every answer passes: in the user's units, under the law itself.

use super::counting;
use super::dependence::Dependence;
use super::reports::{ChanceReport, Check, ConstraintReport, Evidence};
use super::tally::Tally;
use super::tolerance::{BINDING, RowValue, TOLERANCE, allowance, is_near_limit, row_values};
use super::treatment::Treatment;
use crate::distribution::Scenarios;
use crate::error::{Error, Result};
use crate::model::Chance;
use crate::numeric::{affine, parallel};
use crate::oracle::empirical;
use crate::reduction::{Instance, Source};
use crate::union::Union;

/// A joint constraint binds when less than this share of its risk is unspent.
const BINDING_RISK: f64 = 1e-3;
/// In a formula, rows with this share of the risk between them have their risks added up.
const NEGLIGIBLE_RISK: f64 = 1e-12;
/// A probability that is short by less than this, and than this share of the risk, is the oracle's noise.
const PROBABILITY_NOISE: f64 = 1e-9;
const RISK_NOISE: f64 = 1e-4;
/// A user's `probability` may fall this far below the level of their `quantile`.
const ORACLE_DISAGREEMENT: f64 = 1e-4;
/// With fewer chance constraints, threads cost more than they save.
const PARALLEL_CHANCES: usize = 8;

/// On what a chance constraint is judged.
#[derive(Clone, Copy, Debug)]
pub(super) enum Basis {
    /// Its law, or its scenarios.
    Law,
    /// Nothing yet: a statistical test will follow, and until then the point is no answer.
    Pending,
    Test(Tally),
}

/// Judges a point, whose variables count in tolerances with these `sizes`.
pub(super) fn examine(
    instance: &Instance,
    given: &[f64],
    sizes: &[f64],
    bases: &[Basis],
    treatments: &[Treatment],
) -> Result<Check> {
    let definition = &instance.definition;
    // A big M must not let a row through on an integer that is nearly whole.
    let whole = given.iter().zip(&definition.variables).map(|(&value, variable)| {
        if variable.integer && (value - value.round()).abs() <= TOLERANCE {
            value.round()
        } else {
            value
        }
    });
    let point = &whole.collect::<Vec<f64>>()[..];
    let is_broken = |&index: &usize| {
        let (variable, value) = (&definition.variables[index], point[index]);
        let excess = (variable.lower - value).max(value - variable.upper);
        !value.is_finite()
            || excess > TOLERANCE * sizes[index]
            || (variable.integer && value != value.round())
    };
    let broken_variables = (0..point.len())
        .filter(is_broken)
        .map(|index| definition.handles.variable(index))
        .collect();
    let constraints = definition.constraints.iter().map(|row| {
        let activity = affine::evaluate(&row.terms, point);
        let (slack, all) =
            ((activity - row.lower).min(row.upper - activity), affine::size(&row.terms, point));
        let limit = if activity - row.lower < row.upper - activity { row.lower } else { row.upper };
        let counted = affine::size(&row.terms, sizes).max(limit.abs().min(all));
        let tolerance = allowance(counted, all);
        ConstraintReport {
            name: row.name.clone(),
            slack,
            holds: all.is_finite() && slack >= -tolerance,
            binds: slack <= BINDING * tolerance.abs(),
            is_near_limit: is_near_limit(-slack, limit, all),
        }
    });
    let judge = |index: usize| {
        let (chance, source) = instance.chance(index);
        judge_chance(
            chance,
            source,
            &row_values(chance, source, point, sizes),
            bases[index],
            treatments[index],
        )
    };
    let chances: Result<Vec<ChanceReport>> = match bases.len() {
        count if count < PARALLEL_CHANCES => (0..count).map(judge).collect(),
        count => parallel::map(count, judge).into_iter().collect(),
    };
    Ok(Check {
        definition: definition.clone(),
        point: given.to_vec(),
        sizes: sizes.to_vec(),
        broken_variables,
        constraints: constraints.collect(),
        chances: chances?,
    })
}

fn judge_chance(
    chance: &Chance,
    source: &Source,
    values: &[RowValue],
    basis: Basis,
    treatment: Treatment,
) -> Result<ChanceReport> {
    if values.iter().any(|value| !value.size.is_finite()) {
        return Err(Error::invalid(
            chance.item(),
            "its terms overflow or vanish at this point; choose other units",
        ));
    }
    let mut report = ChanceReport {
        name: chance.name.clone(),
        asked: chance.probability,
        probability: chance.probability,
        row_probabilities: Vec::new(),
        row_names: chance.rows.iter().map(|row| row.name.clone()).collect(),
        evidence: Evidence::Law,
        slack: f64::INFINITY,
        holds: true,
        binds: false,
        raised_probability: None,
        is_strict: true,
        treatment,
    };
    match (basis, source.scenarios()) {
        (Basis::Pending, _) => {}
        (_, Some(scenarios)) => count(&mut report, scenarios, values),
        (Basis::Law, _) => {
            judge_rows(&mut report, source, values)?;
            if values.len() > 1 {
                judge_together(&mut report, chance, source, values)?;
            }
            if source.law.profile().is_worst_case() {
                report.evidence = Evidence::WorstCase;
            }
        }
        (Basis::Test(tally), _) => {
            judge_rows(&mut report, source, values)?;
            let Tally { confidence, draws, frequency, is_weighted, .. } = tally;
            report.evidence = Evidence::Test { confidence, draws, frequency, is_weighted };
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
        let holds = excess <= value.tolerance;
        // At an atom of the law, the least excess loses the whole atom.
        let mut probability = source.probability(row, direction, value.sure_limit())?;
        let is_strict =
            report.asked - probability <= PROBABILITY_NOISE.min(RISK_NOISE * (1.0 - report.asked));
        if !is_strict {
            probability = source.probability(
                row,
                direction,
                if holds { limit.max(quantile) } else { limit },
            )?;
        }
        if holds
            && probability < report.asked - ORACLE_DISAGREEMENT
            && source.law.profile().is_users_oracle()
        {
            return Err(Error::oracle(format_args!(
                "it gives the probability {probability} to its own quantile at level {}",
                report.asked
            )));
        }
        report.probability = if holds { probability.max(report.asked) } else { probability };
        report.row_probabilities.push(report.probability);
        report.slack = report.slack.min(-excess);
        report.holds &= holds;
        report.binds |= -excess <= value.binding_slack();
        report.is_strict &= is_strict;
    }
    Ok(())
}

/// A joint probability by a formula, or else a bound from its rows' own, with the least allowance
/// that makes it hold.
fn judge_together(
    report: &mut ChanceReport,
    chance: &Chance,
    source: &Source,
    values: &[RowValue],
) -> Result<()> {
    let dependence = Dependence::new(source, values);
    let mut parts = source.parts(chance).filter(|_| !dependence.is_exact());
    for share in [0.0, BINDING.powi(-2), BINDING.recip(), 1.0] {
        let limit = |value: &RowValue| {
            if share == 0.0 { value.sure_limit() } else { value.limit + share * value.tolerance }
        };
        let rows = values
            .iter()
            .map(|value| source.probability(value.row, &value.direction, limit(value)));
        let rows: Vec<f64> = rows.collect::<Result<_>>()?;
        let risks: Vec<f64> = dependence
            .sides
            .iter()
            .map(|side| side.iter().map(|&row| 1.0 - rows[row]).fold(0.0, f64::max))
            .collect();
        let exact = parts.as_ref().and_then(|parts| {
            let negligible = NEGLIGIBLE_RISK * (1.0 - report.asked);
            Union::new(parts, dependence.half_spaces(values, limit), negligible).exact_risk()
        });
        parts.take_if(|_| exact.is_none());
        let probability = 1.0 - exact.unwrap_or_else(|| dependence.risk(&risks).0);
        let is_exact = dependence.is_exact() || exact.is_some();
        (report.holds, report.is_strict) = (probability >= report.asked, share == 0.0);
        if report.holds || share == 0.0 {
            (report.probability, report.row_probabilities) = (probability, rows);
            report.evidence = if is_exact { Evidence::Law } else { Evidence::UnionBound };
        }
        if report.holds {
            break;
        }
    }
    report.binds = report.probability - report.asked <= BINDING_RISK * (1.0 - report.asked);
    Ok(())
}

/// Counts the scenarios in which every row holds. The slack is left to `measure_slacks`.
fn count(report: &mut ChanceReport, scenarios: &Scenarios, values: &[RowValue]) {
    let limits = |value: &RowValue| {
        [
            value.limit - value.binding_slack(),
            value.sure_limit(),
            value.limit,
            value.limit + value.tolerance,
        ]
    };
    let shares = counting::shares(scenarios, values, limits);
    let [roomy, sure, strict, lenient] =
        shares.together.map(|share| empirical::reaches(share, report.asked));
    (report.holds, report.is_strict, report.binds) = (lenient, sure, !roomy);
    let pick = |[_, _, without, with]: [f64; 4]| if lenient && !strict { with } else { without };
    report.probability = pick(shares.together).max(if lenient { report.asked } else { 0.0 });
    report.row_probabilities = shares.rows.into_iter().map(pick).collect();
    report.evidence = Evidence::Scenarios { rows: scenarios.len() };
}

/// Fills in the slacks on scenarios, which cost more than the check and only a report needs.
pub(super) fn measure_slacks(instance: &Instance, check: &mut Check) -> Result<()> {
    let counted: Vec<usize> = (0..check.chances.len())
        .filter(|&index| matches!(check.chances[index].evidence, Evidence::Scenarios { .. }))
        .filter(|&index| Some(index) != instance.definition.objective.probability)
        .collect();
    let slacks = parallel::map(counted.len(), |place| {
        let (chance, source) = instance.chance(counted[place]);
        chance.rows.iter().try_fold(f64::INFINITY, |least, row| {
            let quantile = source.quantile(row, &row.slope.at(&check.point), chance.probability);
            quantile.map(|quantile| least.min(-row.offset.at(&check.point) - quantile))
        })
    });
    for (index, slack) in counted.into_iter().zip(slacks) {
        check.chances[index].slack = slack?;
    }
    Ok(())
}
