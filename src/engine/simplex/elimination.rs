//! Gaussian elimination of a sparse matrix, with pivots chosen by the rule of Markowitz (1957).

use crate::numeric::affine::Terms;

/// Threshold pivoting: a pivot is at least this fraction of its column's largest entry.
const THRESHOLD: f64 = 0.1;
/// Columns searched for each pivot. More would reduce fill-in, but take longer.
const CANDIDATES: usize = 4;
/// An entry that shrinks to this share of itself is zero, so that dependent columns are noticed.
const CANCELLED: f64 = 1e-13;

/// The active submatrix: the part that is still to be eliminated.
#[derive(Default)]
pub(super) struct Elimination {
    columns: Vec<Terms>,
    is_done: Vec<bool>,
    /// For each column, the size below which its remaining entries show it to be linearly dependent.
    least_pivots: Vec<f64>,
    /// For each row, the columns that have or once had an entry in it.
    patterns: Vec<Vec<usize>>,
    row_counts: Vec<usize>,
    /// Columns by their number of entries; `single_rows` has the row singletons. Stale entries are skipped.
    by_length: Vec<Vec<usize>>,
    single_rows: Vec<usize>,
    /// For each row, its place among the multipliers of the current step, plus one.
    places: Vec<usize>,
}

/// One step: the multiples of the pivot row that clear the pivot column, and the rest of that row.
#[derive(Default)]
pub(super) struct EliminationStep {
    pub(super) row: usize,
    pub(super) column: usize,
    pub(super) pivot: f64,
    pub(super) multipliers: Terms,
    pub(super) rest: Terms,
}

impl Elimination {
    /// Starts on an empty matrix with `size` rows, and keeps the memory of the last one.
    pub(super) fn reset(&mut self, size: usize, columns: usize, least_share: f64) {
        self.columns.resize(columns, Terms::new());
        self.columns.iter_mut().for_each(Vec::clear);
        for (lists, length) in [(&mut self.patterns, size), (&mut self.by_length, size + 1)] {
            lists.resize(length, Vec::new());
            lists.iter_mut().for_each(Vec::clear);
        }
        (self.is_done, self.places) = (vec![true; columns], vec![0; size]);
        self.least_pivots = vec![least_share; columns];
    }

    pub(super) fn add_column(
        &mut self,
        column: usize,
        entries: impl Iterator<Item = (usize, f64)>,
    ) {
        self.columns[column].extend(entries);
        self.columns[column].iter().for_each(|entry| self.patterns[entry.0].push(column));
        self.by_length[self.columns[column].len()].push(column);
        self.is_done[column] = false;
        self.least_pivots[column] *=
            self.columns[column].iter().fold(0.0, |most, entry| entry.1.abs().max(most));
    }

    pub(super) fn count_rows(&mut self) {
        self.row_counts = self.patterns.iter().map(Vec::len).collect();
        self.single_rows =
            (0..self.patterns.len()).filter(|&row| self.row_counts[row] == 1).collect();
    }

    /// Takes the next step; false when only dependent columns are left.
    pub(super) fn advance(&mut self, step: &mut EliminationStep) -> bool {
        let Some((row, column)) = self.single_row().or_else(|| self.sparsest()) else {
            return false;
        };
        (step.row, step.column) = (row, column);
        step.pivot = self.take(row, column);
        self.retire(column);
        step.multipliers.clear();
        let entries = self.columns[column].iter().filter(|entry| entry.1 != 0.0);
        step.multipliers.extend(entries.map(|&(row, value)| (row, value / step.pivot)));
        for (place, entry) in step.multipliers.iter().enumerate() {
            self.places[entry.0] = place + 1;
        }
        step.rest.clear();
        let mut met = vec![usize::MAX; step.multipliers.len()];
        for index in 0..self.patterns[row].len() {
            let other = self.patterns[row][index];
            if self.is_done[other] {
                continue;
            }
            let factor = self.take(row, other);
            if factor != 0.0 {
                step.rest.push((other, factor));
                self.subtract(other, factor, &step.multipliers, &mut met);
            }
            self.by_length[self.columns[other].len()].push(other);
        }
        self.row_counts[row] = 0;
        step.multipliers.iter().for_each(|entry| self.places[entry.0] = 0);
        true
    }

    /// Takes `factor` times the multipliers off a column.
    fn subtract(&mut self, column: usize, factor: f64, multipliers: &Terms, met: &mut [usize]) {
        if multipliers.is_empty() {
            return;
        }
        for (row, value) in &mut self.columns[column] {
            if let Some(place) = self.places[*row].checked_sub(1) {
                let next = *value - factor * multipliers[place].1;
                *value = if next.abs() <= CANCELLED * value.abs() { 0.0 } else { next };
                met[place] = column;
            }
        }
        for (&(row, multiplier), _) in multipliers.iter().zip(met).filter(|pair| *pair.1 != column)
        {
            self.columns[column].push((row, -factor * multiplier));
            self.patterns[row].push(column);
            self.row_counts[row] += 1;
        }
    }

    fn take(&mut self, row: usize, column: usize) -> f64 {
        let entries = &mut self.columns[column];
        entries.iter().position(|entry| entry.0 == row).map_or(0.0, |at| entries.swap_remove(at).1)
    }

    fn retire(&mut self, column: usize) {
        self.is_done[column] = true;
        for &(row, _) in &self.columns[column] {
            self.row_counts[row] -= 1;
            if self.row_counts[row] == 1 {
                self.single_rows.push(row);
            }
        }
    }

    /// A row singleton changes no other column, so its pivot need not pass the threshold.
    fn single_row(&mut self) -> Option<(usize, usize)> {
        while let Some(row) = self.single_rows.pop() {
            if self.row_counts[row] == 1
                && let Some(&column) =
                    self.patterns[row].iter().find(|&&column| !self.is_done[column])
                && self.columns[column]
                    .iter()
                    .any(|entry| entry.0 == row && entry.1.abs() > self.least_pivots[column])
            {
                return Some((row, column));
            }
        }
        None
    }

    fn sparsest(&mut self) -> Option<(usize, usize)> {
        let (mut best, mut least, mut seen) = (None, (usize::MAX, 0.0), 0);
        for length in 0..self.by_length.len() {
            for place in (0..self.by_length[length].len()).rev() {
                let column = self.by_length[length][place];
                if self.is_done[column] || self.columns[column].len() != length {
                    self.by_length[length].swap_remove(place);
                    continue;
                }
                let entries = &self.columns[column];
                let most = entries.iter().fold(0.0, |most, entry| entry.1.abs().max(most));
                if most <= self.least_pivots[column] {
                    self.retire(column);
                    continue;
                }
                for &(row, value) in
                    entries.iter().filter(|entry| entry.1.abs() >= THRESHOLD * most)
                {
                    let merit = ((self.row_counts[row] - 1) * (length - 1), -value.abs() / most);
                    if merit < least {
                        (best, least) = (Some((row, column)), merit);
                    }
                }
                seen += 1;
                if seen == CANDIDATES || least.0 <= (length - 1).pow(2) {
                    return best;
                }
            }
        }
        best
    }
}
