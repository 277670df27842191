//! Reduced-cost fixing: bounds integers that cannot move further without costing more than the incumbent.

use super::domain::Change;
use super::master::Master;
use crate::engine::{Optimum, bound_with_rates};

/// A node's lower bound as a linear function of its integer variables.
pub(super) struct ReducedCosts {
    bound: f64,
    /// For each integer variable: its index, the bound that it is at, and its reduced cost.
    rates: Vec<(usize, f64, f64)>,
}

impl ReducedCosts {
    /// From the LP optimum of the current node.
    pub(super) fn new(master: &Master, optimum: &Optimum) -> Self {
        let linear = &master.relaxation.linear;
        let (bound, rates) = bound_with_rates(linear, &optimum.multipliers, &optimum.point);
        let all = linear.columns.iter().zip(rates).enumerate();
        let rates = all.filter_map(|(index, (column, rate))| {
            let end = if rate > 0.0 { column.lower } else { column.upper };
            (column.integer && column.lower < column.upper && rate != 0.0)
                .then_some((index, end, rate))
        });
        Self { bound, rates: rates.collect() }
    }

    /// Bound changes that cut off no improving point, and a lower bound on the cost of what they do cut off.
    pub(super) fn fixings(&self, master: &Master) -> (Vec<Change>, f64) {
        let room = master.step.last_below(master.cutoff()) - self.bound;
        let (mut changes, mut lost) = (Vec::new(), f64::INFINITY);
        for &(index, end, rate) in self.rates.iter().filter(|_| room.is_finite()) {
            let column = &master.domain.columns[index];
            let range = if rate > 0.0 { column.upper - end } else { end - column.lower };
            if range * rate.abs() > room && range > 0.0 {
                let steps = (room / rate.abs()).floor().max(0.0);
                let beyond = self.bound + (steps + 1.0) * rate.abs();
                if master.closes(beyond) {
                    lost = lost.min(master.step.rounded_up(beyond));
                    changes.push(match rate > 0.0 {
                        true => Change::at_most(index, end + steps),
                        false => Change::at_least(index, end - steps),
                    });
                }
            }
        }
        (changes, lost)
    }
}
