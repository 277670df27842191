//! One table registered under several laws: the same columns twice, or different ones.

use rand::RngExt;

use super::draft::{Aim, Draft};
use super::numbers::Numbers;
use crate::case::{Case, Chance, Range, Row};
use crate::law::{Bell, Law, dot};

const SCALE: f64 = 30.0;
const DAYS: usize = 20;

pub fn generate(numbers: &mut Numbers, aim: Aim) -> Case {
    let width = numbers.count(3, 6);
    let tables: Vec<Vec<usize>> = match numbers.count(0, 2) {
        0 => vec![(0..width).collect(); 2],
        1 => vec![(0..width / 2).collect(), (width / 2..width).collect()],
        _ => vec![(0..width - 1).collect(), (1..width).collect(), vec![0]],
    };
    // A common factor makes each column tell of the others.
    let mut bell = Bell::independent(&vec![10.0; width], &vec![1.0; width]);
    bell.factors.iter_mut().for_each(|line| line.push(numbers.between(0.0, 2.0)));
    let law = if numbers.chance(0.7) {
        Law::Observations(bell.clone(), numbers.generator.random())
    } else {
        let mut day = |_| (0..width).map(|_| numbers.between(5.0, 15.0)).collect();
        Law::Scenarios((0..DAYS).map(&mut day).collect(), vec![1.0; DAYS])
    };
    let mut draft = Draft::new(law);
    draft.case.tables = tables;
    let probability = numbers.pick(&[0.65, 0.8, 0.9]);
    let is_mix = !draft.case.law.is_known() && numbers.chance(0.5);
    if is_mix {
        mix(&mut draft, &bell, probability);
    } else {
        cover(numbers, &mut draft, &bell, probability);
    }
    // The first variable must cover a quantile, and none is below 5.
    match aim {
        Aim::Solvable if is_mix => draft.feasible(),
        Aim::Solvable => draft.optimum(),
        Aim::Infeasible => {
            draft.case.variables[0].upper = 2.0;
            draft.infeasible()
        }
        Aim::Unbounded => {
            draft.case.gains[0] = 1.0;
            draft.ray(&[(0, 1.0)])
        }
    }
}

fn add(draft: &mut Draft, table: usize, probability: f64, row: Row) {
    draft.case.chances.push(Chance { probability, table, rows: vec![row] });
}

/// A stock for one column of each law, whose optimum is that column's quantile.
fn cover(numbers: &mut Numbers, draft: &mut Draft, bell: &Bell, probability: f64) {
    for (table, columns) in draft.case.tables.clone().iter().enumerate() {
        let column = numbers.pick(columns);
        let stock = draft.variable(Range::POSITIVE, -numbers.between(1.0, 5.0), 0.0, SCALE);
        let row = draft.covering_row(&[(stock, -1.0)], 0.0, column);
        draft.point[stock] = if let Law::Scenarios(days, _) = &draft.case.law {
            let mut demands: Vec<f64> = days.iter().map(|day| day[column]).collect();
            demands.sort_by(f64::total_cmp);
            demands[(probability * DAYS as f64).round() as usize - 1]
        } else {
            bell.support(&row.beta, probability)[column]
        };
        add(draft, table, probability, row);
    }
}

/// Shares that are fitted to the rows, so that a law which saw another's test rows would flatter them.
fn mix(draft: &mut Draft, bell: &Bell, probability: f64) {
    let level = draft.variable(Range::FREE, -1.0, 0.0, SCALE);
    let shares: Vec<usize> =
        bell.center.iter().map(|_| draft.variable(Range::FREE, 0.0, 0.0, 1.0)).collect();
    for (table, columns) in draft.case.tables.clone().iter().enumerate() {
        // The plan holds the first and the last column. Only a whole table has both.
        let is_whole = columns.len() == shares.len();
        for end in [shares[0], shares[shares.len() - 1]] {
            draft.point[end] = if is_whole { 0.5 } else { 1.0 };
        }
        draft.row(columns.iter().map(|&column| (shares[column], 1.0)).collect(), 1.0, 1.0);
        let mut row = draft.random_row(&[(level, -1.0)], 0.0);
        columns.iter().for_each(|&column| row.theta[shares[column]][column] = 1.0);
        let direction = row.direction(&draft.point);
        let quantile = dot(&direction, &bell.support(&direction, probability));
        draft.point[level] = draft.point[level].max(quantile);
        add(draft, table, probability, row);
    }
}
