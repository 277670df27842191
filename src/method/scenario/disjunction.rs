//! A constraint on a table as an integer program, with a binary that drops each scenario.

use super::allowance::Allowance;
use super::mixing::MixingSet;
use super::probing::{BigMRow, Prober};
use super::region::Region;
use super::selection::{Selection, keep_first};
use crate::distribution::Scenarios;
use crate::engine::{Clock, Column, Owner, Program, Row};
use crate::error::Result;
use crate::law::{ChanceRow, Source};
use crate::model::PreparedChance;
use crate::numeric::affine::{self, Affine};
use crate::numeric::rounding::{DECIMAL_ROUNDING, decimal_sum};

/// The multiplications that a quick bound may spend on big Ms and on the cost, and the numbers in
/// the scenarios that it looks at.
const QUICK_WORK: u64 = 60_000_000;
const QUICK_COST_WORK: u64 = 10_000_000;
const QUICK_ENTRIES: usize = 300_000;
/// The same for a whole program. Beyond the second number it lacks scenarios, and is a relaxation.
const FULL_WORK: u64 = 3_000_000_000;
const FULL_ENTRIES: usize = 20_000_000;
/// A group of scenarios costs about this many dense pivots. Big Ms are of no use unless there are
/// this many for each scenario that may be dropped.
const PIVOTS_PER_GROUP: u64 = 10;
const PAIRS_PER_DROP: u64 = 3;
/// An outlier is clipped this many standard deviations beyond what the best plan covers.
const FAR_BEYOND: f64 = 1e3;
/// A row is broken past this share of its terms.
const BROKEN: f64 = 1e-9;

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
    chains: Vec<MixingSet<'a>>,
    pairs: Vec<BigMRow>,
    /// The weight of the scenarios that are dropped for good.
    spent: f64,
    pub(crate) omission: Option<Omission>,
    /// Each scenario's binary in the program last written, or `NO_SWITCH`.
    switches: Vec<usize>,
}

const NO_SWITCH: usize = usize::MAX;

