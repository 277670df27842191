//! The extreme point of half-spaces in a box, along one direction.

use nalgebra::DVector;

use super::System;
use crate::numeric::dense::{Ending, Rows, Vertex};

/// Every half-space is widened by this much, so that a non-empty set has an interior for the simplex.
const MARGIN: f64 = 1e-8;
/// Stops a cycle. Every vertex bounds the maximum from above, so the last one is still of use.
const MAX_RESTARTS: usize = 8;

/// The box [−1, 1]ⁿ and the half-spaces, each widened by its noise and the margin.
pub(super) fn widened(system: &System) -> Rows {
    let mut rows = Rows::new(&vec![(-1.0, 1.0); system.dimension]);
    for row in 0..system.len() {
        rows.push(system.normal(row), system.offsets[row] + system.noise[row] + MARGIN);
    }
    rows
}

/// The point of the `rows` that is farthest along `direction`; `None` if they have no point.
pub(super) fn farthest(rows: &Rows, direction: &DVector<f64>) -> Option<DVector<f64>> {
    let mut vertex = Vertex::corner(rows, (-direction).as_slice());
    // Nearly parallel rows spoil the updated inverse, so an ending counts only from a fresh one.
    for _ in 0..MAX_RESTARTS {
        let basis = vertex.basis.clone();
        let ending = vertex.optimize(rows, f64::INFINITY, &mut 0);
        let mut fresh = vertex.clone();
        if vertex.basis == basis || !fresh.refresh(rows) {
            return (ending != Ending::Infeasible).then(|| DVector::from_vec(vertex.point));
        }
        fresh.refine(rows);
        vertex = fresh;
    }
    Some(DVector::from_vec(vertex.point))
}
