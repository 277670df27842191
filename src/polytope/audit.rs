//! Half-space intersection that is verified, and redone with a wider tolerance where planes nearly coincide.

use super::System;
use super::insertion::clip;
use super::merge::SAME_VERTEX;
use super::skeleton::Skeleton;
use crate::error::{Error, Result};
use crate::numeric::vector::add_scaled;

/// Rounding misleads only where the gaps between planes are about as large as the tolerance. Each attempt
/// widens the tolerance, in the unit box, by one of these, to step over such gaps.
const EXTRA_TOLERANCES: [f64; 4] = [0.0, 2e-11, 4e-10, 1e-8];
/// A facet that cuts no deeper than this, in the unit box, may be the rounding of many cuts.
const SLIVER: f64 = SAME_VERTEX / 2.0;
/// The leaf size: this few vertices are checked against the half-spaces one by one.
const LEAF: usize = 8;

/// The intersection of half-spaces that lies inside the box [−1, 1]ⁿ.
pub(super) fn intersect(mut system: System) -> Result<Skeleton> {
    let all: Vec<u32> = (0..system.len() as u32).collect();
    for extra in EXTRA_TOLERANCES {
        system.noise.iter_mut().for_each(|noise| *noise += extra);
        let is_sound = |skeleton: &Skeleton| {
            let mut points: Vec<&[f64]> =
                skeleton.vertices().map(|at| skeleton.point(at)).collect();
            all_hold(&system, &all, &mut points)
        };
        let skeleton = clip(&system, all.clone())?;
        if !is_closed(&skeleton, system.len()) {
            continue;
        }
        if let Some(rows) = without_slivers(&system, &skeleton) {
            let clean = clip(&system, rows)?;
            if is_closed(&clean, system.len()) && is_sound(&clean) {
                return Ok(clean);
            }
        }
        // Rounding cannot fold a polygon's boundary: each cut removes one connected piece of it.
        if !skeleton.doubtful || system.dimension == 2 || is_sound(&skeleton) {
            return Ok(skeleton);
        }
    }
    Err(Error::engine("rounding hid a side of the kernel"))
}

/// Whether something is left, and none of it lies on a wall of the box.
fn is_closed(skeleton: &Skeleton, rows: usize) -> bool {
    let mut links = skeleton.vertices().flat_map(|vertex| skeleton.links(vertex));
    skeleton.vertices().next().is_some() && links.all(|link| (link.facet as usize) < rows)
}

/// The facets other than slivers, whose centres lie on a neighbor's plane. `None` without slivers.
///
/// Redundant planes that cut before the true ones leave such slivers, and their rounding too.
fn without_slivers(system: &System, skeleton: &Skeleton) -> Option<Vec<u32>> {
    let size = system.dimension;
    let (mut middles, mut counts) = (vec![0.0; system.len() * size], vec![0_u32; system.len()]);
    let incidences = || {
        let facets =
            |vertex| skeleton.links(vertex).iter().map(move |link| (vertex, link.facet as usize));
        skeleton.vertices().flat_map(facets)
    };
    incidences().for_each(|(_, row)| counts[row] += 1);
    for (vertex, row) in incidences() {
        add_scaled(
            &mut middles[row * size..][..size],
            f64::from(counts[row]).recip(),
            skeleton.point(vertex),
        );
    }
    let mut found = false;
    for (vertex, row) in incidences() {
        let holds_middle = |other: usize| {
            other != row
                && system.excess(other, &middles[row * size..][..size])
                    > -SLIVER - system.noise[row]
        };
        if counts[row] > 0
            && skeleton.links(vertex).iter().any(|link| holds_middle(link.facet as usize))
        {
            (counts[row], found) = (0, true);
        }
    }
    found.then(|| (0..system.len() as u32).filter(|&row| counts[row as usize] > 0).collect())
}

/// Whether the rows hold at all the points. It bisects the points, keeping only the rows that cut their box.
fn all_hold(system: &System, rows: &[u32], points: &mut [&[f64]]) -> bool {
    let allowed = |row: u32| SLIVER + 2.0 * system.noise[row as usize];
    if rows.is_empty() || points.len() <= LEAF {
        let holds =
            |&row: &u32| points.iter().all(|at| system.excess(row as usize, at) <= allowed(row));
        return rows.iter().all(holds);
    }
    let range = |axis: usize| {
        let values = points.iter().map(|point| point[axis]);
        values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
    };
    let ranges: Vec<(f64, f64)> = (0..system.dimension).map(range).collect();
    let cuts_box = |&row: &u32| {
        let terms = system.normal(row as usize).iter().zip(&ranges);
        let most: f64 = terms.map(|(weight, (low, high))| (weight * low).max(weight * high)).sum();
        most - system.offsets[row as usize] > allowed(row)
    };
    let rows: Vec<u32> = rows.iter().copied().filter(cuts_box).collect();
    let width = |axis: usize| ranges[axis].1 - ranges[axis].0;
    let axis = (0..ranges.len()).max_by(|&a, &b| width(a).total_cmp(&width(b))).unwrap_or(0);
    let middle = points.len() / 2;
    points.select_nth_unstable_by(middle, |left, right| left[axis].total_cmp(&right[axis]));
    let (lower, upper) = points.split_at_mut(middle);
    all_hold(system, &rows, lower) && all_hold(system, &rows, upper)
}