fn is_broken(row: &Row, point: &[f64]) -> bool {
    row.excess(point) > BROKEN * (affine::size(&row.terms, point) + row.upper.abs())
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
    /// It has only the rows that do not turn, until it is tightened.
    pub(super) fn new(prepared: &'a PreparedChance, scenarios: &'a Scenarios) -> Self {
        let allowance = Allowance { scenarios, probability: prepared.chance().probability };
        let fixed = prepared.chance().rows.iter().filter(|row| !row.has_random_coefficients());
        let chain = |row: &'a ChanceRow| {
            let values = Source::decimal_values(scenarios, row, &row.slope.constant);
            MixingSet::new(row, &values, allowance)
        };
        let chains = fixed.map(chain).collect();
        Self {
            prepared,
            allowance,
            chains,
            pairs: Vec::new(),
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
        self.pairs.is_empty() && self.chains.iter().all(|chain| chain.links().is_empty())
    }

    /// Finds the big Ms of the rows that turn, for the points of `program`, which lie about `origin`.
    /// Returns a bound on the cost of those that meet the constraint.
    pub(crate) fn tighten(
        &mut self,
        program: &Program,
        origin: &[f64],
        coverage: Coverage,
        clock: &Clock,
    ) -> Result<f64> {
        let bilinear: Vec<&ChanceRow> = self
            .prepared
            .chance()
            .rows
            .iter()
            .filter(|row| row.has_random_coefficients())
            .collect();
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
            coverage == Coverage::Complete || PAIRS_PER_DROP * groups * probe_work <= work;
        let useful = if is_probed { usize::MAX } else { (PAIRS_PER_DROP * groups) as usize };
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
                    self.pairs.push(BigMRow { scenario, row, most, is_implied, is_probed });
                }
            }
        }
        let mut bound = f64::NEG_INFINITY;
        if let Some(region) = region {
            let mut prober = Prober::new(region, self.allowance, &mut self.pairs);
            if is_probed {
                prober.tighten(work, clock)?;
            }
            bound = prober.least(&program.cost_terms());
        }
        self.pairs.retain(|pair| !pair.is_implied);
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
            let order = |a: &usize, b: &usize| scores[*b].total_cmp(&scores[*a]).then(a.cmp(b));
            keep_first(&mut scenarios, count, order);
            scenarios.sort_unstable();
            self.omission = Some(Omission::Size);
        }
        scenarios
    }

    /// Leaves out the pairs that have no big M, or none that is worth a row.
    fn omit(&mut self, program: &Program, coverage: Coverage) {
        self.pairs.retain(|pair| {
            if coverage == Coverage::Quick && !pair.is_probed {
                self.omission = self.omission.or(Some(Omission::Size));
            } else if pair.most.is_infinite() {
                let free =
                    pair.row.terms.iter().find(|term| end(&program.columns, term).is_infinite());
                self.omission = Some(free.map_or(Omission::Size, |term| Omission::NoLimit(term.0)));
            } else {
                return true;
            }
            false
        });
    }

    /// Adds it to a program. A hint that has a value for every variable is kept so. If it
    /// `reserves` variables, it can be deepened in place.
    pub(crate) fn write(&mut self, program: &mut Program, reserves: bool) {
        let (count, has_hint) =
            (self.allowance.scenarios.len(), program.hint.len() == program.columns.len());
        let (mut is_needed, mut is_dropped) = (vec![false; count], vec![false; count]);
        for chain in &self.chains {
            chain.links().iter().for_each(|link| is_needed[link.0] = true);
            if has_hint {
                chain.broken(&program.hint).for_each(|scenario| is_dropped[scenario] = true);
            }
        }
        for pair in self.pairs.iter().filter(|pair| pair.most > 0.0) {
            is_needed[pair.scenario] = true;
            is_dropped[pair.scenario] |= has_hint && is_broken(&pair.row, &program.hint);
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
        for chain in &mut self.chains {
            chain.write(program, &self.switches, owner, reserves);
        }
        for pair in &self.pairs {
            let mut row = pair.row.clone();
            row.terms.extend((pair.most > 0.0).then(|| (self.switches[pair.scenario], -pair.most)));
            program.rows.push(row);
        }
    }

    /// Each binary of the program last written, with its scenario.
    pub(crate) fn switches(&self) -> impl Iterator<Item = (usize, usize)> {
        self.switches.iter().copied().zip(0..).filter(|&(column, _)| column != NO_SWITCH)
    }

    /// The rows that a point of that program breaks, for the links that it lacks.
    pub(crate) fn cuts(&self, point: &[f64]) -> impl Iterator<Item = Row> {
        let cuts =
            self.chains.iter().filter_map(|chain| chain.cut(point, &self.switches, self.owner()));
        cuts.filter(|cut| is_broken(cut, point))
    }

    /// Lengthens the chains that such a point breaks, and returns their new rows.
    pub(crate) fn deepen(&mut self, point: &[f64]) -> Vec<Row> {
        let (owner, switches) = (self.owner(), &self.switches);
        let is_short = |chain: &&mut MixingSet| {
            chain.cut(point, switches, owner).is_some_and(|cut| is_broken(&cut, point))
        };
        let short = self.chains.iter_mut().filter(is_short);
        short.flat_map(|chain| chain.deepen(switches, owner)).collect()
    }

    pub(crate) fn deepen_fully(&mut self) {
        self.chains.iter_mut().for_each(MixingSet::deepen_fully);
    }

    /// Lowers right-hand sides that are far beyond what a good `plan` covers. That relaxes the program,
    /// and changes no plan near it. As coefficients they would hide the other scenarios from a simplex.
    /// Tells whether there were any.
    pub(crate) fn clip_outliers(&mut self, plan: &[f64]) -> bool {
        let mut is_clipped = false;
        let rows = self.prepared.chance().rows.iter().filter(|row| !row.has_random_coefficients());
        for (chain, row) in self.chains.iter_mut().zip(rows) {
            let deviation = self.prepared.source().metric(row).deviation(&row.slope.constant);
            is_clipped |= chain.clip(FAR_BEYOND * deviation - row.offset.at(plan));
        }
        is_clipped
    }

    /// Drops or keeps for good the scenarios whose binaries, in that program, have a `value`.
    pub(crate) fn settle(&mut self, value: impl Fn(usize) -> Option<bool>) {
        let value = |&column: &usize| if column == NO_SWITCH { None } else { value(column) };
        let is_dropped: Vec<Option<bool>> = self.switches.iter().map(value).collect();
        let dropped = (0..is_dropped.len()).filter(|&scenario| is_dropped[scenario] == Some(true));
        self.spent += dropped.map(|scenario| self.allowance.weight(scenario)).sum::<f64>();
        self.chains.iter_mut().for_each(|chain| chain.settle(|scenario| is_dropped[scenario]));
        self.pairs.retain(|pair| pair.most == 0.0 || is_dropped[pair.scenario] != Some(true));
        let settled = self.pairs.iter_mut().filter(|pair| is_dropped[pair.scenario].is_some());
        settled.for_each(|pair| pair.most = 0.0);
    }

    /// The rows that do not turn, without the scenarios that such a point drops most.
    pub(crate) fn rounded(&self, point: &[f64]) -> Vec<Row> {
        let mut order: Vec<(usize, usize)> = self.switches().collect();
        order.sort_by(|a, b| point[b.0].total_cmp(&point[a.0]));
        let (mut is_dropped, mut total) = (vec![false; self.switches.len()], self.spent);
        for (_, scenario) in order {
            is_dropped[scenario] = self.allowance.allows(total + self.allowance.weight(scenario));
            total += f64::from(is_dropped[scenario]) * self.allowance.weight(scenario);
        }
        let is_dropped = |scenario: usize| is_dropped[scenario];
        self.chains.iter().map(|chain| chain.row(is_dropped, Vec::new(), self.owner())).collect()
    }
}
