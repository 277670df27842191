//! A constraint on scenarios as an integer program, with a binary that drops each scenario. Random right-hand
//! sides become mixing sets, and rows with random coefficients become big-M rows.

use super::allowance::Allowance;
use super::mixing::MixingSet;
use super::probing::{BigMRow, Prober};
use super::region::Region;
use super::selection::Selection;
use crate::distribution::Scenarios;
use crate::engine::tolerance::FEASIBILITY;
use crate::engine::{Clock, Column, Owner, Program, Row};
use crate::error::Result;
use crate::law::{ChanceRow, Source};
use crate::model::PreparedChance;
use crate::numeric::affine::{self, Affine};
use crate::numeric::order;
use crate::numeric::rounding::{DECIMAL_ROUNDING, decimal_sum};

/// The multiplications that a quick bound may spend on tightening big Ms.
const QUICK_WORK: u64 = 60_000_000;
/// The multiplications that a quick bound may spend on bounding the cost.
const QUICK_COST_WORK: u64 = 10_000_000;
/// The most coefficients in the big-M rows of a quick bound.
const QUICK_ENTRIES: usize = 300_000;
/// The multiplications that a complete program may spend on tightening big Ms.
const FULL_WORK: u64 = 3_000_000_000;
/// The most coefficients in its big-M rows. Beyond that it leaves out scenarios, and is a relaxation.
const FULL_ENTRIES: usize = 20_000_000;
/// Maximising a row over a group of scenarios costs about this many dense pivots.
const PIVOTS_PER_GROUP: u64 = 10;
/// Tightening is useless unless it can afford this many big-M rows per scenario that may be dropped.
const ROWS_PER_DROP: u64 = 3;
/// An outlier is clipped this many standard deviations beyond what the best plan covers.
const FAR_BEYOND: f64 = 1e3;

/// How much of an integer program is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Coverage {
    /// A relaxation that costs about what a plan does.
    Quick,
    Complete,
}

/// Why a program is only a relaxation of its constraint.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Omission {
    Size,
    /// The row can be broken without limit, as far as is known, and this variable in it has no bound.
    NoLimit(usize),
}

#[derive(Clone)]
pub(crate) struct Disjunction<'a> {
    prepared: &'a PreparedChance,
    allowance: Allowance<'a>,
    mixing_sets: Vec<MixingSet<'a>>,
    big_m_rows: Vec<BigMRow>,
    /// The weight of the scenarios that are dropped for good.
    spent: f64,
    pub(crate) omission: Option<Omission>,
    /// Each scenario's binary in the program last written, or `NO_SWITCH`.
    switches: Vec<usize>,
}

/// Marks a scenario that needs no binary.
const NO_SWITCH: usize = usize::MAX;

fn is_broken(row: &Row, point: &[f64]) -> bool {
    row.excess(point) > FEASIBILITY * (affine::size(&row.terms, point) + row.upper.abs())
}

/// The variable's bound at which a term is greatest.
fn end(columns: &[Column], &(index, value): &(usize, f64)) -> f64 {
    if value > 0.0 { columns[index].upper } else { columns[index].lower }
}

/// The most by which a point within the bounds exceeds a row, rounded up.
fn greatest_excess(columns: &[Column], row: &Row) -> f64 {
    let terms = || row.terms.iter().map(|term| term.1 * end(columns, term)).chain([-row.upper]);
    match decimal_sum(terms()) {
        excess if excess > 0.0 => excess + DECIMAL_ROUNDING * terms().map(f64::abs).sum::<f64>(),
        excess => excess,
    }
}

