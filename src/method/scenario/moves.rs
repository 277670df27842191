//! Simulated annealing on the integer variables, in steps of ±1. Each move is judged on all scenarios, so it
//! may give up other scenarios than the last.

use rand::RngExt;

use super::selection::Selection;
use crate::distribution::Generator;
use crate::engine::tolerance::{FEASIBILITY, SEPARATION};
use crate::engine::{Clock, Program, Row};
use crate::numeric::affine;
use crate::numeric::vector::add_scaled;

/// The most numbers that are kept: one for each integer, row and scenario.
const MAX_ENTRIES: usize = 8_000_000;
/// The probability that a move changes one more integer variable.
const ONE_MORE: f64 = 0.7;
/// The most integer variables that one move changes.
const MAX_STEPS: usize = 4;
/// Moves per pair of integer variables, after which a small problem has been searched thoroughly.
const MOVES_PER_PAIR: u64 = 300;
/// The first temperature, as a share of an integer's mean cost.
const HEAT: f64 = 0.15;
/// What a move costs before any table is looked at, in multiplications.
const MOVE_WORK: u64 = 200;

/// The position of an integer, and the step that it takes.
type IntegerStep = (usize, f64);

/// One row on all scenarios.
struct ScenarioRow {
    excesses: Vec<f64>,
    /// For each integer variable that appears in the row, the derivatives of those excesses.
    rates: Vec<Option<Vec<f64>>>,
}

struct Walk<'a> {
    program: &'a Program,
    selections: &'a [Selection<'a>],
    integers: Vec<usize>,
    /// For each integer, the linear rows that it is in.
    rows: Vec<Vec<&'a Row>>,
    tables: Vec<Vec<ScenarioRow>>,
    point: Vec<f64>,
    work: u64,
}

impl ScenarioRow {
    fn shift(&self, steps: &[IntegerStep], excesses: &mut [f64]) {
        for &(integer, step) in steps {
            self.rates[integer].iter().for_each(|rates| add_scaled(excesses, step, rates));
        }
    }
}

/// A point that costs less than the feasible `point`, after about `budget` multiplications.
pub(super) fn improve(
    program: &Program,
    selections: &[Selection],
    point: &[f64],
    budget: u64,
    generator: &mut Generator,
    clock: &Clock,
) -> Option<Vec<f64>> {
    let mut walk = Walk::new(program, selections, point)?;
    let count = walk.integers.len();
    let costs: Vec<f64> = walk.integers.iter().map(|&index| program.columns[index].cost).collect();
    let heat = HEAT * costs.iter().map(|cost| cost.abs()).sum::<f64>() / count as f64;
    let (moves, mut rise, mut best) = (MOVES_PER_PAIR * (count * count) as u64, 0.0, (0.0, None));
    for done in 0..moves {
        let progress = (walk.work as f64 / budget as f64).max(done as f64 / moves as f64);
        if progress > 1.0 || clock.poll_often().is_err() {
            break;
        }
        let steps = walk.propose(generator);
        let change: f64 = steps.iter().map(|&(integer, step)| step * costs[integer]).sum();
        if change <= -heat * (1.0 - progress) * (1.0 - generator.random::<f64>()).ln()
            && walk.take(&steps)
        {
            rise += change;
            if rise < best.0 {
                best = (rise, Some(walk.point.clone()));
            }
        }
    }
    best.1
}

