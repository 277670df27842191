//! The dual simplex method for a few variables and many half-spaces.

use nalgebra::{DMatrix, DVector};

use super::System;
use crate::numeric::vector::dot;

/// Every half-space is widened by this much, so that what is not empty has room to pivot in.
const MARGIN: f64 = 1e-8;
/// A widened half-space counts as met to this tolerance, well inside the margin.
const FEASIBILITY: f64 = 1e-10;
/// A smaller pivot could not make up for `FEASIBILITY` anywhere in the box.
const LEAST_PIVOT: f64 = 1e-12;
/// A multiplier may fall this far below zero for the sake of a larger pivot (Harris's rule).
const MULTIPLIER_SLACK: f64 = 1e-11;
/// Stops a cycle. Every iterate bounds the maximum from above, so the last one is still of use.
const MAX_PIVOTS: usize = 500;

/// The point farthest along `direction` in the box [−1, 1]ⁿ and the half-spaces, each widened by
/// its noise and the margin. `None` if they have no point in common.
pub(super) fn farthest(system: &System, direction: &[f64]) -> Option<DVector<f64>> {
    let size = system.dimension;
    let objective = DVector::from_column_slice(direction);
    let mut point = objective.map(f64::signum);
    let mut basis = DMatrix::from_diagonal(&point);
    let mut offsets = DVector::repeat(size, 1.0);
    for _ in 0..MAX_PIVOTS {
        let Some((normal, offset)) = most_violated(system, &point) else { break };
        let factors = basis.transpose().lu();
        let Some((multipliers, pivots)) = factors.solve(&objective).zip(factors.solve(&normal))
        else {
            break;
        };
        let leaving = ratio_test(&multipliers, &pivots)?;
        basis.set_row(leaving, &normal.transpose());
        offsets[leaving] = offset;
        match basis.clone().lu().solve(&offsets) {
            Some(next) => point = next,
            None => break,
        }
    }
    Some(point)
}

/// The normal and the offset of the half-space or wall that the point is farthest outside.
fn most_violated(system: &System, point: &DVector<f64>) -> Option<(DVector<f64>, f64)> {
    let axis = point.iamax();
    let (mut worst, mut most) = (None, (point[axis].abs() - 1.0).max(FEASIBILITY));
    let rows = system.normals.chunks_exact(system.dimension).zip(&system.offsets);
    for ((normal, offset), noise) in rows.zip(&system.noise) {
        let offset = offset + noise + MARGIN;
        let excess = dot(normal, point.as_slice()) - offset;
        if excess > most {
            (worst, most) = (Some((normal, offset)), excess);
        }
    }
    match worst {
        Some((normal, offset)) => Some((DVector::from_column_slice(normal), offset)),
        None if most > FEASIBILITY => {
            let mut wall = DVector::zeros(system.dimension);
            wall[axis] = point[axis].signum();
            Some((wall, 1.0))
        }
        None => None,
    }
}

/// The row that leaves the basis; `None` proves that there is no feasible point.
fn ratio_test(multipliers: &DVector<f64>, pivots: &DVector<f64>) -> Option<usize> {
    let candidates = || (0..pivots.len()).filter(|&row| pivots[row] > LEAST_PIVOT);
    let ratio = |row: usize, slack: f64| (multipliers[row].max(0.0) + slack) / pivots[row];
    let step = candidates().map(|row| ratio(row, MULTIPLIER_SLACK)).fold(f64::INFINITY, f64::min);
    candidates()
        .filter(|&row| ratio(row, 0.0) <= step)
        .max_by(|&left, &right| pivots[left].total_cmp(&pivots[right]))
}
