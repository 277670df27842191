//! The state that the primal and the dual method share: min c'x with Ax + s = 0 and bounds on x and s.
//!
//! A non-basic variable may be superbasic, that is, strictly between its bounds. It starts at the value nearest
//! to zero and moves only to improve the objective, so it never drifts along a direction of zero cost.

use super::factor::{LuFactors, subtract};
use crate::engine::clock::Clock;
use crate::engine::work::{Allowance, pivot_work};
use crate::error::Result;
use crate::numeric::affine::Terms;
use crate::numeric::vector::flagged;

/// Moving a variable to a bound further than this would cost the other values their precision, so only a ratio
/// test may do it.
pub(super) const FAR: f64 = 1e7;
/// A sum below this fraction of its absolute terms is rounding error.
pub(super) const NOISE: f64 = 1e-11;
/// A pivot below this share of its vector's largest entry is taken only when there is no other.
pub(super) const SMALL_PIVOT: f64 = 1e-9;
/// A pivot computed from its row and from its column must agree to this, or it is rounding error.
const AGREEMENT: f64 = 1e-6;
/// In the crash basis, a column that elimination shrinks to this fraction counts as linearly dependent.
pub(super) const START_PIVOT: f64 = 1e-7;
/// Pivots between two checks of the time limit.
const PIVOTS_PER_POLL: usize = 32;

/// The work for each entry of the factors that a solve reads or an elimination changes.
const FACTOR_WORK: f64 = 7.0;

/// How a run of pivots ended.
pub(super) enum Ending {
    Optimal,
    /// A Farkas certificate: the multipliers of rows that contradict each other.
    Infeasible(Vec<f64>),
    /// An improving ray.
    Unbounded(Vec<f64>),
    Stalled,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Variable {
    pub(super) lower: f64,
    pub(super) upper: f64,
    pub(super) value: f64,
    pub(super) cost: f64,
    /// The cost shift that the dual method has added, against stalling and rounding error.
    pub(super) shift: f64,
    pub(super) reduced_cost: f64,
    /// While it is basic, its dual steepest-edge weight: the squared norm of its row of B⁻¹.
    pub(super) weight: f64,
    /// A bound violation that was found to be rounding error in the data, and is tolerated.
    pub(super) excused: f64,
    pub(super) is_basic: bool,
}

#[derive(Default)]
pub(super) struct Tableau {
    /// The columns of A, then the slack of each row.
    pub(super) variables: Vec<Variable>,
    pub(super) columns: Vec<Terms>,
    pub(super) rows: Vec<Terms>,
    pub(super) basis: Vec<usize>,
    pub(super) factor: LuFactors,
    /// The primal and dual feasibility tolerance.
    pub(super) tolerance: f64,
    pub(super) pivots: usize,
    pub(super) allowance: Allowance,
}

impl Variable {
    /// Its bound violation: positive above its upper bound, negative below its lower one.
    pub(super) fn excess(&self) -> f64 {
        self.value - self.value.max(self.lower).min(self.upper)
    }

    pub(super) fn rest(&self) -> f64 {
        0f64.max(self.lower).min(self.upper)
    }

    /// The bound that it meets when it moves with this sign.
    pub(super) fn bound_toward(&self, sign: f64) -> f64 {
        if sign > 0.0 { self.upper } else { self.lower }
    }

    pub(super) fn near_bound_toward(&self, sign: f64) -> Option<f64> {
        Some(self.bound_toward(sign)).filter(|bound| (bound - self.rest()).abs() <= FAR)
    }

    /// Whether it is dual infeasible: non-basic, and free to move in the direction that lowers the cost.
    pub(super) fn would_gain(&self, tolerance: f64) -> bool {
        !self.is_basic
            && self.reduced_cost.abs() > tolerance
            && self.value != self.bound_toward(-self.reduced_cost)
    }
}

impl Tableau {
    /// Adds a row, with its slack in the basis.
    pub(super) fn add_row(&mut self, terms: Terms, slack: Variable) {
        terms.iter().for_each(|&(index, value)| self.columns[index].push((self.rows.len(), value)));
        if slack.is_basic {
            self.basis.push(self.variables.len());
        }
        self.variables.push(slack);
        self.rows.push(terms);
    }

