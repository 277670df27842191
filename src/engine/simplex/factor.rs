//! The LU factors of a basis, kept current by the update of Forrest and Tomlin (1972).
//!
//! Each basic variable is stored at the row of its pivot, so no permutation is ever applied.

use super::elimination::{Elimination, EliminationStep};
use crate::numeric::affine::Terms;

/// A difference below this fraction of its operand is rounding error, and becomes an exact zero. Unlike an
/// absolute drop tolerance, this keeps genuine tiny values.
const CANCELLED: f64 = 2e-14;
/// An updated diagonal entry must agree with the pivot to this, or the basis is refactorised.
const AGREEMENT: f64 = 1e-8;
/// Updates between refactorisations. Each one makes the solves slower.
const MAX_UPDATES: usize = 100;

#[inline]
pub(super) fn subtract(value: f64, amount: f64) -> f64 {
    let next = value - amount;
    if next.abs() <= CANCELLED * value.abs() { 0.0 } else { next }
}

#[inline]
fn scatter(vector: &mut [f64], factor: f64, entries: &[(usize, f64)]) {
    for &(index, value) in entries {
        vector[index] = subtract(vector[index], factor * value);
    }
}

/// An eta file: matrices that differ from the identity in one column, or in one row.
#[derive(Default)]
struct Etas {
    /// Each one's index, and its range of `entries`.
    heads: Vec<(usize, std::ops::Range<usize>)>,
    entries: Terms,
}

impl Etas {
    fn push(&mut self, index: usize, entries: &[(usize, f64)]) {
        if !entries.is_empty() {
            self.heads.push((index, self.entries.len()..self.entries.len() + entries.len()));
            self.entries.extend_from_slice(entries);
        }
    }

    fn iter(&self) -> impl DoubleEndedIterator<Item = (usize, &[(usize, f64)])> {
        self.heads.iter().map(|(index, range)| (*index, &self.entries[range.clone()]))
    }
}

fn apply_column(vector: &mut [f64], (index, entries): (usize, &[(usize, f64)])) {
    if vector[index] != 0.0 {
        scatter(vector, vector[index], entries);
    }
}

fn apply_row(vector: &mut [f64], (index, entries): (usize, &[(usize, f64)])) {
    let (mut sum, mut size) = (vector[index], 0.0);
    for &(other, value) in entries {
        let term = value * vector[other];
        (sum, size) = (sum - term, size + term.abs());
    }
    vector[index] = if sum.abs() <= CANCELLED * size { 0.0 } else { sum };
}

#[derive(Default)]
pub(super) struct LuFactors {
    lower: Etas,
    row_etas: Etas,
    /// The rows in the order that makes U triangular. The first `units` have unit columns.
    order: Vec<usize>,
    units: usize,
    diagonal: Vec<f64>,
    /// U without its diagonal, by columns and by rows.
    columns: Vec<Terms>,
    rows: Vec<Terms>,
    /// The entering column before the solve with U, which the update needs.
    spike: Vec<f64>,
    pub(super) updates: usize,
    /// The number of entries in the factors.
    pub(super) entries: usize,
    /// The number of entries that the last factorisation changed.
    pub(super) operations: usize,
    elimination: Elimination,
}

