//! The sparse LDL' factorisation of a positive semi-definite matrix with a unit diagonal.
//!
//! Pivots follow the minimum degree rule (Tinney and Walker, 1967), with a threshold for stability.
//! Fill-in stays within a connected block, so a diagonal or banded matrix takes linear time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::numeric::affine::sort_terms;

/// The off-diagonal entries that elimination may add, which take 16 bytes each.
pub(super) const MAX_FILL: usize = 10_000_000;
/// A pivot is at least this share of every other entry in its row.
const PIVOT_THRESHOLD: f64 = 0.1;
/// Entries this small do not make a matrix indefinite: a singular one written to ten digits leaves them.
const NEGLIGIBLE: f64 = 1e-8;
/// A pivot this small is the rounding error of the elimination itself.
const ROUNDING: f64 = 1e-14;

type Entries = Vec<(usize, f64)>;

/// A pivot of D, and its column of L.
pub(super) type LdlColumn = (f64, Entries);

pub(super) enum Failure {
    /// The matrix has negative curvature in a direction that involves this row.
    Indefinite(usize),
    /// The fill-in so far, which is past [`MAX_FILL`].
    Fill(usize),
}

/// The Schur complement that is still to be factorised.
struct Remainder {
    diagonal: Vec<f64>,
    /// Off-diagonal entries in order. Those in eliminated columns are removed only now and then.
    rows: Vec<Entries>,
    degrees: Vec<usize>,
    is_eliminated: Vec<bool>,
    fill: usize,
}

/// `rows` has the off-diagonal entries of both triangles, in order. There are as many factors as the rank.
pub(super) fn factorise(rows: Vec<Entries>) -> Result<Vec<LdlColumn>, Failure> {
    let (size, degrees) = (rows.len(), rows.iter().map(Vec::len).collect());
    let (diagonal, is_eliminated) = (vec![1.0; size], vec![false; size]);
    let mut matrix = Remainder { diagonal, rows, degrees, is_eliminated, fill: 0 };
    let mut queue: BinaryHeap<_> = (0..size).map(|row| matrix.priority(row)).collect();
    let mut factors = Vec::new();
    while let Some(&priority @ (.., Reverse(row))) = queue.peek() {
        if matrix.is_eliminated[row] || priority != matrix.priority(row) {
            queue.pop();
            continue;
        }
        let (pivot, is_zero) = matrix.pivot_near(row)?;
        let column = matrix.remove(pivot);
        let factor = (!is_zero).then(|| matrix.eliminate(pivot, &column));
        if matrix.fill > MAX_FILL {
            return Err(Failure::Fill(matrix.fill));
        }
        queue.extend(column.iter().map(|entry| matrix.priority(entry.0)));
        factors.extend(factor);
    }
    Ok(factors)
}

impl Remainder {
    /// The least degree comes first, then the largest diagonal, which reveals the rank of a dense block.
    fn priority(&self, row: usize) -> (Reverse<usize>, u64, Reverse<usize>) {
        (Reverse(self.degrees[row]), self.diagonal[row].max(0.0).to_bits(), Reverse(row))
    }

    /// A stable pivot, at `row` or along its largest entries, and whether its row counts as zero.
    fn pivot_near(&self, mut row: usize) -> Result<(usize, bool), Failure> {
        loop {
            let entries = || self.rows[row].iter().filter(|entry| !self.is_eliminated[entry.0]);
            let sizes = entries().map(|&(column, value)| (column, value.abs()));
            let (next, largest) = sizes.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((row, 0.0));
            let pivot = self.diagonal[row];
            if pivot.abs().max(largest) <= NEGLIGIBLE {
                let is_curved = pivot > ROUNDING
                    && entries().all(|&(at, value)| value * value <= pivot * self.diagonal[at]);
                return Ok((row, !is_curved));
            } else if pivot >= PIVOT_THRESHOLD * largest {
                return Ok((row, false));
            } else if self.diagonal[next] > pivot {
                // In a semi-definite matrix, a large entry beside a small diagonal has a large one opposite.
                row = next;
            } else {
                return Err(Failure::Indefinite(row));
            }
        }
    }

    /// Takes a row and its column out of the matrix, and gives their off-diagonal entries.
    fn remove(&mut self, pivot: usize) -> Entries {
        self.is_eliminated[pivot] = true;
        let mut column = std::mem::take(&mut self.rows[pivot]);
        column.retain(|entry| !self.is_eliminated[entry.0]);
        for &(row, _) in &column {
            self.degrees[row] -= 1;
            // Compacting at every step would take quadratic time on a row that meets all others.
            if self.rows[row].len() > self.degrees[row] + self.degrees[row] / 16 {
                self.rows[row].retain(|entry| !self.is_eliminated[entry.0]);
            }
        }
        column
    }

    /// Subtracts the outer product of a removed `column`.
    fn eliminate(&mut self, pivot: usize, column: &Entries) -> LdlColumn {
        let weight = self.diagonal[pivot];
        let inverse = weight.recip();
        for &(row, left) in column {
            self.diagonal[row] -= left * left * inverse;
            let (entries, mut fill, mut at) = (&mut self.rows[row], Vec::new(), 0);
            for &(other, right) in column.iter().filter(|entry| entry.0 != row) {
                if entries.get(at).is_some_and(|entry| entry.0 < other) {
                    at += entries[at..].partition_point(|entry| entry.0 < other);
                }
                match entries.get_mut(at).filter(|entry| entry.0 == other) {
                    Some(entry) => (entry.1, at) = (entry.1 - left * right * inverse, at + 1),
                    None => fill.push((other, -left * right * inverse)),
                }
            }
            if !fill.is_empty() {
                self.degrees[row] += fill.len();
                self.fill += fill.len();
                entries.append(&mut fill);
                sort_terms(entries);
            }
            if self.fill > MAX_FILL {
                break;
            }
        }
        let multipliers = column.iter().map(|&(row, value)| (row, value * inverse));
        (weight, multipliers.chain([(pivot, 1.0)]).collect())
    }
}
