//! A greedy choice of the scenarios to give up, where only right-hand sides are random.
//!
//! Each row must cover its worst kept scenario, and its dual value prices that. Giving up a row's few worst
//! scenarios together may pay where giving up the first alone does not, so each step takes the run with the
//! best gain per weight.

use super::allowance::Allowance;
use super::handler::tables;
use crate::engine::{Outcome, Owner, Program, Row};
use crate::error::Result;
use crate::law::{ChanceRow, Source};
use crate::method::search::Search;
use crate::numeric::affine::Affine;
use crate::numeric::order;
use crate::numeric::rounding::decimal_sum;

/// The longest run of one row's scenarios that a step gives up.
const MAX_RUN: usize = 4;
/// The allowance is spent in this many parts, each at new dual values.
const PARTS: usize = 2;
/// A step takes runs from one of this many rows, so that a table with many rows needs few steps.
const ROWS_PER_RUN: usize = 200;

/// A row's worst scenarios, the worst first, each with its value of a'ξ.
struct Ranking<'a> {
    row: &'a ChanceRow,
    worst: Vec<(usize, f64)>,
    price: f64,
}

struct Choice<'a> {
    index: usize,
    allowance: Allowance<'a>,
    rankings: Vec<Ranking<'a>>,
    is_dropped: Vec<bool>,
    spent: f64,
}

impl<'a> Choice<'a> {
    fn new(index: usize, rows: &'a [ChanceRow], allowance: Allowance<'a>) -> Self {
        let table = allowance.scenarios;
        let length =
            if table.weights().is_some() { table.len() } else { allowance.usual_count() + 1 };
        let ranking = |row: &'a ChanceRow| {
            let values = Source::decimal_values(table, row, &row.slope.constant);
            let mut worst: Vec<usize> =
                (0..table.len()).filter(|&own| allowance.weight(own) > 0.0).collect();
            order::keep_least(&mut worst, length, |&own| -values[own]);
            Ranking {
                row,
                worst: worst.into_iter().map(|own| (own, values[own])).collect(),
                price: 0.0,
            }
        };
        let (rankings, is_dropped) = (rows.iter().map(ranking).collect(), vec![false; table.len()]);
        Self { index, allowance, rankings, is_dropped, spent: 0.0 }
    }

    fn kept<'b>(&'b self, ranking: &'b Ranking) -> impl Iterator<Item = (usize, f64)> + 'b {
        ranking.worst.iter().copied().filter(|own| !self.is_dropped[own.0])
    }

    /// Each row at its worst kept scenario.
    fn rows(&self) -> impl Iterator<Item = Row> {
        self.rankings.iter().map(|ranking| {
            let (offset, value) =
                (&ranking.row.offset, self.kept(ranking).next().unwrap_or_default().1);
            let function = Affine {
                terms: offset.terms.clone(),
                constant: decimal_sum([offset.constant, value]),
            };
            Row::at_most_zero(function, Owner::Chance(self.index))
        })
    }

    /// Gives up one run, within this `share` of the allowance. False if none gains.
    fn step(&mut self, share: f64) -> bool {
        let heads: Vec<Vec<(usize, f64)>> =
            self.rankings.iter().map(|own| self.kept(own).take(MAX_RUN + 1).collect()).collect();
        // Only the rows in which a scenario is the worst gain from a run that has it.
        let mut leaders: Vec<(usize, usize)> = heads
            .iter()
            .enumerate()
            .filter_map(|(row, head)| Some((head.first()?.0, row)))
            .collect();
        leaders.sort_unstable();
        let gain = |run: &[(usize, f64)]| -> f64 {
            let led = run.iter().flat_map(|own| {
                let first = leaders.partition_point(|leader| leader.0 < own.0);
                leaders[first..].iter().take_while(|leader| leader.0 == own.0)
            });
            let falls = led.filter_map(|&(_, row)| {
                let next = heads[row].iter().find(|kept| run.iter().all(|own| own.0 != kept.0))?;
                Some(self.rankings[row].price * (heads[row][0].1 - next.1))
            });
            falls.sum()
        };
        let weight = |run: &[(usize, f64)]| -> f64 {
            run.iter().map(|own| self.allowance.weight(own.0)).sum()
        };
        let runs = heads.iter().flat_map(|head| (1..head.len()).map(|length| &head[..length]));
        let mut runs: Vec<_> =
            runs.map(|run| (gain(run) / weight(run), run)).filter(|run| run.0 > 0.0).collect();
        order::sort(&mut runs, |own| -own.0);
        let (mut taken, most) = (0, heads.len().div_ceil(ROWS_PER_RUN));
        for (_, run) in runs {
            let is_new = run.iter().all(|own| !self.is_dropped[own.0]);
            if taken < most && is_new && self.allowance.allows((self.spent + weight(run)) / share) {
                run.iter().for_each(|own| self.is_dropped[own.0] = true);
                (self.spent, taken) = (self.spent + weight(run), taken + 1);
            }
        }
        taken > 0
    }
}

/// Offers the plan of that choice. Every open constraint is on a table, and has fixed coefficients.
pub(super) fn run(search: &mut Search, relaxation: &Program) -> Result<()> {
    let problem = search.problem;
    let choices = tables(problem, &problem.open).map(|(prepared, scenarios)| {
        let chance = prepared.chance();
        Choice::new(
            prepared.index,
            &chance.rows,
            Allowance { scenarios, probability: chance.probability },
        )
    });
    let mut choices: Vec<Choice> = choices.collect();
    let with_rows = |program: &Program, choices: &[Choice]| {
        let mut program = program.clone();
        program.rows.extend(choices.iter().flat_map(Choice::rows));
        program
    };
    for part in 1..=PARTS {
        let priced = search.context.solve_relaxed(&with_rows(&relaxation.relaxed(), &choices))?;
        let Outcome::Solved(optimum) = priced else { return Ok(()) };
        let prices = optimum.multipliers.rows.iter().skip(relaxation.rows.len());
        let rankings = choices.iter_mut().flat_map(|choice| &mut choice.rankings);
        rankings.zip(prices).for_each(|(ranking, price)| ranking.price = price.abs());
        for choice in &mut choices {
            while choice.step(part as f64 / PARTS as f64) {
                search.context.clock.poll_often()?;
            }
        }
    }
    match search.solve(&with_rows(relaxation, &choices))? {
        Some(point) => search.offer(relaxation, &problem.open, &point),
        None => Ok(()),
    }
}
