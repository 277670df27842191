//! A positive semi-definite matrix Σ, kept with a root R such that Σ = R'R.

use nalgebra::DMatrix;

use super::root::{Root, deviations_of};
use super::vector::{add_scaled, dot, norm, normalize};
use crate::error::{Error, Result, require_finite, require_size};

/// The relative error of the entries of a matrix that was once stored in `f32`.
const SINGLE_ROUNDING: f64 = f32::EPSILON as f64;

/// A covariance or shape matrix.
#[derive(Clone, Debug)]
pub(crate) enum Shape {
    /// The standard deviations of uncorrelated components.
    Diagonal(Vec<f64>),
    Dense {
        matrix: DMatrix<f64>,
        root: Root,
    },
    /// Common factors, with a column of `loadings` per component, plus uncorrelated noise. Its root
    /// has a row for each factor, and then one for each component.
    Factored {
        loadings: DMatrix<f64>,
        deviations: Vec<f64>,
    },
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
                if (upper - lower).abs() > 2.0 * SINGLE_ROUNDING * unit {
                    return Err(Error::NotSymmetric { item: item.into(), row, column });
                }
                if upper.abs() > (1.0 + 2.0 * SINGLE_ROUNDING) * unit {
                    return Err(indefinite(column));
                }
            }
        }
        // Such rounding moves an eigenvalue of the correlations by at most the dimension times its size. The
        // diagonal is increased to make up for it, about as little as possible.
        let (mut shape, mut added) = (Self::trusted(matrix), 0.0);
        while let Self::Dense { matrix, root: Root { negative: Some(component), .. } } = shape {
            if added >= SINGLE_ROUNDING * dimension as f64 {
                return Err(indefinite(component));
            }
            let (more, mut matrix) =
                ((3.0 * added).max(SINGLE_ROUNDING), (&matrix + matrix.transpose()) / 2.0);
            (0..dimension).for_each(|k| matrix[(k, k)] += more * deviations[k].powi(2));
            (shape, added) = (Self::trusted(matrix), added + more);
        }
        Ok(shape)
    }

    /// `loadings` has a column per component.
    pub(crate) fn factored(loadings: DMatrix<f64>, deviations: Vec<f64>) -> Self {
        match loadings.iter().all(|&loading| loading == 0.0) {
            true => Self::Diagonal(deviations),
            false => Self::Factored { loadings, deviations },
        }
    }

    /// The rows of R that come before those of single components; `None` if it has none of those.
    pub(crate) fn common_rows(&self) -> Option<usize> {
        match self {
            Self::Diagonal(_) => Some(0),
            Self::Dense { .. } => None,
            Self::Factored { loadings, .. } => Some(loadings.nrows()),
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
            Self::Diagonal(deviations) | Self::Factored { deviations, .. } => deviations.len(),
            Self::Dense { matrix, .. } => matrix.nrows(),
        }
    }

    /// The entry Σ(row, column).
    pub(crate) fn entry(&self, row: usize, column: usize) -> f64 {
        match self {
            Self::Diagonal(deviations) if row == column => deviations[row].powi(2),
            Self::Diagonal(_) => 0.0,
            Self::Dense { matrix, .. } => matrix[(row, column)],
            Self::Factored { loadings, deviations } => {
                dot(column_of(loadings, row), column_of(loadings, column))
                    + f64::from(row == column) * deviations[row].powi(2)
            }
        }
    }

    /// Some entries of Σc.
    pub(crate) fn products(&self, components: &[usize], direction: &[f64]) -> Vec<f64> {
        let white =
            if matches!(self, Self::Factored { .. }) { self.whiten(direction) } else { Vec::new() };
        let entry = |&component: &usize| match self {
            Self::Diagonal(deviations) => deviations[component].powi(2) * direction[component],
            Self::Dense { matrix, .. } => dot(column_of(matrix, component), direction),
            Self::Factored { .. } => self.color_entry(component, component, &white),
        };
        components.iter().map(entry).collect()
    }

    /// Whether it is certainly positive definite.
    pub(crate) fn is_definite(&self) -> bool {
        match self {
            Self::Diagonal(deviations) | Self::Factored { deviations, .. } => {
                !deviations.contains(&0.0)
            }
            Self::Dense { .. } => self.rank() == self.dimension(),
        }
    }

    /// The number of rows of R.
    pub(crate) fn rank(&self) -> usize {
        match self {
            Self::Diagonal(deviations) => deviations.len(),
            Self::Dense { root, .. } => root.pivots.len(),
            Self::Factored { loadings, deviations } => loadings.nrows() + deviations.len(),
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
            (Self::Diagonal(deviations), None) => {
                deviations.iter().zip(direction).map(|(own, weight)| own * weight).collect()
            }
            (Self::Diagonal(deviations), Some(used)) => {
                used.iter().zip(direction).map(|(&k, weight)| deviations[k] * weight).collect()
            }
            (Self::Dense { root, .. }, None) => root.times(0.., direction),
            (Self::Dense { root, .. }, Some(components)) => {
                root.times(components.iter().copied(), direction)
            }
            (Self::Factored { loadings, deviations }, _) => {
                let mut white = vec![0.0; loadings.nrows() + direction.len()];
                let (common, own) = white.split_at_mut(loadings.nrows());
                for (position, &weight) in
                    direction.iter().enumerate().filter(|pair| *pair.1 != 0.0)
                {
                    let component = components.map_or(position, |components| components[position]);
                    add_scaled(common, weight, column_of(loadings, component));
                    own[position] = weight * deviations[component];
                }
                white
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
            Self::Factored { loadings, deviations } => {
                let (common, own) = white.split_at(loadings.nrows());
                dot(column_of(loadings, component), common) + deviations[component] * own[position]
            }
        }
    }

    /// √(c'Σc), without the cancellation of the quadratic form.
    pub(crate) fn deviation(&self, direction: &[f64]) -> f64 {
        norm(&self.whiten(direction))
    }

    /// The standard deviation and its gradient Σc / √(c'Σc), which is zero where the standard deviation is.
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
        let select = |deviations: &[f64]| components.iter().map(|&k| deviations[k]).collect();
        match self {
            Self::Diagonal(deviations) => Self::Diagonal(select(deviations)),
            Self::Factored { loadings, deviations } => Self::Factored {
                loadings: loadings.select_columns(components),
                deviations: select(deviations),
            },
            Self::Dense { matrix, .. } => {
                let size = components.len();
                Self::trusted(DMatrix::from_fn(size, size, |row, column| {
                    matrix[(components[row], components[column])]
                }))
            }
        }
    }
}

fn column_of(matrix: &DMatrix<f64>, column: usize) -> &[f64] {
    &matrix.as_slice()[column * matrix.nrows()..][..matrix.nrows()]
}
