//! Scenarios as linear rows: give up the worst ones, and keep the rest exactly.

use std::collections::HashSet;

use super::allowance::Allowance;
use crate::distribution::Scenarios;
use crate::engine::{Program, Row};
use crate::law::ChanceRow;
use crate::model::PreparedChance;
use crate::numeric::affine;
use crate::numeric::order;
use crate::oracle::empirical;

/// A row's scale is its standard deviation, but at least this share of its terms.
const MIN_ROW_SCALE: f64 = 1e-4;
/// Scenarios this many units apart are tied.
const TIE: f64 = 1e-7;
/// Rows per round: this many, and two for each variable that the constraint uses.
const MIN_BATCH: usize = 20;

/// The choice of scenarios in which one chance constraint must hold.
pub(crate) struct Selection<'a> {
    prepared: &'a PreparedChance,
    pub(crate) allowance: Allowance<'a>,
    /// The row scales, which make the rows' violations comparable.
    pub(crate) row_scales: Vec<f64>,
    /// Each scenario's largest scaled violation at the point where the selection was made.
    pub(crate) scores: Vec<f64>,
    /// The quantile of those scores.
    pub(super) edge: f64,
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
        let allowance = Allowance { scenarios, probability: prepared.chance().probability };
        Self::within(prepared, allowance, program, point)
    }

    /// The same under another allowance, as on a part of the table.
    pub(super) fn within(
        prepared: &'a PreparedChance,
        allowance: Allowance<'a>,
        program: &Program,
        point: &[f64],
    ) -> Self {
        let (chance, source, scenarios) =
            (prepared.chance(), prepared.source(), allowance.scenarios);
        let unit = |row: &ChanceRow| {
            let typical = row.cut(&source.typical(row));
            let size = program.row_scale(&typical.terms).max(affine::size(&typical.terms, point));
            let size = size.max(typical.constant.abs());
            let unit = source.metric(row).deviation(&row.slope.at(point)).max(MIN_ROW_SCALE * size);
            if unit > 0.0 { unit } else { 1.0 }
        };
        let (row_scales, count) = (chance.rows.iter().map(unit).collect(), scenarios.len());
        let (scores, dropped) = (vec![f64::NEG_INFINITY; count], vec![false; count]);
        let mut this = Self {
            prepared,
            allowance,
            row_scales,
            scores,
            edge: 0.0,
            dropped,
            dropped_weight: 0.0,
            written: HashSet::new(),
        };
        for row in 0..chance.rows.len() {
            let excesses = this.excesses(row, point);
            for (score, excess) in this.scores.iter_mut().zip(excesses) {
                *score = score.max(excess);
            }
        }
        let edge = empirical::quantile_of(&this.scores, scenarios.weights(), allowance.probability);
        this.edge = edge;
        let is_candidate = |&scenario: &usize| {
            this.scores[scenario] >= edge - TIE || allowance.weight(scenario) == 0.0
        };
        let mut worst: Vec<usize> = (0..count).filter(is_candidate).collect();
        order::sort(&mut worst, |&scenario| -this.scores[scenario]);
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
        let (unit, row) = (self.row_scales[row], &self.prepared.chance().rows[row]);
        let plain = row.offset.terms.iter().find(|term| term.0 == variable).map(|term| term.1);
        let random = row.slope.columns.iter().find(|column| column.0 == variable);
        let direction = row.dense(random.map_or(&[], |column| &column.1));
        (plain.is_some() || random.is_some()).then(|| {
            let values = self.prepared.source().project(self.allowance.scenarios, row, &direction);
            values.iter().map(|value| (value + plain.unwrap_or(0.0)) / unit).collect()
        })
    }

    /// A row's excess in each scenario, divided by its row scale.
    pub(crate) fn excesses(&self, row: usize, point: &[f64]) -> Vec<f64> {
        let (unit, row) = (self.row_scales[row], &self.prepared.chance().rows[row]);
        let offset = row.offset.at(point);
        let values =
            self.prepared.source().project(self.allowance.scenarios, row, &row.slope.at(point));
        values.iter().map(|value| (value + offset) / unit).collect()
    }

    /// The linear row that one of the constraint's rows is in one scenario.
    pub(crate) fn row(&self, scenario: usize, row: usize) -> Row {
        let row = &self.prepared.chance().rows[row];
        row.linear_row(&row.gather(self.allowance.scenarios.row(scenario)), self.prepared.index)
    }

    /// A batch of new rows: the kept ones whose excess at `point` is greatest, and above `least`.
    pub(crate) fn nearest(&mut self, point: &[f64], least: f64) -> Vec<Row> {
        let mut rows = Vec::new();
        for (row, own) in self.prepared.chance().rows.iter().enumerate() {
            let used = &own.slope.columns;
            let batch = if used.is_empty() {
                1
            } else {
                MIN_BATCH + 2 * used.iter().filter(|column| point[column.0] != 0.0).count()
            };
            let mut slacks = self.excesses(row, point);
            for (slack, &is_dropped) in slacks.iter_mut().zip(&self.dropped) {
                *slack = if is_dropped { f64::INFINITY } else { -*slack };
            }
            let mut near = order::least(&slacks, batch);
            near.retain(|&own| -slacks[own] > least && self.written.insert((own, row)));
            rows.extend(near.into_iter().map(|scenario| self.row(scenario, row)));
        }
        rows
    }
}
