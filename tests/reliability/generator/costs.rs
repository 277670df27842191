//! Costs of very different size, where the small ones still decide the plan.

use super::draft::{Aim, Draft};
use super::numbers::Numbers;
use crate::case::{Case, Range};
use crate::law::{Bell, Law, normal_score};

const SCALE: f64 = 100.0;

pub fn generate(numbers: &mut Numbers, aim: Aim) -> Case {
    let (small, large) =
        (numbers.pick(&[1e-4, 1e-4, 1e-6, 1e-8]), numbers.pick(&[50.0, 50.0, 1e4, 1e6]));
    let mut draft = if numbers.chance(0.5) {
        merit_order(numbers, small, large)
    } else {
        priced_rows(numbers, small, large)
    };
    match aim {
        Aim::Solvable => draft.optimum(),
        Aim::Infeasible => draft.overreach(),
        // A small gain without end, which also eases a row, beside large costs.
        Aim::Unbounded => {
            let endless = draft.variable(Range::POSITIVE, small, 0.0, SCALE);
            draft.case.chances[0].rows[0].alpha[endless] = -1.0;
            draft.ray(&[(endless, 1.0)])
        }
    }
}

/// Cheap and dear sources meet a normal demand, in the order of their prices.
fn merit_order(numbers: &mut Numbers, small: f64, large: f64) -> Draft {
    let (cheap, dear, probability) = (numbers.count(2, 5), numbers.count(1, 4), numbers.level());
    let mean = numbers.between(20.0, 70.0) * cheap as f64;
    let mut left = mean * (1.0 + 0.1 * normal_score(probability));
    let mut draft = Draft::new(Law::Normal(Bell::independent(&[mean], &[0.1 * mean])));
    let (mut supply, mut price) = (Vec::new(), 1.0);
    for source in 0..cheap + dear {
        price += numbers.between(0.05, 0.5);
        let cost = price * if source < cheap { small } else { large };
        let is_last = source + 1 == cheap + dear;
        let range = if is_last {
            Range::POSITIVE
        } else {
            Range::between(0.0, numbers.between(40.0, 100.0))
        };
        let output = left.min(range.upper);
        left -= output;
        supply.push((draft.variable(range, -cost, output, SCALE), -1.0));
    }
    draft.chance(probability, draft.covering_row(&supply, 0.0, 0));
    draft
}

/// Rows and a cone with small prices, among variables that large prices hold at a bound.
fn priced_rows(numbers: &mut Numbers, small: f64, large: f64) -> Draft {
    let (inner, held) = (numbers.count(2, 5), numbers.count(1, 4));
    let count = inner + held;
    let center: Vec<f64> = (0..count).map(|_| numbers.between(0.5, 2.0)).collect();
    let bell = Bell::independent(&center, &vec![0.2; count]);
    let mut draft = Draft::new(Law::Normal(bell.clone()));
    for _ in 0..inner {
        draft.variable(Range::POSITIVE, 0.0, numbers.between(5.0, SCALE), SCALE);
    }
    for _ in 0..held {
        let price = large * numbers.between(0.5, 2.0);
        let (gain, value) = if numbers.chance(0.8) { (-price, 0.0) } else { (price, SCALE) };
        draft.variable(Range::between(0.0, SCALE), gain, value, SCALE);
    }
    for _ in 0..numbers.count(0, inner - 1) {
        draft.binding_row(
            &numbers.many(count, 0.7),
            numbers.chance(0.3),
            small * numbers.between(0.5, 2.0),
        );
    }
    let mut row = draft.random_row(&[], 0.0);
    (0..count).for_each(|index| row.theta[index][index] = 1.0);
    draft.binding_chance(&bell, numbers.level(), row, small * numbers.between(0.5, 2.0));
    draft
}
