//! Meshed power networks. Without a reference bus all the angles can shift together.

use chancelp::nalgebra::{DMatrix, DVector};

use super::draft::{Aim, Draft, OPEN};
use super::numbers::Numbers;
use crate::case::{Case, Range};
use crate::law::{Bell, Law, dot, normal_score};

const CAPACITY: f64 = 100.0;
const DEVIATION: f64 = 10.0;
const BACKUP_PRICE: f64 = 15.0;

pub fn dispatch(numbers: &mut Numbers, aim: Aim) -> Case {
    let buses = numbers.count(3, 12);
    generate(numbers, aim, buses, false)
}

/// Each unit must be switched on to give power or reserve.
pub fn commitment(numbers: &mut Numbers, aim: Aim) -> Case {
    let buses = numbers.count(3, 5);
    generate(numbers, aim, buses, true)
}

struct Plan {
    running: Vec<f64>,
    outputs: Vec<f64>,
    backup: f64,
}

/// The cheapest plan if lines had no limits: each choice of units, loaded in the order of their prices.
fn cheapest(prices: &[f64], start_costs: Option<&[f64]>, load: f64, reserve: f64) -> Plan {
    let mut order: Vec<usize> = (0..prices.len()).collect();
    order.sort_by(|&left, &right| prices[left].total_cmp(&prices[right]));
    let plan = |choice: u32| {
        let running: Vec<f64> =
            (0..prices.len()).map(|unit| f64::from(choice >> unit & 1)).collect();
        let (mut outputs, mut left) = (vec![0.0; prices.len()], load);
        for &unit in &order {
            outputs[unit] = left.min(CAPACITY * running[unit]);
            left -= outputs[unit];
        }
        let backup = (load + reserve - CAPACITY * running.iter().sum::<f64>()).max(0.0);
        (left == 0.0).then_some(Plan { running, outputs, backup })
    };
    let cost = |plan: &Plan| {
        dot(prices, &plan.outputs)
            + dot(start_costs.unwrap_or(&[]), &plan.running)
            + BACKUP_PRICE * plan.backup
    };
    let all = (1 << prices.len()) - 1;
    let choices = if start_costs.is_some() { 0..=all } else { all..=all };
    choices.filter_map(plan).min_by(|left, right| cost(left).total_cmp(&cost(right))).unwrap()
}

/// A ring with chords, as each line's two ends and its flow for a unit of angle.
fn mesh(numbers: &mut Numbers, buses: usize) -> Vec<(usize, usize, f64)> {
    let line = |index: usize| {
        let (start, length) = if index < buses {
            (index, 1)
        } else {
            (numbers.count(0, buses - 1), numbers.count(1, buses - 1))
        };
        (start, (start + length) % buses, 100.0 / numbers.between(0.1, 0.4))
    };
    (0..buses + buses / 2).map(line).collect()
}

fn generate(numbers: &mut Numbers, aim: Aim, buses: usize, has_switches: bool) -> Case {
    let mut wholes = |least, most| -> Vec<f64> {
        (0..buses).map(|_| numbers.count(least, most) as f64).collect()
    };
    let (loads, prices, start_costs) = (wholes(40, 99), wholes(20, 60), wholes(100, 400));
    let (load, probability) = (loads.iter().sum(), numbers.level());
    // Lines that are sized for the plan of other prices are congested, and that plan is only feasible.
    let is_congested = numbers.chance(0.5);
    let assumed: Vec<f64> =
        prices.iter().map(|price| if is_congested { 80.0 - price } else { *price }).collect();
    let reserve = DEVIATION * normal_score(probability);
    let plan = cheapest(&assumed, has_switches.then_some(&start_costs), load, reserve);

    let lines = mesh(numbers, buses);
    let mut laplacian = DMatrix::<f64>::zeros(buses, buses);
    for &(start, end, weight) in &lines {
        for (here, there) in [(start, end), (end, start)] {
            laplacian[(here, here)] += weight;
            laplacian[(here, there)] -= weight;
        }
    }
    let surplus = DVector::from_fn(buses - 1, |bus, _| plan.outputs[bus + 1] - loads[bus + 1]);
    let angles = laplacian
        .clone()
        .remove_row(0)
        .remove_column(0)
        .lu()
        .solve(&surplus)
        .unwrap()
        .insert_row(0, 0.0);

    // The angles come first, so that a bus's number is also its angle's.
    let mut draft = Draft::new(Law::Normal(Bell::independent(&[0.0], &[DEVIATION])));
    for &angle in &angles {
        draft.variable(Range::FREE, 0.0, angle, 1.0);
    }
    if numbers.chance(0.35) {
        draft.case.variables[0] = Range::between(0.0, 0.0);
    }
    let mut margin =
        vec![(draft.variable(Range::POSITIVE, -BACKUP_PRICE, plan.backup, CAPACITY), -1.0)];
    for bus in 0..buses {
        let output = draft.variable(
            Range::between(0.0, CAPACITY),
            -prices[bus],
            plan.outputs[bus],
            CAPACITY,
        );
        let flows = (0..buses).map(|other| (other, -laplacian[(bus, other)]));
        draft.row(
            flows.filter(|term| term.1 != 0.0).chain([(output, 1.0)]).collect(),
            loads[bus],
            loads[bus],
        );
        margin.push((output, 1.0));
        if has_switches {
            let running = draft.variable(
                Range::between(0.0, 1.0).whole(),
                -start_costs[bus],
                plan.running[bus],
                1.0,
            );
            draft.row(vec![(output, 1.0), (running, -CAPACITY)], -OPEN, 0.0);
            margin.push((running, -CAPACITY));
        }
    }
    let mut most_imported = 0.0;
    for &(start, end, weight) in &lines {
        let limit =
            (weight * (angles[start] - angles[end])).abs().ceil() + numbers.pick(&[1.0, 5.0, 30.0]);
        draft.row(vec![(start, weight), (end, -weight)], -limit, limit);
        most_imported += if start == 0 || end == 0 { limit } else { 0.0 };
    }
    let always_on = if has_switches { 0.0 } else { CAPACITY * buses as f64 };
    draft.chance(probability, draft.covering_row(&margin, -always_on, 0));

    // The first row is the balance of the first bus.
    match aim {
        Aim::Solvable if is_congested => draft.feasible(),
        Aim::Solvable => draft.optimum(),
        Aim::Infeasible => {
            let balance = &mut draft.case.rows[0];
            balance.lower = CAPACITY + most_imported + 5.0;
            balance.upper = balance.lower;
            draft.infeasible()
        }
        Aim::Unbounded => {
            let bought = draft.variable(Range::POSITIVE, -70.0, 0.0, CAPACITY);
            let sold = draft.variable(Range::POSITIVE, 71.0, 0.0, CAPACITY);
            draft.case.rows[0].terms.extend([(bought, 1.0), (sold, -1.0)]);
            draft.ray(&[(bought, 1.0), (sold, 1.0)])
        }
    }
}
