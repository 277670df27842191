//! A stock that decays or grows for many periods, so that its values span up to twelve orders.

use super::draft::{Aim, Draft, OPEN};
use super::numbers::Numbers;
use crate::case::{Case, Range};
use crate::law::{Bell, Law, normal_score};

const DEVIATION: f64 = 0.1;
const NEED: f64 = 100.0;

/// Either the least start that meets a random need at the end, or the most that a start assures.
/// Taking stock out on the way helps neither, so the recursion without it is the optimum.
pub fn generate(numbers: &mut Numbers, aim: Aim) -> Case {
    let periods = numbers.count(20, 120);
    let orders = numbers.between(1.0, 11.0) * numbers.pick(&[-1.0, -1.0, 1.0]);
    let rate = (1e3 * 10f64.powf(orders / periods as f64)).round() / 1e3;
    let (has_need, probability) = (numbers.chance(0.6), numbers.level());
    let (share, score) = (numbers.pick(&[0.0, 0.0, 0.01]), normal_score(probability));

    // A random yield as well as a random need makes the row a cone. This iteration contracts by 4.
    let spread = numbers.pick(&[0.0, DEVIATION, DEVIATION]);
    let enough =
        (0..40).fold(NEED, |stock, _| NEED + score * (spread * stock).hypot(DEVIATION * NEED));

    // From the end that is given to the other. A flow never dwarfs the stock, so each period matters.
    let given = if has_need { enough } else { NEED };
    let (mut stocks, mut inflows) = (vec![given], Vec::new());
    for period in 0..periods {
        let flow = share * stocks[period].min(NEED);
        stocks.push(if has_need {
            (stocks[period] + flow) / rate
        } else {
            rate * stocks[period] + flow
        });
        inflows.push(if has_need { -flow } else { flow });
    }
    if has_need {
        stocks.reverse();
        inflows.reverse();
    }

    // The stocks come first, so that a period's number is also its stock's.
    let mut draft = Draft::new(Law::Normal(Bell::independent(&[1.0, 1.0], &[DEVIATION, spread])));
    let range = numbers.pick(&[Range::POSITIVE, Range::POSITIVE, Range::FREE]);
    for &stock in &stocks {
        draft.variable(range, 0.0, stock, stock);
    }
    let can_take = numbers.chance(0.5);
    for (period, &inflow) in inflows.iter().enumerate() {
        let mut terms = vec![(period + 1, 1.0), (period, -rate)];
        if can_take {
            let scale = stocks[period + 1].min(1.0);
            terms.push((draft.variable(Range::between(0.0, 1.0), 0.0, 0.0, scale), 1.0));
        }
        draft.row(terms, inflow, inflow);
    }
    let mut step: Vec<_> =
        (0..=periods).map(|period| (period, stocks[0] * rate.powi(period as i32))).collect();
    if has_need {
        let mut row = draft.random_row(&[], 0.0);
        row.theta[periods][1] = -1.0;
        row.beta[0] = NEED;
        draft.chance(probability, row);
        draft.case.gains[0] = if aim == Aim::Unbounded { 1.0 } else { -1.0 };
        if aim == Aim::Infeasible {
            draft.case.variables[0].upper = 0.9 * stocks[0];
        }
    } else {
        let yielded = 1.0 - score * DEVIATION;
        let best = yielded * stocks[periods];
        let least = if aim == Aim::Infeasible { 1.1 * best } else { 0.0 };
        let assured = draft.variable(Range::between(least, OPEN), 1.0, best, best);
        let mut row = draft.random_row(&[(assured, 1.0)], 0.0);
        row.theta[periods][0] = -1.0;
        draft.chance(probability, row);
        step.push((assured, yielded * step[periods].1));
        if aim != Aim::Unbounded {
            draft.case.variables[0].upper = given;
        }
    }
    match aim {
        Aim::Solvable => draft.optimum(),
        Aim::Infeasible => draft.infeasible(),
        Aim::Unbounded => draft.ray(&step),
    }
}
