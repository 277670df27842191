//! Counts how often constraints hold on held-out samples, along a whole path of points in one pass.

use super::plan::Plan;
use super::tolerance::{RowValue, judged_rows};
use crate::engine::Clock;
use crate::error::Result;
use crate::law::Holdout;
use crate::model::Instance;

use crate::numeric::tolerance::Tolerance;

/// The result of one constraint's statistical test.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tally {
    pub(super) frequency: f64,
    pub(super) draws: usize,
    pub(super) effective_draws: Option<f64>,
    pub(super) is_weighted: bool,
    pub(super) confidence: f64,
    pub(super) passes: bool,
    pub(super) binds: bool,
    pub(super) lower_bound: f64,
}

impl Tally {
    /// `claims` is the number of counts among which this one was picked.
    pub(super) fn new(
        holdout: &Holdout,
        probability: f64,
        successes: usize,
        claims: usize,
    ) -> Self {
        let lower_bound = holdout.lower_bound(successes, claims);
        Self {
            frequency: successes as f64 / holdout.count as f64,
            is_weighted: false,
            binds: lower_bound <= probability,
            draws: holdout.count,
            effective_draws: holdout.series.as_ref().map(|series| holdout.count as f64 / series.0),
            confidence: holdout.confidence,
            passes: successes >= holdout.required(probability),
            lower_bound,
        }
    }

    /// A lower confidence bound with no level to test, which uses the entire error probability for `claims`
    /// counts at once.
    pub(super) fn measured(holdout: &Holdout, successes: usize, claims: usize) -> Self {
        let error = (1.0 - holdout.confidence) / claims as f64;
        let lower_bound = holdout.bound_at_risk(successes, error);
        Self { lower_bound, passes: false, ..Self::new(holdout, 0.5, successes, claims) }
    }
}

/// For each of `chances`, its successes at each point of the path through `corners` that has `steps` equal
/// steps on every leg. Each distribution's samples are made once.
pub(super) fn successes(
    instance: &Instance,
    tolerance: Tolerance,
    chances: &[usize],
    corners: &[Plan],
    steps: usize,
    clock: &Clock,
) -> Result<Vec<Vec<usize>>> {
    let length = (corners.len() - 1) * steps + 1;

    let mut totals = vec![vec![0; length]; chances.len()];
    for law in 0..instance.model.laws.len() {
        let users: Vec<usize> = (0..chances.len())
            .filter(|&place| instance.chance(chances[place]).0.law == law)
            .collect();
        let Some(&first) = users.first() else { continue };
        let (holdout, dimension) =
            (instance.chance(chances[first]).1.holdout()?, instance.model.laws[law].dimension());
        let at_corners = |&place: &usize| -> Vec<Vec<RowValue>> {
            let rows = |corner: &Plan| judged_rows(instance, tolerance, chances[place], corner);
            let mut values: Vec<Vec<RowValue>> = corners.iter().map(rows).collect();
            // A far corner's tolerance must not reach the points between it and the next.
            for row in 0..values[0].len() {
                let least =
                    values.iter().map(|rows| rows[row].tolerance).fold(f64::INFINITY, f64::min);
                values.iter_mut().for_each(|rows| rows[row].tolerance = least);
            }
            values
        };
        let values: Vec<Vec<Vec<RowValue>>> = users.iter().map(at_corners).collect();
        let task = |draws: &[f64]| -> Vec<Vec<usize>> {
            values.iter().map(|values| count_block(values, draws, dimension, steps)).collect()
        };
        holdout.visit(clock, task, |counts| {
            for (&place, counts) in users.iter().zip(counts) {
                totals[place].iter_mut().zip(counts).for_each(|(total, count)| *total += count);
            }
        })?;
    }
    Ok(totals)
}

/// A row's excess is linear along a leg, so each sample holds on one interval of it.
fn count_block(
    corners: &[Vec<RowValue>],
    draws: &[f64],
    dimension: usize,
    steps: usize,
) -> Vec<usize> {
    let length = (corners.len() - 1) * steps + 1;
    let mut changes = vec![0isize; length + 1];
    // A row with fixed coefficients holds on the whole path below its least limit.
    let least = |row: usize| {
        corners.iter().map(|values| values[row].lenient_limit()).fold(f64::INFINITY, f64::min)
    };
    let least: Vec<f64> = (0..corners[0].len()).map(least).collect();
    let (mut excesses, mut legs) = (Vec::new(), vec![(0.0, 0.0); corners.len() - 1]);
    for draw in draws.chunks_exact(dimension) {
        let (mut always, mut at_end) = (true, true);
        for (row, first) in corners[0].iter().enumerate() {
            let fixed = first.row.slope.columns.is_empty().then(|| first.apply(draw));
            if fixed.is_some_and(|value| value <= least[row]) {
                continue;
            }
            excesses.clear();
            excesses.extend(corners.iter().map(|values| {
                let value = &values[row];
                let (sum, limit) =
                    (fixed.unwrap_or_else(|| value.apply(draw)), value.lenient_limit());
                sum - if sum > limit { value.limit_for_sample(limit, draw) } else { limit }
            }));
            if excesses.iter().all(|&excess| excess <= 0.0) {
                continue;
            }
            if std::mem::take(&mut always) {
                legs.fill((0.0, steps as f64 - 1.0));
            }
            at_end &= excesses[legs.len()] <= 0.0;
            for ((first, last), ends) in legs.iter_mut().zip(excesses.windows(2)) {
                let crossing = steps as f64 * ends[0] / (ends[0] - ends[1]);
                match (ends[0] <= 0.0, ends[1] <= 0.0) {
                    (true, true) => {}
                    (true, false) if crossing.is_finite() => *last = crossing.floor().min(*last),
                    (false, true) if crossing.is_finite() => *first = crossing.ceil().max(*first),
                    _ => *last = -1.0,
                }
            }
        }
        if always {
            changes[0] += 1;
            continue;
        }
        for (leg, &(first, last)) in legs.iter().enumerate().filter(|(_, ends)| ends.0 <= ends.1) {
            changes[leg * steps + first as usize] += 1;
            changes[leg * steps + last as usize + 1] -= 1;
        }
        changes[length - 1] += isize::from(at_end);
    }
    let running = changes[..length].iter().scan(0, |total, change| {
        *total += change;
        Some(*total as usize)
    });
    running.collect()
}
