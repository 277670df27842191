//! Inventories over 10 to 30 periods, whose orders react to past demand by affine decision rules.
//!
//! Every one is convex. Many rows are all zero at the optimum, which is then at the apex of their cones.

use super::numbers::Numbers;
use crate::case::{Case, Chance, Range, Row};
use crate::law::{Bell, Law};
use crate::planted::{Planted, Truth};

pub fn generate(numbers: &mut Numbers) -> Case {
    let periods = numbers.count(10, 30);
    let (memory, has_bands) = (numbers.pick(&[1, 3, periods]), numbers.chance(0.4));
    // After the base orders, a variable for each period and each earlier one that it reacts to.
    let pairs =
        (0..periods).flat_map(|now| (now.saturating_sub(memory)..now).map(move |then| (now, then)));
    let reactions: Vec<(usize, usize)> = pairs.collect();
    let count = periods + reactions.len();
    let means: Vec<f64> = (0..periods).map(|_| numbers.between(20.0, 30.0)).collect();
    let zero = Row {
        alpha: vec![0.0; count],
        beta: vec![0.0; periods],
        theta: vec![vec![0.0; periods]; count],
        gamma: 0.0,
    };
    let with_order = |mut row: Row, period: usize| {
        row.alpha[period] = 1.0;
        for (line, &(now, then)) in row.theta[periods..].iter_mut().zip(&reactions) {
            line[then] += f64::from(now == period);
        }
        row
    };
    let probability = numbers.pick(&[0.9, 0.95, 0.99]);
    let (capacity, room) = (numbers.between(42.0, 60.0), numbers.between(30.0, 80.0));
    let (mut stock, mut chances) = (Row { gamma: 15.0, ..zero.clone() }, Vec::new());
    for (period, mean) in means.iter().enumerate() {
        stock = with_order(stock, period);
        (stock.beta[period], stock.gamma) = (-1.0, stock.gamma - mean);
        for (value, most) in [(with_order(zero.clone(), period), capacity), (stock.clone(), room)] {
            let sides = [negated(&value), Row { gamma: value.gamma - most, ..value }];
            let groups = sides.chunks(if has_bands { 2 } else { 1 });
            chances.extend(groups.map(|rows| Chance {
                probability,
                table: 0,
                rows: rows.to_vec(),
            }));
        }
    }
    // The surprises in demand have a scale of two, and fade from period to period.
    let fading: f64 = numbers.pick(&[0.0, 0.5, 0.8]);
    let factor = |now: usize, then: usize| match then <= now {
        true => 2.0 * (1.0 - fading * fading).sqrt() * fading.powi((now - then) as i32),
        false => 0.0,
    };
    let factors = (0..periods).map(|now| (0..periods).map(|then| factor(now, then)).collect());
    let bell = Bell { center: vec![0.0; periods], factors: factors.collect() };
    let holding = numbers.pick(&[0.0, 0.1]);
    let mut gains: Vec<f64> = (0..periods)
        .map(|now| -numbers.between(1.0, 3.0) - holding * (periods - now) as f64)
        .collect();
    gains.resize(count, 0.0);
    // Ordering the mean demand and the last surprise keeps every value five scales inside its limits.
    let last = reactions.iter().map(|&(now, then)| f64::from(then + 1 == now));
    let point: Vec<f64> = means.into_iter().chain(last).collect();
    Case {
        law: if numbers.chance(0.3) { Law::Student(8.0, bell) } else { Law::Normal(bell) },
        tables: Vec::new(),
        variables: vec![Range::FREE; count],
        gains,
        squares: Vec::new(),
        rows: Vec::new(),
        chances,
        planted: Some(Planted {
            scales: point.iter().map(|value| value.max(1.0)).collect(),
            truth: Truth::Feasible(point),
            provable: true,
        }),
    }
}

fn negated(row: &Row) -> Row {
    let negate = |values: &Vec<f64>| values.iter().map(|value| 0.0 - value).collect();
    Row {
        alpha: negate(&row.alpha),
        beta: negate(&row.beta),
        theta: row.theta.iter().map(negate).collect(),
        gamma: -row.gamma,
    }
}
