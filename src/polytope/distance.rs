//! Distances to the convex hull of points, by Wolfe's method for the nearest point.

use nalgebra::{DMatrix, DVector};

use crate::numeric::parallel;
use crate::numeric::vector::{add_scaled, dot, largest, norm};

/// The search ends when the distance is known to this share of the hull's extent.
const PRECISION: f64 = 1e-14;
/// Wolfe's method takes a few steps per dimension; this stops one that rounding keeps alive.
const MAX_STEPS: usize = 200;
/// Points in one task. Within it, each distance found shortens the searches that follow.
const BATCH: usize = 256;

/// The greatest distance from any of `points` to the hull of `hull`. Both are concatenated.
pub(crate) fn farthest_distance(dimension: usize, points: &[f64], hull: &[f64]) -> f64 {
    let batches: Vec<&[f64]> = points.chunks(BATCH * dimension).collect();
    let distances = parallel::map(batches.len(), |index| {
        let points = batches[index].chunks_exact(dimension);
        points.fold(0.0, |most: f64, point| most.max(norm(&separation(point, hull, most))))
    });
    largest(&distances)
}

/// The shortest vector from the hull to `point`, or any from the hull no longer than `enough`.
pub(crate) fn separation(point: &[f64], hull: &[f64], enough: f64) -> Vec<f64> {
    let size = point.len();
    // Scaled so that no square overflows or vanishes.
    let unit = largest(point).max(largest(hull)).max(f64::MIN_POSITIVE);
    let scale = unit.recip();
    let arm = |corner: &[f64]| DVector::from_fn(size, |k, _| point[k] * scale - corner[k] * scale);
    let least = |score: &dyn Fn(&[f64]) -> f64| {
        let scored = hull.chunks_exact(size).map(|corner| (score(corner), corner));
        scored.min_by(|left, right| left.0.total_cmp(&right.0)).map_or(point, |best| best.1)
    };
    let square = |corner: &[f64]| {
        point.iter().zip(corner).map(|(to, from)| (to * scale - from * scale).powi(2)).sum()
    };
    let mut shortest = arm(least(&square));
    let mut corral = vec![(shortest.clone(), 1.0)];
    for _ in 0..MAX_STEPS {
        let length = shortest.norm();
        if length * unit <= enough || length == 0.0 || corral.len() > size {
            break;
        }
        let direction = &shortest / length;
        let entering = arm(least(&|corner| -dot(direction.as_slice(), corner)));
        if length - direction.dot(&entering) <= PRECISION * entering.norm() {
            break;
        }
        corral.push((entering, 0.0));
        match descend(&mut corral) {
            Some(next) if next.norm() < length => shortest = next,
            _ => break,
        }
    }
    shortest.iter().map(|value| value * unit).collect()
}

/// Moves the weights to the shortest vector in the corral's hull, dropping those that reach zero.
fn descend(corral: &mut Vec<(DVector<f64>, f64)>) -> Option<DVector<f64>> {
    loop {
        let (target, shortest) = affine_minimum(corral)?;
        let blocking = corral.iter().zip(&target).enumerate().filter(|(_, (_, to))| **to < 0.0);
        let shares = blocking.map(|(index, ((_, from), to))| (index, from / (from - to)));
        let first = shares.min_by(|left, right| left.1.total_cmp(&right.1));
        let share = first.map_or(1.0, |(_, share)| share);
        for ((_, weight), to) in corral.iter_mut().zip(&target) {
            *weight += share * (to - *weight);
        }
        match first {
            Some((index, _)) => drop(corral.swap_remove(index)),
            None => return Some(shortest),
        }
    }
}

/// The weights, summing to one, of the shortest vector in the corral's affine hull; and that vector.
fn affine_minimum(corral: &[(DVector<f64>, f64)]) -> Option<(Vec<f64>, DVector<f64>)> {
    let ((base, _), rest) = corral.split_first()?;
    if rest.is_empty() {
        return Some((vec![1.0], base.clone()));
    }
    let edges = DMatrix::from_fn(base.len(), rest.len(), |row, k| rest[k].0[row] - base[row]);
    let (axes, triangle) = edges.qr().unpack();
    let steps = triangle.solve_upper_triangular(&-axes.tr_mul(base))?;
    // Projecting twice keeps the direction of a vector much shorter than the edges accurate.
    let mut shortest = base.clone();
    for _ in 0..2 {
        let along = &axes * axes.tr_mul(&shortest);
        add_scaled(shortest.as_mut_slice(), -1.0, along.as_slice());
    }
    let weights: Vec<f64> =
        std::iter::once(1.0 - steps.sum()).chain(steps.iter().copied()).collect();
    weights.iter().all(|weight| weight.is_finite()).then_some((weights, shortest))
}
