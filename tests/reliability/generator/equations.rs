//! Equations in free variables, with rows that nearly repeat and directions that change nothing.

use super::draft::{Aim, Draft};
use super::numbers::Numbers;
use crate::case::{Case, Range};
use crate::law::{Bell, Law};

const SCALE: f64 = 10.0;

pub fn generate(numbers: &mut Numbers, aim: Aim) -> Case {
    let count = numbers.count(2, 8);
    let bell = Bell::independent(&numbers.many(3, 0.7), &[0.25, 0.5, 1.0]);
    let mut draft = Draft::new(Law::Normal(bell.clone()));
    for _ in 0..count {
        draft.variable(Range::FREE, 0.0, numbers.between(-5.0, 5.0), SCALE);
    }
    // A strong diagonal keeps the equations apart, so that the only near dependence is the one put in.
    let mut equations = Vec::new();
    for index in 0..(count - numbers.count(1, 2)).max(1) {
        let mut weights = numbers.many(count, 0.6);
        weights[index] = weights.iter().map(|weight| weight.abs()).sum::<f64>() + 1.0;
        draft.binding_row(&weights, true, numbers.one(0.8));
        equations.push(weights);
    }
    // These have no price, so the optimum stands whether or not rounding makes them independent.
    for _ in 0..numbers.count(0, 2) {
        draft.binding_row(&rounded_mixture(numbers, &equations), true, 0.0);
    }
    for _ in 0..numbers.count(1, 2) {
        let mut row = draft.random_row(&[], 0.0);
        row.alpha = numbers.many(count, 0.8);
        row.beta = (0..3).map(|_| numbers.between(0.5, 3.0)).collect();
        row.theta =
            (0..count).map(|_| (0..3).map(|_| numbers.between(-1.0, 1.0)).collect()).collect();
        draft.binding_chance(&bell, numbers.level(), row, numbers.between(0.5, 3.0));
    }
    let mut idle = Vec::new();
    for index in 0..numbers.count(1, 2) {
        idle = if numbers.chance(0.4) {
            split(&mut draft, index)
        } else {
            shadow(numbers, &mut draft, index..count)
        };
    }
    match aim {
        Aim::Solvable => draft.optimum(),
        Aim::Infeasible => draft.overreach(),
        Aim::Unbounded => {
            *draft.case.gains.last_mut().unwrap() += numbers.pick(&[1.0, 0.01]);
            draft.ray(&idle)
        }
    }
}

/// A combination of the rows, as a file with few digits would hold it.
fn rounded_mixture(numbers: &mut Numbers, rows: &[Vec<f64>]) -> Vec<f64> {
    let shares: Vec<f64> =
        rows.iter().map(|_| numbers.pick(&[1.0 / 3.0, -1.0 / 7.0, 0.1, 1.0])).collect();
    let decimals = numbers.pick(&[5, 8, 11, 14, 16, 16]);
    let weight = |index: usize| {
        let exact: f64 = rows.iter().zip(&shares).map(|(row, share)| share * row[index]).sum();
        format!("{exact:.decimals$e}").parse().unwrap()
    };
    (0..rows[0].len()).map(weight).collect()
}

/// Writes a variable as the difference of two positive ones, and returns the move of both together.
fn split(draft: &mut Draft, index: usize) -> Vec<(usize, f64)> {
    let (value, moves) = (draft.point[index], combine(draft, Range::POSITIVE, &[(index, -1.0)]));
    draft.case.variables[index] = Range::POSITIVE;
    draft.point[index] = value.max(0.0);
    *draft.point.last_mut().unwrap() = (-value).max(0.0);
    moves
}

/// Adds a free variable that does what some of the free variables `among` do together.
fn shadow(
    numbers: &mut Numbers,
    draft: &mut Draft,
    among: std::ops::Range<usize>,
) -> Vec<(usize, f64)> {
    let parts: Vec<_> = among
        .take(3)
        .map(|index| (index, numbers.pick(&[1.0, -1.0, 0.1, 1.0 / 3.0, -2.7])))
        .collect();
    combine(draft, Range::FREE, &parts)
}

/// Adds a variable whose column is a sum of `parts`, and returns the move that changes nothing.
fn combine(draft: &mut Draft, range: Range, parts: &[(usize, f64)]) -> Vec<(usize, f64)> {
    let sum = |entry: &dyn Fn(usize) -> f64| -> f64 {
        let terms = || parts.iter().map(|&(index, share)| share * entry(index));
        let (sum, size) = (terms().sum::<f64>(), terms().map(f64::abs).sum::<f64>());
        // What is left of terms that cancel would be a real weight to a solver that knows no units.
        if sum.abs() < 1e-14 * size { 0.0 } else { sum }
    };
    let gain = sum(&|index| draft.case.gains[index]);
    let added = draft.variable(range, gain, 0.0, SCALE);
    for row in &mut draft.case.rows {
        let weight =
            sum(&|index| row.terms.iter().find(|term| term.0 == index).map_or(0.0, |term| term.1));
        row.terms.push((added, weight));
    }
    for row in draft.case.chances.iter_mut().flat_map(|chance| &mut chance.rows) {
        row.alpha[added] = sum(&|index| row.alpha[index]);
        row.theta[added] = (0..row.beta.len())
            .map(|component| sum(&|index| row.theta[index][component]))
            .collect();
    }
    parts.iter().map(|&(index, share)| (index, -share)).chain([(added, 1.0)]).collect()
}
