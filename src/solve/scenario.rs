//! Scenarios as linear rows: give up the worst ones, and keep the rest exactly.

use std::collections::HashSet;

use super::search::Search;
use crate::distribution::Scenarios;
use crate::engine::{Owner, Program, Row};
use crate::error::Result;
use crate::model::{Chance, ChanceRow, LawKind};
use crate::numeric::affine;
use crate::oracle::empirical;
use crate::reduction::{Instance, Source};

/// A row's unit is its deviation, but at least this share of its terms.
const MIN_UNIT: f64 = 1e-4;
/// A kept scenario is broken past this many units.
const BROKEN: f64 = 1e-9;
/// Scenarios this many units apart are tied.
const TIE: f64 = 1e-7;
/// Rows per round: this many, and two for each variable that the constraint uses.
const MIN_BATCH: usize = 20;
/// Rounds of choosing the worst scenarios anew.
const MAX_ROUNDS: usize = 12;

/// The choice of scenarios in which one chance constraint must hold.
pub(super) struct Kept<'a> {
    pub(super) index: usize,
    pub(super) chance: &'a Chance,
    pub(super) scenarios: &'a Scenarios,
    source: &'a Source,
    /// What each row is divided by, to compare it with the others.
    pub(super) units: Vec<f64>,
    /// Each scenario's worst row at the point of choice, in those units.
    pub(super) scores: Vec<f64>,
    pub(super) dropped: Vec<bool>,
    pub(super) dropped_weight: f64,
    /// The pairs of a scenario and a row that were handed out already.
    written: HashSet<(usize, usize)>,
}

impl<'a> Kept<'a> {
    /// Drops the scenarios that are worst at `point`, as many as the probability allows.
    pub(super) fn new(
        instance: &'a Instance,
        base: &Program,
        index: usize,
        scenarios: &'a Scenarios,
        point: &[f64],
    ) -> Self {
        let (chance, source) = instance.chance(index);
        let unit = |row: &ChanceRow| {
            let typical = row.cut(&source.typical(row));
            let size = base
                .reach(&typical.terms)
                .max(affine::size(&typical.terms, point))
                .max(typical.constant.abs());
            let unit = source.metric(row).deviation(&row.slope.at(point)).max(MIN_UNIT * size);
            if unit > 0.0 { unit } else { 1.0 }
        };
        let (units, count) = (chance.rows.iter().map(unit).collect(), scenarios.len());
        let (scores, dropped) = (vec![f64::NEG_INFINITY; count], vec![false; count]);
        let mut this = Self {
            index,
            chance,
            scenarios,
            source,
            units,
            scores,
            dropped,
            dropped_weight: 0.0,
            written: HashSet::new(),
        };
        for row in 0..chance.rows.len() {
            let excesses = this.excesses(row, point);
            this.scores
                .iter_mut()
                .zip(excesses)
                .for_each(|(score, excess)| *score = score.max(excess));
        }
        let edge = empirical::quantile_of(&this.scores, scenarios.weights(), chance.probability);
        let mut worst: Vec<usize> = (0..count)
            .filter(|&scenario| this.scores[scenario] >= edge - TIE || this.weight(scenario) == 0.0)
            .collect();
        worst.sort_unstable_by(|&a, &b| this.scores[b].total_cmp(&this.scores[a]).then(a.cmp(&b)));
        for scenario in worst {
            // Past the edge the quantile has decided already, whatever this sum's rounding says.
            if this.scores[scenario] > edge
                || this.allows(this.dropped_weight + this.weight(scenario))
            {
                this.dropped[scenario] = true;
                this.dropped_weight += this.weight(scenario);
            }
        }
        this
    }

    /// A scenario's weight, where equal ones weigh 1 so that their sums are exact.
    pub(super) fn weight(&self, scenario: usize) -> f64 {
        self.scenarios.weights().map_or(1.0, |weights| weights[scenario])
    }