impl<'a> Disjunction<'a> {
    /// It has only the rows with fixed coefficients, until it is tightened.
    pub(super) fn new(prepared: &'a PreparedChance, scenarios: &'a Scenarios) -> Self {
        let allowance = Allowance { scenarios, probability: prepared.chance().probability };
        let fixed = prepared.chance().rows.iter().filter(|row| !row.has_random_coefficients());
        let set = |row: &'a ChanceRow| {
            let values = Source::decimal_values(scenarios, row, &row.slope.constant);
            MixingSet::new(row, &values, allowance)
        };
        let mixing_sets = fixed.map(set).collect();
        Self {
            prepared,
            allowance,
            mixing_sets,
            big_m_rows: Vec::new(),
            spent: 0.0,
            omission: None,
            switches: Vec::new(),
        }
    }

    pub(crate) fn index(&self) -> usize {
        self.prepared.index
    }

    fn owner(&self) -> Owner {
        Owner::Chance(self.index())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.big_m_rows.is_empty() && self.mixing_sets.iter().all(|set| set.links().is_empty())
    }

    /// Finds the big Ms of the rows with random coefficients, for the points of `program`, which lie about
    /// `origin`. Returns a bound on the cost of those that meet the constraint.
    pub(crate) fn tighten(
        &mut self,
        program: &Program,
        origin: &[f64],
        coverage: Coverage,
        clock: &Clock,
    ) -> Result<f64> {
        let rows = self.prepared.chance().rows.iter();
        let bilinear: Vec<&ChanceRow> = rows.filter(|row| row.has_random_coefficients()).collect();
        if bilinear.is_empty() {
            return Ok(f64::NEG_INFINITY);
        }
        let region = Region::new(program, origin);
        let (groups, dimension) =
            (self.allowance.usual_count() as u64 + 1, region.as_ref().map_or(0, Region::dimension));
        let probe_work = groups * PIVOTS_PER_GROUP * (dimension * dimension) as u64;
        let (work, entries) = match coverage {
            Coverage::Quick => (QUICK_WORK, QUICK_ENTRIES),
            Coverage::Complete => (FULL_WORK, FULL_ENTRIES),
        };
        let terms = |row: &ChanceRow| row.offset.terms.len() + row.slope.columns.len();
        let width: usize = bilinear.iter().map(|row| dimension.max(terms(row))).sum();
        let is_probed =
            coverage == Coverage::Complete || ROWS_PER_DROP * groups * probe_work <= work;
        let useful = if is_probed { usize::MAX } else { (ROWS_PER_DROP * groups) as usize };
        let count = (entries / width).min(useful);
        if coverage == Coverage::Quick
            && (region.is_none() || probe_work > QUICK_COST_WORK || count < groups as usize)
        {
            self.omission = Some(Omission::Size);
            return Ok(f64::NEG_INFINITY);
        }
        for scenario in self.worst_scenarios(program, origin, count) {
            clock.poll_often()?;
            for row in &bilinear {
                let outcome = row.gather(self.allowance.scenarios.row(scenario));
                let row = row.linear_row(&outcome, self.index());
                let most = greatest_excess(&program.columns, &row);
                if most > 0.0 || most.is_nan() {
                    let (most, is_implied, is_probed) = (most.min(f64::INFINITY), false, false);
                    self.big_m_rows.push(BigMRow { scenario, row, most, is_implied, is_probed });
                }
            }
        }
        let mut bound = f64::NEG_INFINITY;
        if let Some(region) = region {
            let mut prober = Prober::new(region, self.allowance, &mut self.big_m_rows);
            if is_probed {
                prober.tighten(work, clock)?;
            }
            bound = prober.least(&program.cost_terms());
        }
        self.big_m_rows.retain(|big_m| !big_m.is_implied);
        self.omit(program, coverage);
        Ok(bound)
    }

    /// At most `count` scenarios with weight, in the table's order.
    fn worst_scenarios(&mut self, program: &Program, origin: &[f64], count: usize) -> Vec<usize> {
        let all = 0..self.allowance.scenarios.len();
        let mut scenarios: Vec<usize> =
            all.filter(|&scenario| self.allowance.weight(scenario) > 0.0).collect();
        if scenarios.len() > count {
            let scores =
                Selection::new(self.prepared, self.allowance.scenarios, program, origin).scores;
            order::keep_least(&mut scenarios, count, |&scenario| -scores[scenario]);
            scenarios.sort_unstable();
            self.omission = Some(Omission::Size);
        }
        scenarios
    }

    /// Leaves out the big-M rows whose M is infinite, or was not tightened for a quick bound.
    fn omit(&mut self, program: &Program, coverage: Coverage) {
        self.big_m_rows.retain(|big_m| {
            if coverage == Coverage::Quick && !big_m.is_probed {
                self.omission = self.omission.or(Some(Omission::Size));
            } else if big_m.most.is_infinite() {
                let free =
                    big_m.row.terms.iter().find(|term| end(&program.columns, term).is_infinite());
                self.omission = Some(free.map_or(Omission::Size, |term| Omission::NoLimit(term.0)));
            } else {
                return true;
            }
            false
        });
    }

    /// Adds it to a program, and extends a complete hint to the new variables. If it `reserves` variables,
    /// its mixing sets can be extended in place.
    pub(crate) fn write(&mut self, program: &mut Program, reserves: bool) {
        let (count, has_hint) =
            (self.allowance.scenarios.len(), program.hint.len() == program.columns.len());
        let (mut is_needed, mut is_dropped) = (vec![false; count], vec![false; count]);
        for set in &self.mixing_sets {
            set.links().iter().for_each(|link| is_needed[link.0] = true);
            if has_hint {
                set.broken(&program.hint).for_each(|scenario| is_dropped[scenario] = true);
            }
        }
        for big_m in self.big_m_rows.iter().filter(|big_m| big_m.most > 0.0) {
            is_needed[big_m.scenario] = true;
            is_dropped[big_m.scenario] |= has_hint && is_broken(&big_m.row, &program.hint);
        }
        let mut total = Affine { terms: Vec::new(), constant: self.spent - self.allowance.limit() };
        self.switches = vec![NO_SWITCH; count];
        for scenario in (0..count).filter(|&scenario| is_needed[scenario]) {
            self.switches[scenario] =
                program.add_column(Column { integer: true, ..Column::auxiliary(0.0, 1.0, 1.0) });
            total.terms.push((self.switches[scenario], self.allowance.weight(scenario)));
            program.hint.extend(has_hint.then_some(f64::from(is_dropped[scenario])));
        }
        let owner = self.owner();
        program.rows.extend((!total.terms.is_empty()).then(|| Row::at_most_zero(total, owner)));
        for set in &mut self.mixing_sets {
            set.write(program, &self.switches, owner, reserves);
        }
        for big_m in &self.big_m_rows {
            let mut row = big_m.row.clone();
            row.terms
                .extend((big_m.most > 0.0).then(|| (self.switches[big_m.scenario], -big_m.most)));
            program.rows.push(row);
        }
    }

    /// Each binary of the program last written, with its scenario.
    pub(crate) fn switches(&self) -> impl Iterator<Item = (usize, usize)> {
        self.switches.iter().copied().zip(0..).filter(|&(column, _)| column != NO_SWITCH)
    }

    /// The mixing inequalities that a point of that program violates.
    pub(crate) fn cuts(&self, point: &[f64]) -> impl Iterator<Item = Row> {
        let cuts =
            self.mixing_sets.iter().filter_map(|set| set.cut(point, &self.switches, self.owner()));
        cuts.filter(|cut| is_broken(cut, point))
    }

    /// Extends the mixing sets that such a point violates, and returns their new rows.
    pub(crate) fn deepen(&mut self, point: &[f64]) -> Vec<Row> {
        let (owner, switches) = (self.owner(), &self.switches);
        let is_short = |set: &&mut MixingSet| {
            set.cut(point, switches, owner).is_some_and(|cut| is_broken(&cut, point))
        };
        let short = self.mixing_sets.iter_mut().filter(is_short);
        short.flat_map(|set| set.deepen(switches, owner)).collect()
    }

    pub(crate) fn deepen_fully(&mut self) {
        self.mixing_sets.iter_mut().for_each(MixingSet::deepen_fully);
    }

    /// Lowers right-hand sides that are far beyond what a good `plan` covers. That relaxes the program,
    /// and changes no plan near it. As coefficients they would hide the other scenarios from a simplex.
    /// Tells whether there were any.
    pub(crate) fn clip_outliers(&mut self, plan: &[f64]) -> bool {
        let mut is_clipped = false;
        let rows = self.prepared.chance().rows.iter().filter(|row| !row.has_random_coefficients());
        for (set, row) in self.mixing_sets.iter_mut().zip(rows) {
            let deviation = self.prepared.source().metric(row).deviation(&row.slope.constant);
            is_clipped |= set.clip(FAR_BEYOND * deviation - row.offset.at(plan));
        }
        is_clipped
    }

    /// Drops or keeps for good the scenarios whose binaries, in that program, have a `value`.
    pub(crate) fn settle(&mut self, value: impl Fn(usize) -> Option<bool>) {
        let value = |&column: &usize| if column == NO_SWITCH { None } else { value(column) };
        let is_dropped: Vec<Option<bool>> = self.switches.iter().map(value).collect();
        let dropped = (0..is_dropped.len()).filter(|&scenario| is_dropped[scenario] == Some(true));
        self.spent += dropped.map(|scenario| self.allowance.weight(scenario)).sum::<f64>();
        self.mixing_sets.iter_mut().for_each(|set| set.settle(|scenario| is_dropped[scenario]));
        self.big_m_rows
            .retain(|big_m| big_m.most == 0.0 || is_dropped[big_m.scenario] != Some(true));
        let settled =
            self.big_m_rows.iter_mut().filter(|big_m| is_dropped[big_m.scenario].is_some());
        settled.for_each(|big_m| big_m.most = 0.0);
    }

    /// The rows with fixed coefficients, without the scenarios that such a point drops most.
    pub(crate) fn rounded(&self, point: &[f64]) -> Vec<Row> {
        let mut order: Vec<(usize, usize)> = self.switches().collect();
        order::sort(&mut order, |own| -point[own.0]);
        let (mut is_dropped, mut total) = (vec![false; self.switches.len()], self.spent);
        for (_, scenario) in order {
            is_dropped[scenario] = self.allowance.allows(total + self.allowance.weight(scenario));
            total += f64::from(is_dropped[scenario]) * self.allowance.weight(scenario);
        }
        let is_dropped = |scenario: usize| is_dropped[scenario];
        self.mixing_sets.iter().map(|set| set.row(is_dropped, Vec::new(), self.owner())).collect()
    }
}
