//! The order in which half-spaces cut the box, and the vertex from which each cut starts.

use std::collections::VecDeque;

use super::System;
use super::skeleton::{CutLog, Skeleton, is_outside};
use crate::error::Result;
use crate::numeric::order;

/// Cuts the box [−1, 1]ⁿ by the chosen rows.
pub(super) fn clip(system: &System, rows: Vec<u32>) -> Result<Skeleton> {
    let mut skeleton = Skeleton::cube(system.dimension, system.len());
    match system.dimension {
        0 => {}
        2 => sweep(system, rows, &mut skeleton)?,
        _ => deepest_first(system, rows, &mut skeleton)?,
    }
    Ok(skeleton)
}

/// The plane: in order of angle, the vertex to cut moves once round the polygon.
fn sweep(system: &System, rows: Vec<u32>, skeleton: &mut Skeleton) -> Result<()> {
    let walls = [[-1.0, 0.0], [1.0, 0.0], [0.0, -1.0], [0.0, 1.0]];
    let normals = rows.iter().map(|&row| (system.normal(row as usize), row as usize));
    let normals = normals.chain(walls.iter().map(|wall| &wall[..]).zip(system.len()..));
    let angles = normals.map(|(normal, row)| (libm::atan2(normal[1], normal[0]), row));
    let mut order: Vec<(f64, usize)> = angles.collect();
    order::sort(&mut order, |own| own.0);
    let mut ranks = vec![0; system.len() + walls.len()];
    for (rank, &(_, row)) in order.iter().enumerate() {
        ranks[row] = rank;
    }
    let turn =
        |from: usize, to: usize| if to >= from { to - from } else { to + ranks.len() - from };
    // A vertex's two links, counter-clockwise. Leaving the first one's facet leads onward.
    let sides = |skeleton: &Skeleton, vertex: u32| {
        let first = usize::from(skeleton.is_mirrored(vertex));
        [first, 1 - first].map(|place| skeleton.links(vertex)[place])
    };
    let (mut vertex, mut cut) = (0, CutLog::default());
    for (rank, &(_, row)) in order.iter().enumerate().filter(|(_, row)| row.1 < system.len()) {
        loop {
            let [before, after] = sides(skeleton, vertex);
            let start = ranks[before.facet as usize];
            if turn(start, rank) < turn(start, ranks[after.facet as usize]) {
                break;
            }
            vertex = before.neighbor;
        }
        if is_outside(system, row, skeleton.point(vertex)) {
            skeleton.cut(system, row, vertex, &mut cut)?;
            let [one, other] = cut.added[..] else { break };
            vertex = if sides(skeleton, one)[0].facet as usize == row { one } else { other };
        }
    }
    Ok(())
}

/// Any dimension: each half-space is listed at a vertex that violates it, and the most violated cuts first.
///
/// When that vertex is cut off, the half-space is either violated by a new vertex, or redundant.
fn deepest_first(system: &System, mut homeless: Vec<u32>, skeleton: &mut Skeleton) -> Result<()> {
    let mut waiting: Vec<Vec<u32>> = Vec::new();
    let mut queue = VecDeque::new();
    let mut cut = CutLog::default();
    cut.added.extend(skeleton.vertices());
    loop {
        waiting.resize(skeleton.capacity(), Vec::new());
        for row in homeless.drain(..) {
            let outside =
                |&&vertex: &&u32| is_outside(system, row as usize, skeleton.point(vertex));
            if let Some(&vertex) = cut.added.iter().find(outside) {
                if waiting[vertex as usize].is_empty() {
                    queue.push_back(vertex);
                }
                waiting[vertex as usize].push(row);
            }
        }
        let deepest = std::iter::from_fn(|| queue.pop_front()).find_map(|vertex| {
            let depth = |&row: &u32| (system.excess(row as usize, skeleton.point(vertex)), row);
            let rows = waiting[vertex as usize].iter().map(depth);
            rows.max_by(|left, right| left.0.total_cmp(&right.0)).map(|(_, row)| (vertex, row))
        });
        let Some((vertex, row)) = deepest else { return Ok(()) };
        skeleton.cut(system, row as usize, vertex, &mut cut)?;
        for &removed in &cut.removed {
            let rows = std::mem::take(&mut waiting[removed as usize]);
            homeless.extend(rows.into_iter().filter(|&other| other != row));
        }
    }
}
