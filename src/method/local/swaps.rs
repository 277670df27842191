//! Drop, add and swap moves on integers that switch continuous variables, as a cardinality limit does.
//!
//! Each move needs a new descent. So a short one ranks all moves, and only the best get a full search.

use rand::seq::SliceRandom;

use super::descent::{Iterate, StopRule, descend};
use super::multistart::models_at;
use crate::distribution::stream;
use crate::engine::tolerance::FEASIBILITY;
use crate::engine::{Program, Row};
use crate::error::Result;
use crate::method::interface::{Table, find_plans};
use crate::method::search::Search;
use crate::numeric::order;

/// The descent that ranks a move.
const GLANCE: StopRule = StopRule { steps: 2, precision: 1e-3 };
/// The stage of the views that rank moves. Sharper ones would favour the incumbent's own scenarios.
const STAGE: usize = 1;
/// The moves of one round that get a full search.
const SEARCHED: usize = 3;
/// The starts of such a search.
const STARTS: usize = 2;
/// The most moves that are ranked in all rounds together.
const MAX_MOVES: usize = 400;
/// That number is at most this over the numbers in one pass over the program and its tables.
const WORK: usize = 8_000_000;
/// A random value without a table counts as this many scenarios.
const FORMULA_SCENARIOS: usize = 2_000;
/// The random number stream that orders the moves.
const STREAM: u64 = 1 << 59;

/// Up to `most` other integer assignments, one or two unit steps away, that meet the rows of integers alone.
fn neighbours(program: &Program, point: &[f64], most: usize, seed: u64) -> Vec<Vec<f64>> {
    let is_integral = |row: &&Row| row.terms.iter().all(|term| program.columns[term.0].integer);
    let rows: Vec<&Row> = program.rows.iter().filter(is_integral).collect();
    let mut generator = stream(seed, STREAM);
    // No step at all turns a swap into a drop or an addition.
    let [ups, downs] = [1.0, -1.0].map(|step: f64| {
        let columns = program.columns.iter().zip(point).enumerate();
        let free = columns.filter(|(_, (own, value))| {
            own.integer && (own.lower..=own.upper).contains(&(*value + step))
        });
        let mut steps: Vec<Option<usize>> = free.map(|pair| Some(pair.0)).chain([None]).collect();
        steps.shuffle(&mut generator);
        steps.truncate(most);
        steps
    });
    let mut pairs: Vec<_> =
        ups.iter().flat_map(|&up| downs.iter().map(move |&down| (up, down))).collect();
    pairs.shuffle(&mut generator);
    let moved = pairs.into_iter().filter(|pair| pair.0 != pair.1).map(|(up, down)| {
        let mut moved = point.to_vec();
        up.inspect(|&index| moved[index] += 1.0);
        down.inspect(|&index| moved[index] -= 1.0);
        moved
    });
    let holds =
        |moved: &Vec<f64>| rows.iter().all(|row| program.row_violation(row, moved) <= FEASIBILITY);
    moved.filter(holds).take(most).collect()
}

/// Improves the incumbent, where an open constraint has a continuous variable and the problem has integers.
pub(super) fn improve(search: &mut Search, relaxation: &Program, table: &Table) -> Result<()> {
    let problem = search.problem;
    let (mut has_continuous, mut size) = (false, 0);
    for prepared in problem.open.iter().map(|&index| &problem.handler(index).constraint().prepared)
    {
        let scenarios =
            prepared.source().sample.as_ref().map_or(FORMULA_SCENARIOS, |own| own.len());
        for row in &prepared.chance().rows {
            has_continuous |= row.variables().any(|index| !relaxation.columns[index].integer);
            size += scenarios * row.slope.components.len();
        }
    }
    if !has_continuous || !relaxation.has_integers() || !problem.tested().is_empty() {
        return Ok(());
    }
    size +=
        relaxation.rows.iter().map(|row| FORMULA_SCENARIOS / 100 * row.terms.len()).sum::<usize>();
    let (mut left, mut searched) = (MAX_MOVES.min(WORK / size.max(1)), Vec::new());
    while let Some(best) =
        search.incumbent.as_ref().filter(|_| left > SEARCHED && !search.is_proved())
    {
        let (point, cutoff) = (best.values[..relaxation.columns.len()].to_vec(), search.cutoff());
        let models = models_at(problem, problem.views(&problem.open, STAGE)?, &point)?;
        let mut ranked: Vec<(f64, Program)> = Vec::new();
        for moved in neighbours(relaxation, &point, left, search.seed) {
            let fixed = relaxation.with_integers_at(&moved);
            let attempt = descend(search, &fixed, models.clone(), &point, GLANCE);
            let glance = search.tolerate(attempt)?.flatten().filter(Iterate::is_promising);
            ranked.extend(glance.map(|glance| (fixed.cost(&glance.point), fixed)));
            left -= 1;
        }
        order::sort(&mut ranked, |own| own.0);
        let integers = |program: &Program| -> Vec<f64> {
            program
                .columns
                .iter()
                .filter(|column| column.integer)
                .map(|column| column.lower)
                .collect()
        };
        ranked.retain(|(_, fixed)| !searched.contains(&integers(fixed)));
        for (_, fixed) in ranked.iter().take(SEARCHED) {
            searched.push(integers(fixed));
            find_plans(table, search, fixed, &problem.open, STARTS)?;
        }
        if search.incumbent.as_ref().is_none_or(|best| best.cost >= cutoff) {
            break;
        }
    }
    Ok(())
}
