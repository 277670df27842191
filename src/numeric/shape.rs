//! A positive semi-definite matrix Σ, kept with a root R such that Σ = R'R.

use nalgebra::DMatrix;

use super::vector::{add_scaled, dot, norm, normalize};
use crate::error::{Error, Result, require_finite, require_size};

/// Correlations may be this far from symmetric or semi-definite: the rounding of an estimate.
const ROUNDING: f64 = 1e-9;
/// Columns eliminated between two matrix products, which do most of the work.
const BLOCK: usize = 48;
/// The next column stays the pivot unless it is this much below the best, which keeps sparsity.
const PIVOT_SHARE: f64 = 0.1;

/// A covariance or shape matrix.
#[derive(Clone, Debug)]
pub(crate) enum Shape {
    /// The deviations of uncorrelated components.
    Diagonal(Vec<f64>),
    Dense {
        matrix: DMatrix<f64>,
        root: Root,
    },
}

/// A Cholesky root with one row per dimension of the range, and one column per component.
#[derive(Clone, Debug)]
pub(crate) struct Root {
    pub(crate) factor: DMatrix<f64>,
    /// The components whose columns of `factor`, in this order, are upper triangular.
    pub(crate) pivots: Vec<usize>,
    /// A component that shows the matrix to be indefinite.
    negative: Option<usize>,
}

impl Shape {
    /// Validates a user's matrix, which errors call `item`.
    pub(crate) fn new(item: &str, matrix: DMatrix<f64>, dimension: usize) -> Result<Self> {
        require_size(format_args!("a column of {item}"), dimension, matrix.nrows())?;
        require_size(format_args!("a row of {item}"), dimension, matrix.ncols())?;
        if let Some(index) = matrix.iter().position(|value| !value.is_finite()) {
            let (row, column) = (index % dimension, index / dimension);
            require_finite(format_args!("entry ({row}, {column}) of {item}"), matrix[index])?;
        }
        let indefinite =
            |component| Error::NotPositiveSemidefinite { item: item.into(), component };
        if let Some(component) = (0..dimension).find(|&k| matrix[(k, k)] < 0.0) {
            return Err(indefinite(component));
        }
        let deviations = deviations_of(&matrix);
        for column in 0..dimension {
            for row in 0..column {
                let unit = deviations[row] * deviations[column];
                let (upper, lower) = (matrix[(row, column)], matrix[(column, row)]);
                if (upper - lower).abs() > ROUNDING * unit {
                    return Err(Error::NotSymmetric { item: item.into(), row, column });
                }
                if upper.abs() > (1.0 + ROUNDING) * unit {
                    return Err(indefinite(column));
                }
            }
        }
        match Self::trusted(matrix) {
            Self::Dense { root: Root { negative: Some(component), .. }, .. } => {
                Err(indefinite(component))
            }
            shape => Ok(shape),
        }
    }

    /// Takes a matrix that is semi-definite by construction.
    pub(crate) fn trusted(matrix: DMatrix<f64>) -> Self {
        let size = matrix.nrows();
        if (0..size).all(|column| (0..column).all(|row| matrix[(row, column)] == 0.0)) {
            return Self::Diagonal(deviations_of(&matrix));
        }
        let root = Root::of(&matrix);
        Self::Dense { matrix, root }
    }

    pub(crate) fn dimension(&self) -> usize {
        match self {
            Self::Diagonal(deviations) => deviations.len(),
            Self::Dense { matrix, .. } => matrix.nrows(),
        }
    }

    /// The entry Σ(row, column).
    pub(crate) fn entry(&self, row: usize, column: usize) -> f64 {
        match self {
            Self::Diagonal(deviations) if row == column => deviations[row].powi(2),
            Self::Diagonal(_) => 0.0,
            Self::Dense { matrix, .. } => matrix[(row, column)],
        }
    }

    /// One entry of Σc.
    pub(crate) fn product(&self, component: usize, direction: &[f64]) -> f64 {
        match self {
            Self::Diagonal(deviations) => deviations[component].powi(2) * direction[component],
            Self::Dense { matrix, .. } => dot(matrix.column(component).as_slice(), direction),
        }
    }

    /// The number of rows of R.
    pub(crate) fn rank(&self) -> usize {
        match self {
            Self::Diagonal(deviations) => deviations.len(),
            Self::Dense { root, .. } => root.pivots.len(),
        }
    }