    /// Whether this much weight may be dropped.
    pub(super) fn allows(&self, dropped: f64) -> bool {
        let total =
            if self.scenarios.weights().is_some() { 1.0 } else { self.scenarios.len() as f64 };
        empirical::reaches((total - dropped) / total, self.chance.probability)
    }

    fn excesses(&self, row: usize, point: &[f64]) -> Vec<f64> {
        let (unit, row) = (self.units[row], &self.chance.rows[row]);
        let offset = row.offset.at(point);
        let mut values = self.source.project(self.scenarios, row, &row.slope.at(point));
        values.iter_mut().for_each(|value| *value = (*value + offset) / unit);
        values
    }

    /// The linear row that one of the constraint's rows is in one scenario.
    pub(super) fn row(&self, scenario: usize, row: usize) -> Row {
        let row = &self.chance.rows[row];
        Row::at_most_zero(
            row.cut(&row.gather(self.scenarios.row(scenario))),
            Owner::Chance(self.index),
        )
    }

    /// A batch of new rows: the kept ones whose excess at `point` is greatest, and above `least`.
    pub(super) fn nearest(&mut self, point: &[f64], least: f64) -> Vec<Row> {
        let mut rows = Vec::new();
        for row in 0..self.chance.rows.len() {
            let used = &self.chance.rows[row].slope.columns;
            let batch = if used.is_empty() {
                1
            } else {
                MIN_BATCH + 2 * used.iter().filter(|column| point[column.0] != 0.0).count()
            };
            let excesses = self.excesses(row, point);
            let mut near: Vec<usize> = (0..excesses.len())
                .filter(|&scenario| !self.dropped[scenario] && excesses[scenario] > least)
                .collect();
            let order = |a: &usize, b: &usize| excesses[*b].total_cmp(&excesses[*a]).then(a.cmp(b));
            if near.len() > batch {
                near.select_nth_unstable_by(batch, order);
                near.truncate(batch);
            }
            near.sort_unstable_by(order);
            near.retain(|&scenario| self.written.insert((scenario, row)));
            rows.extend(near.into_iter().map(|scenario| self.row(scenario, row)));
        }
        rows
    }
}

/// The choices at `point` for those of the `open` constraints whose law is scenarios.
pub(super) fn choose<'a>(
    instance: &'a Instance,
    base: &Program,
    open: &[usize],
    point: &[f64],
) -> Vec<Kept<'a>> {
    let choice = |&index: &usize| match &instance.chance(index).1.law.0 {
        LawKind::Scenarios(scenarios) => Some(Kept::new(instance, base, index, scenarios, point)),
        _ => None,
    };
    open.iter().filter_map(choice).collect()
}

/// The best point for the scenarios that are kept at `point`, repeated while a new choice gains.
pub(super) fn settle(
    search: &mut Search,
    base: &Program,
    open: &[usize],
    point: &[f64],
) -> Result<Option<Vec<f64>>> {
    let mut best: Option<Vec<f64>> = None;
    for _ in 0..MAX_ROUNDS {
        let from = best.as_deref().unwrap_or(point);
        let mut choices = choose(search.instance, base, open, from);
        let mut program = base.clone();
        program
            .rows
            .extend(choices.iter_mut().flat_map(|kept| kept.nearest(from, f64::NEG_INFINITY)));
        let broken = |_: &Program, point: &[f64]| {
            Ok(choices.iter_mut().flat_map(|kept| kept.nearest(point, BROKEN)).collect())
        };
        let next = match search.solve_lazily(program, broken) {
            Ok(Some((next, _))) => next,
            Err(error) if best.is_none() => return Err(error),
            _ => break,
        };
        let gain = base.cost(from) - base.cost(&next);
        let done = gain.abs() <= search.context.tolerance * base.cost_unit(&next);
        if best.is_none() || gain > 0.0 {
            best = Some(next);
        }
        if done {
            break;
        }
    }
    Ok(best)
}
