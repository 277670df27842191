//! The dual simplex method, with steepest-edge pricing (Forrest and Goldfarb, 1992) and the bound-flipping
//! ratio test (Koberstein, 2005).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::tableau::{Ending, FAR, NOISE, SMALL_PIVOT, Tableau, scattered};
use crate::engine::clock::Clock;
use crate::error::Result;
use crate::numeric::affine::Terms;
use crate::numeric::vector::{dot, flagged, largest};

/// The relative size of the cost perturbation that prevents stalling.
const PERTURBATION: f64 = 5e-7;
/// Costs are perturbed at this iteration, so a short warm-started run needs no primal clean-up.
const PERTURBATION_START: usize = 40;
/// A longer step is rejected if its pivot is below this fraction of a shorter step's.
const PIVOT_SHARE: f64 = 0.01;
/// The floor on a steepest-edge weight. Rounding could drive it to zero, and its row would always be chosen.
const MIN_WEIGHT: f64 = 1e-4;

/// The entering variable, and the variables that flip to their other bound, with the distance of each.
struct LongStep {
    entering: usize,
    flips: Terms,
}

impl Tableau {
    /// Pivots until every bound holds. Costs may be left shifted.
    pub(super) fn run_dual(&mut self, clock: &Clock) -> Result<Ending> {
        self.restore_dual_feasibility();
        // Whether the values come straight from the factors, without updates.
        let mut is_fresh = true;
        for iteration in 1..=self.iteration_limit() {
            let infeasible =
                || self.basis.iter().filter(|&&index| self.is_infeasible(index)).count();
            if !self.may_go_on(iteration, clock, infeasible)? {
                break;
            }
            if iteration == PERTURBATION_START {
                self.perturb();
            }
            let Some(row) = self.leaving_row() else {
                if is_fresh {
                    return Ok(Ending::Optimal);
                }
                self.compute_values();
                is_fresh = true;
                continue;
            };
            let inverse_row = self.inverse_row(row);
            let mut pivot_row = self.pivot_row(&inverse_row);
            let excess = self.variables[self.basis[row]].excess();
            let mut least = SMALL_PIVOT * largest(&inverse_row);
            let is_intact = loop {
                if let Some(step) = self.ratio_test(&pivot_row, excess, least) {
                    let column = self.pivot_column(step.entering);
                    if self.is_reliable(step.entering, &inverse_row, column[row]) {
                        is_fresh = false;
                        break self.take(row, step, &column, inverse_row, &pivot_row);
                    }
                    if self.factor.updates > 0 {
                        break false;
                    }
                    pivot_row.retain(|entry| entry.0 != step.entering);
                } else if !is_fresh {
                    self.compute_values();
                    is_fresh = true;
                    break true;
                } else if least == 0.0 {
                    let sign = excess.signum();
                    return Ok(Ending::Infeasible(
                        inverse_row.iter().map(|value| sign * value).collect(),
                    ));
                } else if self.excuse(row, &inverse_row) {
                    break true;
                } else {
                    // Along a chain of rows even a tiny entry can be genuine, so accept any.
                    least = 0.0;
                    pivot_row
                        .retain(|&(index, value)| self.is_reliable(index, &inverse_row, value));
                }
            };
            if !is_intact {
                self.factorize();
                self.compute_reduced_costs();
                self.restore_dual_feasibility();
                is_fresh = true;
            }
        }
        Ok(Ending::Stalled)
    }

    /// Flips each dual infeasible variable to its other bound, or shifts its cost if that bound is too far.
    fn restore_dual_feasibility(&mut self) {
        for variable in &mut self.variables {
            if variable.would_gain(self.tolerance) {
                match variable.near_bound_toward(-variable.reduced_cost) {
                    Some(bound) => variable.value = bound,
                    None => variable.shift -= std::mem::take(&mut variable.reduced_cost),
                }
            }
        }
        self.compute_values();
    }

    fn perturb(&mut self) {
        for (index, variable) in self.variables.iter_mut().enumerate() {
            let sign = f64::from(variable.value < variable.upper)
                - f64::from(variable.value > variable.lower);
            if !variable.is_basic {
                let change = sign * PERTURBATION * (1.0 + variable.cost.abs()) * scattered(index);
                variable.shift += change;
                variable.reduced_cost += change;
            }
        }
    }

    fn leaving_row(&self) -> Option<usize> {
        let (mut best, mut most) = (None, 0.0);
        for (row, &index) in self.basis.iter().enumerate() {
            let variable = &self.variables[index];
            let excess = (variable.lower - variable.value).max(variable.value - variable.upper);
            if excess > self.tolerance + variable.excused
                && (excess * excess > most * variable.weight || best.is_none())
            {
                (best, most) = (Some(row), excess * excess / variable.weight);
            }
        }
        best
    }

    /// Tolerates an infeasibility that is only the rounding error of its rows, as with redundant equations.
    fn excuse(&mut self, row: usize, inverse_row: &[f64]) -> bool {
        let terms = self.variables.iter().enumerate().filter(|pair| pair.1.value != 0.0);
        let size: f64 = terms
            .map(|(index, variable)| self.product(index, inverse_row).1 * variable.value.abs())
            .sum();
        let variable = &mut self.variables[self.basis[row]];
        let is_rounding = variable.excess().abs() <= NOISE * size;
        if is_rounding {
            variable.excused = 2.0 * variable.excess().abs();
        }
        is_rounding
    }

