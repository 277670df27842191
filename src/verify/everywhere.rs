//! Constraints on every outcome: balances, and chance constraints with a probability of 1.

use super::reports::{ChanceReport, Evidence, Verdict};
use super::tolerance::{RowValue, weight_tolerance};
use crate::law::Source;
use crate::model::{Instance, LinearRow};
use crate::numeric::affine::Affine;
use crate::numeric::rounding::decimal_sum;
use crate::numeric::tolerance::{Activity, ROUNDING, Tolerance};
use crate::numeric::vector::dot;

/// The equation must hold at the centre, and its random terms must cancel. The slack is less the sum of both errors.
pub(super) fn judge_balance(
    instance: &Instance,
    tolerance: Tolerance,
    row: &LinearRow,
    point: &[f64],
) -> Verdict {
    let is_fixed = |index: usize| !instance.model.variables[index].is_continuous();
    let mut terms: Vec<(f64, f64, bool)> =
        row.terms.iter().map(|term| (term.1, point[term.0], is_fixed(term.0))).collect();
    let (mut limit, mut spread, mut room) = (row.upper, 0.0, 0.0);
    for balance in &row.balances {
        let central =
            balance.slope.cut(&Affine::default(), &balance.center(&instance.sources[balance.law]));
        // A centre near zero must not pass for a small coefficient, which would shrink the tolerance.
        terms.extend(
            central.terms.iter().map(|term| (1.0, term.1 * point[term.0], is_fixed(term.0))),
        );
        limit = decimal_sum([limit, -central.constant]);
        let (mut direction, widths) = (balance.slope.at(point), &balance.hull.widths);
        balance.hull.reduce(&mut direction);
        spread +=
            direction.iter().zip(widths).map(|(weight, width)| weight.abs() * width).sum::<f64>();
        room += weight_tolerance(&balance.slope, point, widths, tolerance);
    }
    let activity = Activity::of(terms.into_iter());
    let (error, tolerance) = (
        (activity.sum - activity.right_hand_side(limit)).abs(),
        room + tolerance.linear(&activity, limit, true),
    );
    let holds = (activity.size + room).is_finite() && spread <= room && error + spread <= tolerance;
    Verdict { slack: 0.0 - error - spread, tolerance, holds, binds: true, is_coarse: false }
}

/// The greatest a'ξ and the outcome that gives it. It is infinite if a weight toward a side without a bound is not
/// zero, to the tolerance of an equation.
pub(super) fn worst(source: &Source, value: &RowValue) -> (f64, Vec<f64>) {
    let (outcome, unbounded) = source.worst(value.row, &value.direction);
    (
        if unbounded > value.weight_tolerance {
            f64::INFINITY
        } else {
            dot(&value.direction, &outcome)
        },
        outcome,
    )
}

/// Judges each row in its worst outcome. The probability of a constraint that fails is left at zero.
pub(super) fn judge_worst(report: &mut ChanceReport, source: &Source, values: &[RowValue]) {
    for value in values {
        let (greatest, outcome) = worst(source, value);
        let rounding = ROUNDING
            * value
                .direction
                .iter()
                .zip(&outcome)
                .map(|(weight, own)| (weight * own).abs())
                .sum::<f64>();
        let (slack, holds) = (value.limit - greatest, greatest <= value.lenient_limit() + rounding);
        if slack < report.slack {
            report.slack = slack;
            report.worst_outcome = greatest
                .is_finite()
                .then(|| value.row.slope.components.iter().copied().zip(outcome).collect());
        }
        report.row_probabilities.push(f64::from(holds));
        report.holds &= holds;
        report.binds |= slack <= value.binding.max(value.tolerance);
    }
    (report.probability, report.evidence) = (f64::from(report.holds), Evidence::WorstOutcome);
}
