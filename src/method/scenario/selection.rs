//! Scenarios as linear rows: give up the worst ones, and keep the rest exactly.

use std::collections::HashSet;

use super::allowance::Allowance;
use crate::distribution::Scenarios;
use crate::engine::{Owner, Program, Row};
use crate::law::{Chance, ChanceRow, Source};
use crate::model::PreparedChance;
use crate::numeric::affine;
use crate::oracle::empirical;

/// A row's unit is its deviation, but at least this share of its terms.
const MIN_UNIT: f64 = 1e-4;
/// Scenarios this many units apart are tied.
const TIE: f64 = 1e-7;
/// Rows per round: this many, and two for each variable that the constraint uses.
const MIN_BATCH: usize = 20;

/// The choice of scenarios in which one chance constraint must hold.
pub(crate) struct Selection<'a> {
    index: usize,
    chance: &'a Chance,
    scenarios: &'a Scenarios,
    pub(crate) allowance: Allowance<'a>,
    source: &'a Source,
    /// What each row is divided by, to compare it with the others.
    pub(crate) units: Vec<f64>,
    /// Each scenario's worst row at the point of choice, in those units.
    pub(crate) scores: Vec<f64>,
    pub(crate) dropped: Vec<bool>,
    pub(crate) dropped_weight: f64,
    /// The pairs of a scenario and a row that were handed out already.
    written: HashSet<(usize, usize)>,
}

impl<'a> Selection<'a> {
    /// Drops the scenarios that are worst at `point`, as many as the probability allows.
    pub(super) fn new(
        prepared: &'a PreparedChance,
        scenarios: &'a Scenarios,
        program: &Program,
        point: &[f64],
    ) -> Self {
        let (index, chance, source) = (prepared.index, prepared.chance(), prepared.source());
        let allowance = Allowance { scenarios, probability: chance.probability };
        let unit = |row: &ChanceRow| {
            let typical = row.cut(&source.typical(row));
            let size = program
                .row_scale(&typical.terms)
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
            allowance,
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
            .filter(|&scenario| {
                this.scores[scenario] >= edge - TIE || allowance.weight(scenario) == 0.0
            })
            .collect();
        worst.sort_unstable_by(|&a, &b| this.scores[b].total_cmp(&this.scores[a]).then(a.cmp(&b)));
        for scenario in worst {
            // Past the edge the quantile has decided already, whatever this sum's rounding says.
            if this.scores[scenario] > edge
                || allowance.allows(this.dropped_weight + allowance.weight(scenario))
            {
                this.dropped[scenario] = true;
                this.dropped_weight += allowance.weight(scenario);
            }
        }
        this
    }

    /// How a row's excess in each scenario grows with a variable, if at all.
    pub(crate) fn rates(&self, row: usize, variable: usize) -> Option<Vec<f64>> {
        let (unit, row) = (self.units[row], &self.chance.rows[row]);
        let plain = row.offset.terms.iter().find(|term| term.0 == variable).map(|term| term.1);
        let random = row.slope.columns.iter().find(|column| column.0 == variable);
        let mut direction = vec![0.0; row.slope.components.len()];
        random
            .iter()
            .flat_map(|column| &column.1)
            .for_each(|&(position, value)| direction[position] = value);
        (plain.is_some() || random.is_some()).then(|| {
            let values = self.source.project(self.scenarios, row, &direction);
            values.iter().map(|value| (value + plain.unwrap_or(0.0)) / unit).collect()
        })
    }

    /// A row's excess in each scenario, in its unit.
    pub(crate) fn excesses(&self, row: usize, point: &[f64]) -> Vec<f64> {
        let (unit, row) = (self.units[row], &self.chance.rows[row]);
        let offset = row.offset.at(point);
        let values = self.source.project(self.scenarios, row, &row.slope.at(point));
        values.iter().map(|value| (value + offset) / unit).collect()
    }

    /// The linear row that one of the constraint's rows is in one scenario.
    pub(crate) fn row(&self, scenario: usize, row: usize) -> Row {
        let row = &self.chance.rows[row];
        Row::at_most_zero(
            row.cut(&row.gather(self.scenarios.row(scenario))),
            Owner::Chance(self.index),
        )
    }

    /// A batch of new rows: the kept ones whose excess at `point` is greatest, and above `least`.
    pub(crate) fn nearest(&mut self, point: &[f64], least: f64) -> Vec<Row> {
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
