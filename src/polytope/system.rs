//! A list of half-spaces.

use crate::numeric::vector::short_dot;

/// The half-spaces `normal · x ≤ offset`. Each offset has an absolute error of up to its `noise`.
#[derive(Clone, Debug)]
pub(crate) struct System {
    pub(crate) dimension: usize,
    /// The normals, concatenated. None is longer than one.
    pub(crate) normals: Vec<f64>,
    pub(crate) offsets: Vec<f64>,
    pub(crate) noise: Vec<f64>,
}

impl System {
    /// Half-spaces whose offsets are exact but for rounding.
    pub(crate) fn new(dimension: usize, normals: Vec<f64>, offsets: Vec<f64>) -> Self {
        Self { dimension, normals, noise: vec![0.0; offsets.len()], offsets }
    }

    pub(crate) fn len(&self) -> usize {
        self.offsets.len()
    }

    #[inline]
    pub(crate) fn normal(&self, row: usize) -> &[f64] {
        &self.normals[row * self.dimension..][..self.dimension]
    }

    /// How far a point lies outside a half-space; negative inside.
    #[inline]
    pub(crate) fn excess(&self, row: usize, point: &[f64]) -> f64 {
        short_dot(self.normal(row), point) - self.offsets[row]
    }
}