impl<'a> Walk<'a> {
    fn new(program: &'a Program, selections: &'a [Selection<'a>], point: &[f64]) -> Option<Self> {
        let is_free = |&index: &usize| {
            let column = &program.columns[index];
            column.integer && column.lower < column.upper
        };
        let integers: Vec<usize> = (0..point.len()).filter(is_free).collect();
        let entries: usize =
            selections.iter().map(|table| table.row_scales.len() * table.scores.len()).sum();
        (1..=MAX_ENTRIES).contains(&(entries * integers.len())).then_some(())?;
        let table_rows = |table: &Selection| -> Vec<ScenarioRow> {
            let table_row = |row: usize| ScenarioRow {
                excesses: table.excesses(row, point),
                rates: integers.iter().map(|&index| table.rates(row, index)).collect(),
            };
            (0..table.row_scales.len()).map(table_row).collect()
        };
        let tables: Vec<Vec<ScenarioRow>> = selections.iter().map(table_rows).collect();
        let mut rates = tables.iter().flatten().flat_map(|row| &row.rates);
        rates.any(Option::is_some).then_some(())?;
        let mut rows = vec![Vec::new(); integers.len()];
        for row in &program.rows {
            let members = row.terms.iter().filter_map(|term| integers.binary_search(&term.0).ok());
            members.for_each(|integer| rows[integer].push(row));
        }
        Some(Self { program, selections, integers, rows, tables, point: point.to_vec(), work: 0 })
    }

    /// Steps of different integers, each within its bounds.
    fn propose(&mut self, generator: &mut Generator) -> Vec<IntegerStep> {
        self.work += MOVE_WORK;
        let mut steps: Vec<IntegerStep> = Vec::new();
        for _ in 0..MAX_STEPS {
            let integer = generator.random_range(0..self.integers.len());
            let (column, value) =
                (&self.program.columns[self.integers[integer]], self.point[self.integers[integer]]);
            let rises =
                value + 1.0 <= column.upper && (value - 1.0 < column.lower || generator.random());
            if steps.iter().all(|step| step.0 != integer) && (rises || value - 1.0 >= column.lower)
            {
                steps.push((integer, if rises { 1.0 } else { -1.0 }));
            }
            if !generator.random_bool(ONE_MORE) {
                break;
            }
        }
        steps
    }

    /// Takes the steps if every constraint holds after them.
    fn take(&mut self, steps: &[IntegerStep]) -> bool {
        steps.iter().for_each(|&(integer, step)| self.point[self.integers[integer]] += step);
        if self.meets_program(steps)
            && (0..self.tables.len()).all(|table| self.meets_table(table, steps))
        {
            for table_row in self.tables.iter_mut().flatten() {
                let mut excesses = std::mem::take(&mut table_row.excesses);
                table_row.shift(steps, &mut excesses);
                table_row.excesses = excesses;
            }
            return true;
        }
        steps.iter().for_each(|&(integer, step)| self.point[self.integers[integer]] -= step);
        false
    }

    fn meets_program(&mut self, steps: &[IntegerStep]) -> bool {
        let (point, work) = (&self.point, &mut self.work);
        let mut rows = steps.iter().flat_map(|step| &self.rows[step.0]);
        rows.all(|row| {
            *work += 2 * row.terms.len() as u64;
            row.excess(point) <= SEPARATION * affine::size(&row.terms, point)
        }) && self.program.cones.iter().all(|cone| {
            *work += cone.slope.components.len().pow(2) as u64 + MOVE_WORK;
            cone.excess(point) <= SEPARATION * affine::size(&cone.head.terms, point)
        })
    }

    fn meets_table(&mut self, table: usize, steps: &[IntegerStep]) -> bool {
        let (allowance, count) =
            (self.selections[table].allowance, self.selections[table].scores.len());
        let (mut is_dropped, mut dropped, mut excesses) = (vec![false; count], 0.0, Vec::new());
        self.tables[table].iter().all(|table_row| {
            self.work += (count * (steps.len() + 2)) as u64;
            excesses.clone_from(&table_row.excesses);
            table_row.shift(steps, &mut excesses);
            for (scenario, _) in excesses.iter().enumerate().filter(|pair| *pair.1 > FEASIBILITY) {
                if !std::mem::replace(&mut is_dropped[scenario], true) {
                    dropped += allowance.weight(scenario);
                }
            }
            allowance.allows(dropped)
        })
    }
}
