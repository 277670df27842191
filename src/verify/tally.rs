//! Counts how often constraints hold on held-out draws, along a whole path of points in one pass.

use super::tolerance::{self, RowValue};
use crate::engine::Clock;
use crate::error::Result;
use crate::reduction::{Holdout, Instance};

/// The result of one constraint's binomial test.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tally {
    pub(super) successes: usize,
    pub(super) draws: usize,
    pub(super) confidence: f64,
    pub(super) passes: bool,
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
        Self {
            successes,
            draws: holdout.count,
            confidence: holdout.confidence,
            passes: successes >= holdout.required(probability),
            lower_bound: holdout.lower_bound(successes, claims),
        }
    }
}

/// For each of `chances`, its successes at each point of the path through `corners` that has
/// `steps` equal steps on every leg. Each law's draws are made once.
pub(super) fn successes(
    instance: &Instance,
    chances: &[usize],
    corners: &[Vec<f64>],
    steps: usize,
    clock: &Clock,
) -> Result<Vec<Vec<usize>>> {
    let length = (corners.len() - 1) * steps + 1;
    let sizes: Vec<Vec<f64>> =
        corners.iter().map(|corner| super::sizes::at_point(instance, corner)).collect();
    let mut totals = vec![vec![0; length]; chances.len()];
    for law in 0..instance.definition.laws.len() {
        let users: Vec<usize> = (0..chances.len())
            .filter(|&place| instance.chance(chances[place]).0.law == law)
            .collect();
        let Some(&first) = users.first() else { continue };
        let (holdout, dimension) = (
            instance.chance(chances[first]).1.holdout()?,
            instance.definition.laws[law].dimension(),
        );
        let at_corners = |&place: &usize| -> Vec<Vec<RowValue>> {
            let (chance, source) = instance.chance(chances[place]);
            corners
                .iter()
                .zip(&sizes)
                .map(|(corner, sizes)| tolerance::row_values(chance, source, corner, sizes))
                .collect()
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

/// A row's excess is linear along a leg, so each draw holds on one interval of it.
fn count_block(
    corners: &[Vec<RowValue>],
    draws: &[f64],
    dimension: usize,
    steps: usize,
) -> Vec<usize> {
    let (rows, length) = (corners[0].len(), (corners.len() - 1) * steps + 1);
    let mut changes = vec![0isize; length + 1];
    let mut excesses = vec![0.0; corners.len() * rows];
    for draw in draws.chunks_exact(dimension) {
        let mut always = true;
        for (row, first) in corners[0].iter().enumerate() {
            let fixed = first.row.slope.columns.is_empty().then(|| first.apply(draw));
            for (corner, values) in corners.iter().enumerate() {
                let excess =
                    fixed.unwrap_or_else(|| values[row].apply(draw)) - values[row].draw_limit();
                excesses[corner * rows + row] = excess;
                always &= excess <= 0.0;
            }
        }
        if always {
            changes[0] += 1;
            continue;
        }
        for (leg, ends) in excesses.windows(2 * rows).step_by(rows).enumerate() {
            let (mut first, mut last) = (0.0f64, steps as f64 - 1.0);
            for (&start, &end) in ends[..rows].iter().zip(&ends[rows..]) {
                let crossing = steps as f64 * start / (start - end);
                match (start <= 0.0, end <= 0.0) {
                    (true, true) => {}
                    (true, false) if crossing.is_finite() => last = last.min(crossing.floor()),
                    (false, true) if crossing.is_finite() => first = first.max(crossing.ceil()),
                    _ => last = -1.0,
                }
            }
            if first <= last {
                changes[leg * steps + first as usize] += 1;
                changes[leg * steps + last as usize + 1] -= 1;
            }
        }
        if excesses[excesses.len() - rows..].iter().all(|&excess| excess <= 0.0) {
            changes[length - 1] += 1;
        }
    }
    let running = changes[..length].iter().scan(0, |total, change| {
        *total += change;
        Some(*total as usize)
    });
    running.collect()
}