impl LuFactors {
    /// Factorises a basis of these variables, and returns it in the order of the `size` rows. Indices past the
    /// matrix are slacks, which also replace linearly dependent columns. A column that elimination shrinks to
    /// `least_share` of its size counts as dependent.
    pub(super) fn compute(
        &mut self,
        matrix: &[Terms],
        size: usize,
        basis: &[usize],
        least_share: f64,
    ) -> Vec<usize> {
        let first_slack = matrix.len();
        (self.lower, self.row_etas, self.updates) = (Etas::default(), Etas::default(), 0);
        for lists in [&mut self.columns, &mut self.rows] {
            lists.resize(size, Terms::new());
            lists.iter_mut().for_each(Vec::clear);
        }
        (self.diagonal, self.entries, self.operations) = (vec![1.0; size], 0, 0);
        self.order =
            basis.iter().filter_map(|variable| variable.checked_sub(first_slack)).collect();
        self.units = self.order.len();
        let mut is_pivoted = vec![false; size];
        self.order.iter().for_each(|&row| is_pivoted[row] = true);
        // Until every column has its row, the rows of U name columns by their old position.
        self.elimination.reset(size, basis.len(), least_share);
        for (position, &variable) in basis.iter().enumerate().filter(|pair| *pair.1 < first_slack) {
            let entries = matrix[variable].iter().copied();
            self.elimination
                .add_column(position, entries.clone().filter(|entry| !is_pivoted[entry.0]));
            for (row, value) in entries.filter(|entry| is_pivoted[entry.0]) {
                self.rows[row].push((position, value));
            }
        }
        self.elimination.count_rows();
        let mut ordered: Vec<usize> = (first_slack..first_slack + size).collect();
        let (mut row_of, mut step) = (vec![None; basis.len()], EliminationStep::default());
        while self.elimination.advance(&mut step) {
            self.entries += step.multipliers.len() + step.rest.len();
            self.operations += (1 + step.multipliers.len()) * (1 + step.rest.len());
            self.lower.push(step.row, &step.multipliers);
            self.rows[step.row].extend_from_slice(&step.rest);
            self.order.push(step.row);
            (self.diagonal[step.row], is_pivoted[step.row]) = (step.pivot, true);
            (row_of[step.column], ordered[step.row]) = (Some(step.row), basis[step.column]);
        }
        self.order.extend((0..size).filter(|&row| !is_pivoted[row]));
        for (row, entries) in self.rows.iter_mut().enumerate() {
            entries.retain_mut(|entry| row_of[entry.0].map(|column| entry.0 = column).is_some());
            entries.iter().for_each(|&(column, value)| self.columns[column].push((row, value)));
        }
        ordered
    }

    /// FTRAN: solves Bx = `vector` in place.
    pub(super) fn solve(&self, vector: &mut [f64]) {
        self.solve_lower(vector);
        self.solve_upper(vector);
    }

    /// The same for a column that may then enter by [`replace`](Self::replace).
    pub(super) fn solve_entering(&mut self, vector: &mut Vec<f64>) {
        self.solve_lower(vector);
        self.spike.clone_from(vector);
        self.solve_upper(vector);
    }

    fn solve_lower(&self, vector: &mut [f64]) {
        self.lower.iter().for_each(|eta| apply_column(vector, eta));
        self.row_etas.iter().for_each(|eta| apply_row(vector, eta));
    }

    fn solve_upper(&self, vector: &mut [f64]) {
        for &row in self.order[self.units..].iter().rev() {
            if vector[row] != 0.0 {
                vector[row] /= self.diagonal[row];
                scatter(vector, vector[row], &self.columns[row]);
            }
        }
    }

    /// BTRAN: solves B'y = `vector` in place.
    pub(super) fn solve_transposed(&self, vector: &mut [f64]) {
        for &row in &self.order {
            if vector[row] != 0.0 {
                vector[row] /= self.diagonal[row];
                scatter(vector, vector[row], &self.rows[row]);
            }
        }
        self.row_etas.iter().rev().for_each(|eta| apply_column(vector, eta));
        self.lower.iter().rev().for_each(|eta| apply_row(vector, eta));
    }

    /// Replaces the basic column of `row` by the entering one. False if the basis must be refactorised.
    pub(super) fn replace(&mut self, row: usize, pivot: f64) -> bool {
        let Some(place) = self.order.iter().position(|&other| other == row) else { return false };
        let remove = |entries: &mut Terms| {
            entries.iter().position(|entry| entry.0 == row).map(|at| entries.swap_remove(at));
        };
        self.columns[row].drain(..).for_each(|(other, _)| remove(&mut self.rows[other]));
        let mut rest = vec![0.0; self.order.len()];
        for (other, value) in self.rows[row].drain(..) {
            remove(&mut self.columns[other]);
            rest[other] = value;
        }
        self.order.remove(place);
        self.units -= usize::from(place < self.units);
        let (mut multipliers, mut diagonal) = (Terms::new(), self.spike[row]);
        for &other in &self.order[place.max(self.units)..] {
            if rest[other] != 0.0 {
                let multiplier = rest[other] / self.diagonal[other];
                scatter(&mut rest, multiplier, &self.rows[other]);
                diagonal -= multiplier * self.spike[other];
                multipliers.push((other, multiplier));
            }
        }
        self.row_etas.push(row, &multipliers);
        for (other, &value) in self.spike.iter().enumerate() {
            if value != 0.0 && other != row {
                self.columns[row].push((other, value));
                self.rows[other].push((row, value));
                self.entries += 1;
            }
        }
        self.order.push(row);
        let expected = pivot * std::mem::replace(&mut self.diagonal[row], diagonal);
        self.updates += 1;
        self.updates < MAX_UPDATES && (diagonal - expected).abs() <= AGREEMENT * expected.abs()
    }
}
