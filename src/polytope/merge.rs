//! The distinct vertices and the true facets of a skeleton.

use super::frame::BoxFrame;
use super::skeleton::{ON_BOUNDARY, Skeleton};
use crate::numeric::order;

/// Vertices this close in the unit box are merged: facets a degree apart blur a vertex this much.
pub(super) const SAME_VERTEX: f64 = 100.0 * ON_BOUNDARY;
/// Vertices this far apart in the unit box are never merged, however coarse the user's coordinates.
const DISTINCT_VERTICES: f64 = 1e-4;

/// One vertex of the skeleton for each distinct point, and the rows that are not redundant.
pub(super) fn merge(skeleton: &Skeleton, frame: &BoxFrame, rows: usize) -> (Vec<u32>, Vec<usize>) {
    let mut seen = vec![false; skeleton.capacity()];
    let mut essential = vec![false; rows];
    let (mut distinct, mut members) = (Vec::new(), Vec::new());
    // The sorted facets of each degenerate point, which the skeleton holds as several vertices.
    let mut degenerate: Vec<Vec<u32>> = Vec::new();
    for first in skeleton.vertices() {
        if std::mem::replace(&mut seen[first as usize], true) {
            continue;
        }
        distinct.push(first);
        members.clear();
        members.push(first);
        let (point, mut next) = (skeleton.point(first), 0);
        while let Some(&member) = members.get(next) {
            next += 1;
            for link in skeleton.links(member) {
                let other = skeleton.point(link.neighbor);
                let within = |limit| point.iter().zip(other).all(|(a, b)| (a - b).abs() <= limit);
                if !seen[link.neighbor as usize]
                    && within(DISTINCT_VERTICES)
                    && (within(SAME_VERTEX) || frame.confuses(point, other))
                {
                    seen[link.neighbor as usize] = true;
                    members.push(link.neighbor);
                }
            }
        }
        let facets = members.iter().flat_map(|&member| skeleton.links(member)).map(|l| l.facet);
        if members.len() == 1 {
            facets.for_each(|facet| essential[facet as usize] = true);
        } else {
            let mut facets: Vec<u32> = facets.collect();
            facets.sort_unstable();
            facets.dedup();
            degenerate.push(facets);
        }
    }
    settle_degenerate(&degenerate, &mut essential);
    (distinct, (0..rows).filter(|&row| essential[row]).collect())
}

/// Decides the rows that touch only degenerate points: one is redundant if another touches all its points.
fn settle_degenerate(degenerate: &[Vec<u32>], essential: &mut [bool]) {
    let mut touches: Vec<(u32, &[u32])> = degenerate
        .iter()
        .flat_map(|facets| facets.iter().map(move |&facet| (facet, facets.as_slice())))
        .filter(|&(facet, _)| !essential[facet as usize])
        .collect();
    order::sort(&mut touches, |touch| touch.1.len() as f64);
    order::sort(&mut touches, |touch| f64::from(touch.0));
    for &(facet, _) in &touches {
        essential[facet as usize] = true;
    }
    for points in touches.chunk_by(|left, right| left.0 == right.0) {
        let (facet, rivals) = points[0];
        let covers = |rival: &u32| {
            *rival != facet
                && essential[*rival as usize]
                && points.iter().all(|(_, facets)| facets.binary_search(rival).is_ok())
        };
        essential[facet as usize] = !rivals.iter().any(covers);
    }
}
