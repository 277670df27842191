//! Standardised rows, called faces: each has a distance from the centre, and correlations with the others.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::tail::Tail;
use crate::numeric::metric::Metric;
use crate::numeric::order;
use crate::numeric::shape::Shape;
use crate::numeric::vector::{dot, normalize};

/// The work is quadratic in the rows. Beyond this many, the safest have their risks added up (Bonferroni).
const MAX_FACES: usize = 1_500;
/// Samples are `f32`, which must be able to hold the square of a distance.
const MAX_DISTANCE: f64 = 1e15;

/// One elliptical distribution of a mixture, or the only one.
#[derive(Clone, Copy)]
pub(crate) struct Part<'a> {
    pub(crate) weight: f64,
    pub(crate) center: &'a [f64],
    pub(crate) shape: &'a Arc<Shape>,
    pub(crate) tail: Tail,
}

/// `direction`·ξ ≤ `limit`, on some components of ξ.
#[derive(Clone, Copy)]
pub(crate) struct HalfSpace<'a> {
    pub(crate) components: &'a Arc<[usize]>,
    pub(crate) direction: &'a [f64],
    pub(crate) limit: f64,
}

/// A half-space, standardised under one mixture component.
#[derive(Clone, Copy)]
pub(super) struct Face {
    /// The number of its half-space.
    pub(super) row: usize,
    pub(super) mean: f64,
    pub(super) deviation: f64,
    /// From the mean to the limit, in standard deviations.
    pub(super) distance: f64,
    pub(super) risk: f64,
}

/// The half-spaces with more than negligible risk under one mixture component, riskiest first.
pub(super) struct Faces<'a> {
    pub(super) part: Part<'a>,
    pub(super) list: Vec<Face>,
    pub(super) correlations: DMatrix<f64>,
}

/// The event that ξ leaves any of some half-spaces.
pub(crate) struct Union<'a> {
    pub(super) rows: Vec<HalfSpace<'a>>,
    pub(super) parts: Vec<Faces<'a>>,
    /// The sum of the risks of the rows that were left out.
    pub(super) rest: f64,
    /// The density of each half-space's own value at its limit.
    pub(super) densities: Vec<f64>,
    /// Whether the rows that were left out have more than a negligible risk.
    pub(super) is_cut_short: bool,
}

impl Part<'_> {
    pub(super) fn metric(&self, row: &HalfSpace) -> Metric {
        Metric { shape: self.shape.clone(), components: row.components.clone() }
    }

    fn face(&self, row: usize, space: &HalfSpace) -> Face {
        let center: Vec<f64> = space.components.iter().map(|&k| self.center[k]).collect();
        let (mean, deviation) =
            (dot(&center, space.direction), self.metric(space).deviation(space.direction));
        let distance = (space.limit - mean) / deviation;
        let risk = match distance.is_finite() {
            true => self.tail.risk(distance),
            false if mean <= space.limit => 0.0,
            false => 1.0,
        };
        Face { row, mean, deviation, distance, risk }
    }

    fn correlations(&self, rows: &[HalfSpace], faces: &[Face]) -> DMatrix<f64> {
        let spaces = || faces.iter().map(|face| &rows[face.row]);
        let white = |space: &HalfSpace| {
            let mut white = self.metric(space).whiten(space.direction);
            normalize(&mut white);
            white
        };
        let (whites, size): (Vec<Vec<f64>>, _) = (spaces().map(white).collect(), faces.len());
        let mut products = match self.shape.common_rows() {
            None => {
                let normals = DMatrix::from_vec(self.shape.rank(), size, whites.concat());
                normals.transpose() * normals
            }
            Some(common) => {
                let (mut products, mut full) =
                    (DMatrix::zeros(size, size), vec![0.0; self.shape.dimension()]);
                for (column, (space, own)) in spaces().zip(&whites).enumerate() {
                    let pairs = space.components.iter().zip(&own[common..]);
                    pairs.for_each(|(&k, &value)| full[k] = value);
                    for (row, (other, white)) in spaces().zip(&whites).enumerate().take(column) {
                        let terms = other.components.iter().zip(&white[common..]);
                        products[(row, column)] = dot(&own[..common], &white[..common])
                            + terms.map(|(&k, value)| full[k] * value).sum::<f64>();
                    }
                    space.components.iter().for_each(|&k| full[k] = 0.0);
                }
                products
            }
        };
        products.fill_lower_triangle_with_upper_triangle();
        products.fill_diagonal(1.0);
        products.map(|value: f64| value.clamp(-1.0, 1.0))
    }
}

impl<'a> Union<'a> {
    /// The safest rows are left out, as long as their risks add up to less than `negligible`.
    pub(crate) fn new(parts: &[Part<'a>], rows: Vec<HalfSpace<'a>>, negligible: f64) -> Self {
        let (mut kept, mut densities) = (Vec::new(), vec![0.0; rows.len()]);
        let (mut rest, mut is_cut_short) = (0.0, false);
        for part in parts {
            let mut list: Vec<Face> =
                rows.iter().enumerate().map(|(row, space)| part.face(row, space)).collect();
            for face in list.iter().filter(|face| face.distance.is_finite()) {
                densities[face.row] +=
                    part.weight * part.tail.density(face.distance) / face.deviation;
            }
            order::sort(&mut list, |own| -own.risk);
            if list.first().is_some_and(|face| face.risk == 1.0) {
                rest += part.weight;
                continue;
            }
            let (mut passed, allowed) = (0.0, negligible / parts.len() as f64);
            while let Some(face) = list.last() {
                let is_negligible = passed + part.weight * face.risk <= allowed;
                if !is_negligible && list.len() <= MAX_FACES && face.distance < MAX_DISTANCE {
                    break;
                }
                is_cut_short |= !is_negligible;
                passed += part.weight * face.risk;
                list.pop();
            }
            rest += passed;
            if !list.is_empty() {
                kept.push(Faces {
                    part: *part,
                    correlations: part.correlations(&rows, &list),
                    list,
                });
            }
        }
        Self { rows, parts: kept, rest, densities, is_cut_short }
    }
}