    /// Rc: the direction in coordinates where the shape is the identity.
    pub(crate) fn whiten(&self, direction: &[f64]) -> Vec<f64> {
        self.whiten_on(None, direction)
    }

    /// Rc for a direction given on some `components`, or on all. A diagonal root keeps their rows.
    #[inline]
    pub(super) fn whiten_on(&self, components: Option<&[usize]>, direction: &[f64]) -> Vec<f64> {
        match (self, components) {
            // Without indices the product vectorises, which halves its time.
            (Self::Diagonal(deviations), None) => deviations
                .iter()
                .zip(direction)
                .map(|(deviation, weight)| deviation * weight)
                .collect(),
            (Self::Diagonal(deviations), Some(components)) => components
                .iter()
                .zip(direction)
                .map(|(&k, weight)| deviations[k] * weight)
                .collect(),
            (Self::Dense { root, .. }, None) => root.times(0.., direction),
            (Self::Dense { root, .. }, Some(components)) => {
                root.times(components.iter().copied(), direction)
            }
        }
    }

    /// Writes R'z, which has the covariance Σ when z is white noise of length `rank`.
    pub(crate) fn color(&self, white: &[f64], values: &mut [f64]) {
        for (component, value) in values.iter_mut().enumerate() {
            *value = self.color_entry(component, component, white);
        }
    }

    /// One entry of the transpose of `whiten_on`, for the `component` at `position` in its list.
    #[inline]
    pub(super) fn color_entry(&self, position: usize, component: usize, white: &[f64]) -> f64 {
        match self {
            Self::Diagonal(deviations) => deviations[component] * white[position],
            Self::Dense { root, .. } => dot(root.column(component), white),
        }
    }

    /// A direction that `whiten` maps to `white`.
    pub(crate) fn unwhiten(&self, white: &[f64]) -> Vec<f64> {
        match self {
            Self::Diagonal(deviations) => {
                let pairs = deviations.iter().zip(white);
                pairs
                    .map(
                        |(&deviation, value)| if deviation > 0.0 { value / deviation } else { 0.0 },
                    )
                    .collect()
            }
            Self::Dense { root, .. } => {
                let mut rest = white.to_vec();
                let mut direction = vec![0.0; self.dimension()];
                for (step, &pivot) in root.pivots.iter().enumerate().rev() {
                    direction[pivot] = rest[step] / root.column(pivot)[step];
                    add_scaled(&mut rest[..step], -direction[pivot], root.column(pivot));
                }
                direction
            }
        }
    }

    /// √(c'Σc), without the cancellation of the quadratic form.
    pub(crate) fn deviation(&self, direction: &[f64]) -> f64 {
        norm(&self.whiten(direction))
    }

    /// The deviation and its gradient Σc / √(c'Σc), which is zero where the deviation is.
    pub(crate) fn tangent(&self, direction: &[f64]) -> (f64, Vec<f64>) {
        let mut white = self.whiten(direction);
        let deviation = normalize(&mut white);
        let mut gradient = vec![0.0; direction.len()];
        if deviation > 0.0 {
            self.color(&white, &mut gradient);
        }
        (deviation, gradient)
    }

    /// The shape of the chosen components alone.
    pub(crate) fn select(&self, components: &[usize]) -> Self {
        match self {
            Self::Diagonal(deviations) => {
                Self::Diagonal(components.iter().map(|&k| deviations[k]).collect())
            }
            Self::Dense { matrix, .. } => {
                let size = components.len();
                Self::trusted(DMatrix::from_fn(size, size, |row, column| {
                    matrix[(components[row], components[column])]
                }))
            }
        }
    }
}

fn deviations_of(matrix: &DMatrix<f64>) -> Vec<f64> {
    (0..matrix.nrows()).map(|k| matrix[(k, k)].max(0.0).sqrt()).collect()
}

impl Root {
    pub(crate) fn column(&self, component: usize) -> &[f64] {
        let rank = self.pivots.len();
        &self.factor.as_slice()[component * rank..][..rank]
    }

    /// The sum of the columns of `components`, each times its weight.
    fn times(&self, components: impl Iterator<Item = usize>, weights: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.pivots.len()];
        for (&weight, component) in weights.iter().zip(components) {
            if weight != 0.0 {
                add_scaled(&mut sum, weight, self.column(component));
            }
        }
        sum
    }

    /// Blocked Cholesky with pivoting, on the correlations so that units do not decide the rank.
    fn of(matrix: &DMatrix<f64>) -> Self {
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