    /// Adds a multiple of a variable's column to a vector.
    pub(super) fn add_column_to(&self, vector: &mut [f64], variable: usize, factor: f64) {
        let mut add = |row: usize, value: f64| vector[row] = subtract(vector[row], -factor * value);
        match self.columns.get(variable) {
            Some(column) => column.iter().for_each(|&(row, value)| add(row, value)),
            None => add(variable - self.columns.len(), 1.0),
        }
    }

    /// A column's product with a vector, and the size of that sum's terms.
    pub(super) fn product(&self, variable: usize, vector: &[f64]) -> (f64, f64) {
        let Some(column) = self.columns.get(variable) else {
            let value = vector[variable - self.columns.len()];
            return (value, value.abs());
        };
        let terms = column.iter().map(|&(row, value)| value * vector[row]);
        terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()))
    }

    pub(super) fn is_infeasible(&self, variable: usize) -> bool {
        self.variables[variable].excess().abs() > self.tolerance
    }

    /// The work of one pivot, whose vectors are dense.
    fn pivot_work(&self) -> f64 {
        pivot_work(self.columns.len(), self.rows.len()) + FACTOR_WORK * self.factor.entries as f64
    }

    /// Checks the clock and the allowance now and then. False if the `pivots` that are still to be expected would overrun it.
    pub(super) fn may_go_on(
        &self,
        iteration: usize,
        clock: &Clock,
        pivots: impl Fn() -> usize,
    ) -> Result<bool> {
        if !iteration.is_multiple_of(PIVOTS_PER_POLL) {
            return Ok(true);
        }
        clock.poll()?;
        Ok(!self.allowance.is_limited()
            || self.allowance.admits(pivots() as f64 * self.pivot_work(), 0.0))
    }

    pub(super) fn factorize(&mut self) {
        self.factorize_some(self.basis.clone(), 0.0);
    }

    pub(super) fn factorize_some(&mut self, candidates: Vec<usize>, least_share: f64) {
        let basis = self.factor.compute(&self.columns, self.rows.len(), &candidates, least_share);
        self.allowance.spend(FACTOR_WORK * self.factor.operations as f64);
        let before = std::mem::replace(&mut self.basis, basis);
        before.iter().for_each(|&index| self.variables[index].is_basic = false);
        self.basis.iter().for_each(|&index| self.variables[index].is_basic = true);
        for index in before {
            let variable = &mut self.variables[index];
            if !variable.is_basic {
                (variable.value, variable.weight) = (variable.rest(), 1.0);
            }
        }
    }

    /// The change of the basic values that makes Ax + s zero.
    fn correction(&self) -> Vec<f64> {
        let mut change = vec![0.0; self.rows.len()];
        for (index, variable) in self.variables.iter().enumerate() {
            if variable.value != 0.0 {
                self.add_column_to(&mut change, index, -variable.value);
            }
        }
        self.factor.solve(&mut change);
        change
    }

    /// Computes the basic values, with one step of iterative refinement that leaves zeros exact.
    pub(super) fn compute_values(&mut self) {
        self.basis.iter().for_each(|&index| self.variables[index].value = 0.0);
        for (value, &index) in self.correction().into_iter().zip(&self.basis) {
            self.variables[index].value = value;
        }
        for (change, &index) in self.correction().into_iter().zip(&self.basis) {
            let variable = &mut self.variables[index];
            if variable.value != 0.0 || change.abs() > self.tolerance {
                variable.value += change;
            }
        }
    }

    /// The duals: the y with B'y = the basic costs, with one step of iterative refinement.
    pub(super) fn prices(&self) -> Vec<f64> {
        let cost = |index: usize| self.variables[index].cost + self.variables[index].shift;
        let mut prices: Vec<f64> = self.basis.iter().map(|&index| cost(index)).collect();
        self.factor.solve_transposed(&mut prices);
        if self.factor.updates > 0 {
            let residual = |&index: &usize| subtract(cost(index), self.product(index, &prices).0);
            let mut changes: Vec<f64> = self.basis.iter().map(residual).collect();
            self.factor.solve_transposed(&mut changes);
            for (price, change) in prices.iter_mut().zip(changes) {
                if *price != 0.0 || change.abs() > self.tolerance {
                    *price = subtract(*price, -change);
                }
            }
        }
        prices
    }

    pub(super) fn compute_reduced_costs(&mut self) {
        let prices = self.prices();
        for index in 0..self.variables.len() {
            let Variable { cost, shift, is_basic, .. } = self.variables[index];
            let (sum, size) =
                if is_basic { (cost + shift, 0.0) } else { self.product(index, &prices) };
            let reduced = cost + shift - sum;
            self.variables[index].reduced_cost =
                if reduced.abs() <= NOISE * size { 0.0 } else { reduced };
        }
    }

    /// A row of the basis' inverse.
    pub(super) fn inverse_row(&self, row: usize) -> Vec<f64> {
        let mut vector = vec![0.0; self.rows.len()];
        vector[row] = 1.0;
        self.factor.solve_transposed(&mut vector);
        vector
    }

    /// The entries of the tableau's row under the non-basic variables.
    pub(super) fn pivot_row(&self, inverse_row: &[f64]) -> Terms {
        let mut sums = vec![0.0; self.variables.len()];
        for (row, &factor) in inverse_row.iter().enumerate().filter(|pair| *pair.1 != 0.0) {
            self.rows[row].iter().for_each(|&(index, value)| sums[index] += factor * value);
            sums[self.columns.len() + row] = factor;
        }
        let all = sums.into_iter().enumerate().zip(&self.variables);
        flagged(all.map(|(entry, variable)| (entry, (entry.1 != 0.0) & !variable.is_basic)))
    }

    /// How much each basic variable falls as `entering` rises.
    pub(super) fn pivot_column(&mut self, entering: usize) -> Vec<f64> {
        let mut column = vec![0.0; self.rows.len()];
        self.add_column_to(&mut column, entering, 1.0);
        self.factor.solve_entering(&mut column);
        column
    }

    /// Whether a pivot is large enough to trust, and agrees with its value as computed from its row.
    pub(super) fn is_reliable(&self, entering: usize, inverse_row: &[f64], pivot: f64) -> bool {
        let (sum, size) = self.product(entering, inverse_row);
        sum.abs() > NOISE * size && (sum - pivot).abs() <= AGREEMENT * sum.abs()
    }

    /// Lowers the basic values by `step` times a solved column.
    pub(super) fn move_basics(&mut self, column: &[f64], step: f64) {
        for (&index, entry) in self.basis.iter().zip(column).filter(|pair| *pair.1 != 0.0) {
            self.variables[index].value -= step * entry;
        }
    }

    /// Pivots `entering`, which has moved already, into the basis. The basic variable of `row` leaves at
    /// `bound`. False if the basis must be refactorised.
    pub(super) fn exchange(
        &mut self,
        (row, bound): (usize, f64),
        (entering, pivot): (usize, f64),
        pivot_row: &Terms,
    ) -> bool {
        let step = self.variables[entering].reduced_cost / pivot;
        pivot_row
            .iter()
            .for_each(|&(index, value)| self.variables[index].reduced_cost -= step * value);
        let leaving = &mut self.variables[std::mem::replace(&mut self.basis[row], entering)];
        (leaving.value, leaving.reduced_cost, leaving.is_basic) = (bound, -step, false);
        (self.variables[entering].reduced_cost, self.variables[entering].is_basic) = (0.0, true);
        self.pivots += 1;
        self.allowance.spend(self.pivot_work());
        self.factor.replace(row, pivot)
    }

    /// Iterations after which a run has surely stalled.
    pub(super) fn iteration_limit(&self) -> usize {
        1_000 + 20 * self.variables.len()
    }
}

/// A number in [1, 2) that looks random and is the same on every run.
pub(super) fn scattered(index: usize) -> f64 {
    1.0 + (index as f64 * 0.618_033_988_749_895).fract()
}
