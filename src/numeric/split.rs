//! Splits a covariance into independent noise and common factors: Σ = D + F'F.
//!
//! D is the largest multiple of the conditional variances that leaves the rest semi-definite
//! (after Frangioni and Gentile, 2007). For a factor model it is nearly the model's own diagonal.

use nalgebra::DMatrix;

use super::metric::Metric;
use super::order;
use super::shape::Shape;
use super::vector::norm;

/// The largest matrix that is split. Beyond that, its eigenvalues would take longer than most searches.
const MAX_SIZE: usize = 400;
/// With eigenvalues further apart than this, rounding would show in the smallest.
const MAX_CONDITION: f64 = 1e5;
/// Every variance shrinks by this fraction, so that rounding cannot make the split exceed Σ.
const MARGIN: f64 = 1e-10;

pub(crate) struct Split {
    /// The roots of D.
    pub(crate) deviations: Vec<f64>,
    /// The rows of F, the strongest first.
    pub(crate) factors: Vec<Vec<f64>>,
}

impl Split {
    /// `None` if the matrix is too large, or too near to singular.
    pub(crate) fn of(metric: &Metric) -> Option<Self> {
        let size = metric.components.len();
        let widths: Vec<f64> = (0..size).map(|position| metric.width(position)).collect();
        if matches!(*metric.shape, Shape::Diagonal(_)) {
            return Some(Self { deviations: widths, factors: Vec::new() });
        }
        if let Shape::Factored { loadings, deviations } = &*metric.shape {
            let row = |values: &dyn Fn(usize) -> f64| -> Vec<f64> {
                metric.components.iter().map(|&k| (1.0 - MARGIN) * values(k)).collect()
            };
            let mut factors: Vec<Vec<f64>> =
                (0..loadings.nrows()).map(|factor| row(&|k| loadings[(factor, k)])).collect();
            order::sort(&mut factors, |own| -norm(own));
            return Some(Self { deviations: row(&|k| deviations[k]), factors });
        }
        if size > MAX_SIZE {
            return None;
        }
        let correlations = DMatrix::from_fn(size, size, |row, column| {
            match metric.shape.entry(metric.components[row], metric.components[column]) {
                _ if row == column => 1.0,
                0.0 => 0.0,
                entry => entry / widths[row] / widths[column],
            }
        });
        if correlations.is_identity(0.0) {
            return Some(Self { deviations: widths, factors: Vec::new() });
        }
        let inflation = correlations.clone().cholesky()?.inverse().diagonal().map(f64::sqrt);
        let scaled = DMatrix::from_fn(size, size, |row, column| {
            correlations[(row, column)] * inflation[row] * inflation[column]
        });
        let eigen = scaled.try_symmetric_eigen(f64::EPSILON, 100 * size)?;
        let least = eigen.eigenvalues.min();
        (least * MAX_CONDITION > eigen.eigenvalues.max()).then_some(())?;
        let unit = |position: usize| (1.0 - MARGIN) * widths[position] / inflation[position];
        let mut order: Vec<usize> = (0..size).filter(|&k| eigen.eigenvalues[k] > least).collect();
        order::sort(&mut order, |&own| -eigen.eigenvalues[own]);
        let factor = |k: usize| -> Vec<f64> {
            let strength = (eigen.eigenvalues[k] - least).sqrt();
            (0..size).map(|row| strength * eigen.eigenvectors[(row, k)] * unit(row)).collect()
        };
        Some(Self {
            deviations: (0..size).map(|position| least.sqrt() * unit(position)).collect(),
            factors: order.into_iter().map(factor).collect(),
        })
    }
}