    /// Passes the breakpoints in groups within the tolerance of each other (Harris, 1973), while the leaving
    /// variable stays infeasible. `None` if no entry above `least` can make it feasible.
    fn ratio_test(&self, pivot_row: &Terms, excess: f64, least: f64) -> Option<LongStep> {
        let slack = |&(index, value): &(usize, f64)| {
            (self.variables[index].reduced_cost * (excess * value).signum()).max(-self.tolerance)
        };
        let room = |&(index, value): &(usize, f64)| {
            let variable = &self.variables[index];
            variable.bound_toward(excess * value) - variable.value
        };
        // Non-negative numbers are ordered like their bits.
        let breakpoints = pivot_row.iter().enumerate().map(|(place, entry)| {
            let ratio = ((slack(entry) / entry.1.abs()).max(0.0) + 0.0).to_bits();
            (Reverse((ratio, place)), (entry.1.abs() > least) & (room(entry) != 0.0))
        });
        let mut heap = BinaryHeap::from(flagged(breakpoints));
        let (mut left, mut flips) = (excess.abs(), Terms::new());
        // For each group: its largest pivot, and how many flips come before it.
        let mut groups: Vec<((usize, f64), usize)> = Vec::new();
        while left > self.tolerance {
            let (mut limit, mut best, start) = (f64::INFINITY, None::<(usize, f64)>, flips.len());
            while let Some(&Reverse((ratio, place))) = heap.peek()
                && f64::from_bits(ratio) <= limit
            {
                heap.pop();
                let (entry, distance) = (pivot_row[place], room(&pivot_row[place]));
                limit = limit.min((slack(&entry) + self.tolerance) / entry.1.abs());
                left -=
                    if distance.abs() <= FAR { (entry.1 * distance).abs() } else { f64::INFINITY };
                flips.push((entry.0, distance));
                best =
                    best.filter(|best| best.1 >= entry.1.abs()).or(Some((entry.0, entry.1.abs())));
            }
            groups.push((best?, start));
        }
        let most = groups.iter().fold(0.0, |most, group| group.0.1.max(most));
        let &((entering, _), start) =
            groups.iter().rfind(|group| group.0.1 >= PIVOT_SHARE * most)?;
        flips.truncate(start);
        Some(LongStep { entering, flips })
    }

    fn take(
        &mut self,
        row: usize,
        step: LongStep,
        column: &[f64],
        mut inverse_row: Vec<f64>,
        pivot_row: &Terms,
    ) -> bool {
        let (LongStep { entering, flips }, pivot) = (step, column[row]);
        let sign = self.variables[self.basis[row]].excess().signum();
        let bound = self.variables[self.basis[row]].bound_toward(sign);
        if !flips.is_empty() {
            let mut change = vec![0.0; self.rows.len()];
            for (index, distance) in flips {
                self.add_column_to(&mut change, index, distance);
                self.variables[index].value = self.variables[index].bound_toward(distance);
            }
            self.factor.solve(&mut change);
            self.move_basics(&change, 1.0);
        }
        let weight = dot(&inverse_row, &inverse_row) / (pivot * pivot);
        self.factor.solve(&mut inverse_row);
        let distance = (self.variables[self.basis[row]].value - bound) / pivot;
        for ((&index, &entry), product) in self.basis.iter().zip(column).zip(inverse_row) {
            if entry != 0.0 {
                let variable = &mut self.variables[index];
                variable.value -= distance * entry;
                let updated = variable.weight + entry * (entry * weight - 2.0 * product / pivot);
                variable.weight = updated.max(MIN_WEIGHT);
            }
        }
        let variable = &mut self.variables[entering];
        (variable.value, variable.weight) = (variable.value + distance, weight.max(MIN_WEIGHT));
        // A dual step backward could cause cycling, so the cost is shifted instead.
        if variable.reduced_cost * pivot * sign < 0.0 {
            variable.shift -= std::mem::take(&mut variable.reduced_cost);
        }
        self.exchange((row, bound), (entering, pivot), pivot_row)
    }

    /// Dual phase 1: finds a dual feasible basis, if there is one, by solving the auxiliary problem whose
    /// bounds are those of the recession cone, cut off at one (Fourer, 1994).
    pub(super) fn find_dual_feasible_basis(&mut self, clock: &Clock) -> Result<()> {
        let is_stuck = |variable: &super::tableau::Variable| {
            variable.would_gain(self.tolerance)
                && variable.near_bound_toward(-variable.reduced_cost).is_none()
        };
        if !self.variables.iter().any(is_stuck) {
            return Ok(());
        }
        let original = self.variables.clone();
        for variable in &mut self.variables {
            let side = |sign: f64| variable.near_bound_toward(sign).map_or(sign, |_| 0.0);
            (variable.lower, variable.upper, variable.value) = (side(-1.0), side(1.0), 0.0);
        }
        let ending = self.run_dual(clock);
        for (variable, original) in self.variables.iter_mut().zip(original) {
            (variable.lower, variable.upper) = (original.lower, original.upper);
            (variable.value, variable.excused, variable.shift) = (variable.rest(), 0.0, 0.0);
        }
        self.compute_reduced_costs();
        ending.map(|_| ())
    }
}
