//! Integers in the thousands, with no upper bound.

use super::draft::{Aim, Draft, OPEN};
use super::numbers::Numbers;
use crate::case::{Case, Chance, Range};
use crate::law::{Bell, Law, dot, normal_score};

const DEVIATION: f64 = 0.2;

/// The largest whole number from 0 to `most` that fits, where 0 does and so do all below one that does.
fn largest(most: f64, fits: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (0.0, most.floor() + 1.0);
    while high - low > 1.0 {
        let middle = f64::midpoint(low, high).floor();
        *(if fits(middle) { &mut low } else { &mut high }) = middle;
    }
    low
}

/// Whole units of a few products within random working hours. Two products are enumerated.
pub fn batches(numbers: &mut Numbers, aim: Aim) -> Case {
    let (products, hours) = (numbers.pick(&[2, 2, 3, 4]), numbers.count(3_000, 12_000) as f64);
    let times: Vec<f64> = (0..products).map(|_| numbers.between(1.2, 1.9)).collect();
    let gains: Vec<f64> = (0..products).map(|_| numbers.count(12, 17) as f64).collect();
    let probability = numbers.level();
    let (margin, shared) =
        (DEVIATION * normal_score(probability), (hours * numbers.between(0.35, 0.9)).round());
    let fits = |made: &[f64]| {
        made[0] + made[1] <= shared && dot(&times, made) + margin * dot(made, made).sqrt() <= hours
    };
    let plan = if products == 2 {
        let firsts = 0..=largest(hours, |first| fits(&[first, 0.0])) as u32;
        let plans = firsts
            .map(f64::from)
            .map(|first| [first, largest(hours, |second| fits(&[first, second]))]);
        plans
            .max_by(|left, right| dot(&gains, left).total_cmp(&dot(&gains, right)))
            .unwrap()
            .to_vec()
    } else {
        vec![largest(hours, |each| fits(&vec![each; products])); products]
    };
    let mut draft = Draft::new(Law::Normal(Bell::independent(&times, &vec![DEVIATION; products])));
    for (&gain, &made) in gains.iter().zip(&plan) {
        draft.variable(Range::POSITIVE.whole(), gain, made, hours);
    }
    draft.row(vec![(0, 1.0), (1, 1.0)], -OPEN, shared);
    let mut row = draft.random_row(&[], -hours);
    (0..products).for_each(|product| row.theta[product][product] = 1.0);
    draft.chance(probability, row);
    match aim {
        Aim::Solvable if products == 2 => draft.optimum(),
        Aim::Solvable => draft.feasible(),
        // The order takes all the hours on average, and so too many half of the time.
        Aim::Infeasible => {
            draft.row(times.into_iter().enumerate().collect(), hours, OPEN);
            draft.infeasible()
        }
        // A unit earns at least 12, and the three hours that it takes at most are hired for 3.
        Aim::Unbounded => {
            let hired = draft.variable(Range::POSITIVE.whole(), -1.0, 0.0, hours);
            draft.case.chances[0].rows[0].alpha[hired] = -1.0;
            draft.case.rows.clear();
            draft.ray(&[(0, 1.0), (hired, 3.0)])
        }
    }
}

/// The cheapest whole stock that covers demand: each item under a normal law, or all on most days.
pub fn stock(numbers: &mut Numbers, aim: Aim) -> Case {
    let items = numbers.count(2, 6);
    let costs: Vec<f64> = (0..items).map(|_| numbers.between(1.0, 10.0)).collect();
    let means: Vec<f64> = (0..items).map(|_| numbers.between(1_000.0, 9_000.0)).collect();
    let is_joint = numbers.chance(0.5);
    let (law, probability, plan, least) = if is_joint {
        let mut demand =
            |mean: &f64| (mean * numbers.pick(&[0.0, 0.0, 0.5, 1.0, 1.3, 2.0])).round();
        let days: Vec<Vec<f64>> =
            (0..10).map(|_| means.iter().map(&mut demand).collect()).collect();
        // Eight days of ten must be served, so the plans are those that leave out two.
        let without = |pair: usize| -> Vec<f64> {
            let served =
                || days.iter().enumerate().filter(|day| day.0 != pair / 10 && day.0 != pair % 10);
            (0..items).map(|item| served().map(|day| day.1[item]).fold(0.0, f64::max)).collect()
        };
        let plans = || (0..100).map(without);
        let plan = plans().min_by(|left, right| dot(&costs, left).total_cmp(&dot(&costs, right)));
        let least = plans().map(|plan| plan.iter().sum()).fold(OPEN, f64::min);
        (Law::Scenarios(days, vec![1.0; 10]), 0.8, plan.unwrap(), least)
    } else {
        let probability = numbers.level();
        let deviations: Vec<f64> = means.iter().map(|mean| DEVIATION * mean).collect();
        let stretch = 1.0 + DEVIATION * normal_score(probability);
        let plan: Vec<f64> = means.iter().map(|mean| (stretch * mean).ceil()).collect();
        let least = plan.iter().sum();
        (Law::Normal(Bell::independent(&means, &deviations)), probability, plan, least)
    };
    let mut draft = Draft::new(law);
    for item in 0..items {
        draft.variable(Range::POSITIVE.whole(), -costs[item], plan[item], 2.0 * means[item]);
    }
    let rows: Vec<_> =
        (0..items).map(|item| draft.covering_row(&[(item, -1.0)], 0.0, item)).collect();
    if is_joint {
        draft.case.chances.push(Chance { probability, table: 0, rows });
    } else {
        rows.into_iter().for_each(|row| draft.chance(probability, row));
    }
    match aim {
        Aim::Solvable => draft.optimum(),
        // So few are missing that the relaxation may still have a point.
        Aim::Infeasible => {
            draft.row((0..items).map(|item| (item, 1.0)).collect(), -OPEN, least - 2.0);
            draft.infeasible()
        }
        Aim::Unbounded => {
            draft.case.gains[0] = 1.0;
            draft.ray(&[(0, 1.0)])
        }
    }
}
