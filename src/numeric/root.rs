//! The pivoted Cholesky factor of a matrix that may be singular.

use nalgebra::DMatrix;

use super::vector::{add_scaled, dot, norm, normalize};

/// Correlations may miss semi-definiteness by this much, which is the rounding error of an estimate.
const ROUNDING: f64 = 1e-9;
/// A vector depends on others if they leave less than this share of it. That is below the feasibility tolerance.
pub(crate) const DEPENDENT: f64 = 1e-9;
/// An entry of an echelon root below this share of its column is rounding.
const NOISE: f64 = 1e-14;
/// Columns eliminated between two matrix products, which do most of the work.
const BLOCK: usize = 48;
/// The next column stays the pivot unless it is this much below the best, which keeps sparsity.
const PIVOT_SHARE: f64 = 0.1;

/// A Cholesky root with one row per dimension of the range, and one column per component.
#[derive(Clone, Debug)]
pub(crate) struct Root {
    pub(crate) factor: DMatrix<f64>,
    /// The components whose columns of `factor`, in this order, are upper triangular.
    pub(crate) pivots: Vec<usize>,
    /// A component that shows the matrix to be indefinite.
    pub(super) negative: Option<usize>,
}

pub(super) fn deviations_of(matrix: &DMatrix<f64>) -> Vec<f64> {
    (0..matrix.nrows()).map(|k| matrix[(k, k)].max(0.0).sqrt()).collect()
}

impl Root {
    pub(crate) fn column(&self, component: usize) -> &[f64] {
        let rank = self.pivots.len();
        &self.factor.as_slice()[component * rank..][..rank]
    }

    /// The root of the Gram matrix of some vectors, by Gram–Schmidt in their own order. So each pivot depends
    /// only on the vectors up to it.
    pub(crate) fn echelon(vectors: &mut dyn Iterator<Item = Vec<f64>>) -> Self {
        let (mut basis, mut pivots, mut columns) = (Vec::<Vec<f64>>::new(), Vec::new(), Vec::new());
        for (number, mut rest) in vectors.enumerate() {
            let (length, mut column) = (norm(&rest), vec![0.0; basis.len()]);
            // The second pass restores the orthogonality that cancellation costs.
            for step in (0..basis.len()).chain(0..basis.len()) {
                let share = dot(&basis[step], &rest);
                add_scaled(&mut rest, -share, &basis[step]);
                column[step] += share;
            }
            column
                .iter_mut()
                .filter(|entry| entry.abs() <= NOISE * length)
                .for_each(|entry| *entry = 0.0);
            if norm(&rest) > DEPENDENT * length {
                column.push(normalize(&mut rest));
                basis.push(rest);
                pivots.push(number);
            }
            columns.push(column);
        }
        let entry = |step: usize, number: usize| columns[number].get(step).copied().unwrap_or(0.0);
        Self {
            factor: DMatrix::from_fn(pivots.len(), columns.len(), entry),
            pivots,
            negative: None,
        }
    }

    /// A direction that R maps to `white`, whose missing entries are zero.
    pub(crate) fn unwhiten(&self, white: &[f64]) -> Vec<f64> {
        let (mut rest, mut direction) = (white.to_vec(), vec![0.0; self.factor.ncols()]);
        for (step, &pivot) in self.pivots.iter().enumerate().take(white.len()).rev() {
            direction[pivot] = rest[step] / self.column(pivot)[step];
            add_scaled(&mut rest[..step], -direction[pivot], self.column(pivot));
        }
        direction
    }

    /// The sum of the columns of `components`, each times its weight.
    pub(crate) fn times(
        &self,
        components: impl Iterator<Item = usize>,
        weights: &[f64],
    ) -> Vec<f64> {
        let mut sum = vec![0.0; self.pivots.len()];
        for (&weight, component) in weights.iter().zip(components) {
            if weight != 0.0 {
                add_scaled(&mut sum, weight, self.column(component));
            }
        }
        sum
    }

    /// Blocked Cholesky with pivoting, on the correlations so that units do not decide the rank.
    pub(super) fn of(matrix: &DMatrix<f64>) -> Self {
        let size = matrix.nrows();
        let deviations = deviations_of(matrix);
        let inverse: Vec<f64> =
            deviations.iter().map(|&value| if value > 0.0 { value.recip() } else { 0.0 }).collect();
        let mut work = DMatrix::from_fn(size, size, |row, column| {
            matrix[(row, column)] * inverse[row] * inverse[column]
        });
        let mut order: Vec<usize> = (0..size).collect();
        let mut rank = 0;
        while rank < size {
            let start = rank;
            rank = eliminate_block(&mut work, &mut order, start);
            let rest = size - rank;
            let panel = work.view((rank, start), (rest, rank - start)).into_owned();
            work.view_mut((rank, rank), (rest, rest)).gemm(-1.0, &panel, &panel.transpose(), 1.0);
            if rank < start + BLOCK {
                break;
            }
        }
        let negative = (rank..size)
            .find(|&column| (rank..size).any(|row| work[(row, column)].abs() > ROUNDING))
            .map(|column| order[column]);
        let mut factor = DMatrix::zeros(rank, size);
        for step in 0..rank {
            for position in step..size {
                factor[(step, order[position])] =
                    work[(position, step)] * deviations[order[position]];
            }
        }
        order.truncate(rank);
        Self { factor, pivots: order, negative }
    }
}

/// Factors up to `BLOCK` columns from `start`, and returns the first column left undone.
fn eliminate_block(work: &mut DMatrix<f64>, order: &mut [usize], start: usize) -> usize {
    let size = order.len();
    let noise = 4.0 * size as f64 * f64::EPSILON;
    let mut remaining: Vec<f64> = (0..size).map(|k| work[(k, k)]).collect();
    let end = size.min(start + BLOCK);
    for step in start..end {
        let best =
            (step..size).max_by(|&a, &b| remaining[a].total_cmp(&remaining[b])).unwrap_or(step);
        if remaining[best] <= noise {
            return step;
        }
        if remaining[step] < PIVOT_SHARE * remaining[best] {
            work.swap_rows(step, best);
            work.swap_columns(step, best);
            remaining.swap(step, best);
            order.swap(step, best);
        }
        let (done, rest) = work.as_mut_slice().split_at_mut(step * size);
        let column = &mut rest[step..size];
        for earlier in done.chunks_exact(size).skip(start) {
            add_scaled(column, -earlier[step], &earlier[step..]);
        }
        let pivot = remaining[step].sqrt();
        for (value, remaining) in column.iter_mut().zip(&mut remaining[step..]) {
            *value /= pivot;
            *remaining -= *value * *value;
        }
    }
    end
}
