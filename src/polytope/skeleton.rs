//! The vertex-edge graph of a simple polytope, and its update when a half-space cuts it.
//!
//! Every vertex has exactly n facets and n edges. Where more facets meet in a point, it is several
//! vertices joined by edges of no length. A new vertex is found along its edge, not by solving
//! equations, so it lies on its facets to rounding however nearly parallel they are. Edges are
//! joined by walking the graph alone, so no rounding can leave it broken.

use super::{MAX_VERTICES, System, VERTEX_COUNT};
use crate::error::{Result, require_within};

/// A vertex this close to a boundary, in the unit box, is on it: some thousand times the rounding error.
pub(super) const ON_BOUNDARY: f64 = 1e-12;
/// An edge that crosses a plane by less than this is nearly parallel to it, so the crossing is inaccurate.
const GRAZING: f64 = 1e-8;

/// One of a vertex's n facets, and the edge that leaves that facet.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Edge {
    /// A row of the system. The walls of the starting box are numbered after its rows.
    pub(super) facet: u32,
    /// The vertex at the other end.
    pub(super) neighbor: u32,
    /// The place of this edge among the neighbor's links.
    back: u8,
}

#[derive(Clone, Debug)]
pub(super) struct Skeleton {
    pub(super) dimension: usize,
    points: Vec<f64>,
    links: Vec<Edge>,
    alive: Vec<bool>,
    mirrored: Vec<bool>,
    /// Dead vertices, whose places can be used again.
    free: Vec<u32>,
    /// Whether a plane cut an edge that nearly lay in it. Rounding may then have folded the
    /// boundary, and hidden part of a later half-space's outside from the rest.
    pub(super) doubtful: bool,
}

/// The vertices that the latest cut removed and added.
#[derive(Default)]
pub(super) struct CutLog {
    pub(super) removed: Vec<u32>,
    pub(super) added: Vec<u32>,
    /// The edges from a removed vertex, by their place there, to a vertex that stays.
    crossings: Vec<(u32, usize)>,
}

/// Whether a point is outside a half-space by more than rounding and noise.
#[inline]
pub(super) fn is_outside(system: &System, row: usize, point: &[f64]) -> bool {
    system.excess(row, point) > ON_BOUNDARY + system.noise[row]
}

impl Skeleton {
    /// The box [−1, 1]ⁿ. The wall of an axis is facet `first_wall + 2·axis`, plus one if upper.
    pub(super) fn cube(dimension: usize, first_wall: usize) -> Self {
        let (mut points, mut links) = (Vec::new(), Vec::new());
        for vertex in 0..1_u32 << dimension {
            for axis in 0..dimension {
                let side = (vertex >> axis) & 1;
                points.push(2.0 * f64::from(side) - 1.0);
                let facet = (first_wall + 2 * axis) as u32 + side;
                links.push(Edge { facet, neighbor: vertex ^ (1 << axis), back: axis as u8 });
            }
        }
        let lower_walls = |vertex: u32| dimension as u32 - vertex.count_ones();
        let mirrored = (0..1 << dimension).map(|vertex| lower_walls(vertex) % 2 == 1).collect();
        Self {
            dimension,
            points,
            links,
            alive: vec![true; 1 << dimension],
            mirrored,
            free: Vec::new(),
            doubtful: false,
        }
    }

    /// One more than the highest number of a vertex.
    pub(super) fn capacity(&self) -> usize {
        self.alive.len()
    }

    pub(super) fn vertices(&self) -> impl Iterator<Item = u32> {
        (0..self.capacity() as u32).filter(|&vertex| self.alive[vertex as usize])
    }

    #[inline]
    pub(super) fn point(&self, vertex: u32) -> &[f64] {
        &self.points[vertex as usize * self.dimension..][..self.dimension]
    }

    #[inline]
    pub(super) fn links(&self, vertex: u32) -> &[Edge] {
        &self.links[vertex as usize * self.dimension..][..self.dimension]
    }

    /// Whether the normals of a vertex's facets, in the order of its links, are left-handed.
    pub(super) fn is_mirrored(&self, vertex: u32) -> bool {
        self.mirrored[vertex as usize]
    }

    #[inline]
    fn link_mut(&mut self, vertex: u32, place: usize) -> &mut Edge {
        &mut self.links[vertex as usize * self.dimension + place]
    }

    /// Cuts off what is outside the half-space `row`, starting from a vertex that is.
    pub(super) fn cut(
        &mut self,
        system: &System,
        row: usize,
        start: u32,
        cut: &mut CutLog,
    ) -> Result<()> {
        let cut_excess = self.remove_outside(system, row, start, cut);
        self.doubtful |= cut.crossings.is_empty();
        let count = self.capacity() - self.free.len() - cut.removed.len() + cut.crossings.len();
        require_within(VERTEX_COUNT, count, MAX_VERTICES)?;
        cut.added.clear();
        for &(outside, place) in &cut.crossings {
            cut.added.push(self.split_edge(system, row, cut_excess, outside, place));
        }
        for (&(outside, place), &vertex) in cut.crossings.iter().zip(&cut.added) {
            for other in 0..self.dimension {
                if self.links(vertex)[other].neighbor == vertex {
                    self.join_around_face(vertex, outside, place, other);
                }
            }
        }
        self.free.extend(&cut.removed);
        Ok(())
    }

    /// Marks the vertices outside as dead, and returns the excess at which to cut.
    ///
    /// That is zero, or just enough more to meet every edge whose end stays by tolerance, so the
    /// result is a true polytope. An edge may be overshot by a rounding's worth of its length:
    /// moving the plane for that too would compound the rounding from cut to cut.
    fn remove_outside(&mut self, system: &System, row: usize, start: u32, cut: &mut CutLog) -> f64 {
        cut.crossings.clear();
        cut.removed.clear();
        cut.removed.push(start);
        self.alive[start as usize] = false;
        let (mut cut_excess, mut next) = (0.0_f64, 0);
        while let Some(&vertex) = cut.removed.get(next) {
            next += 1;
            for place in 0..self.dimension {
                let neighbor = self.links(vertex)[place].neighbor;
                if !self.alive[neighbor as usize] {
                    continue;
                }
                if is_outside(system, row, self.point(neighbor)) {
                    self.alive[neighbor as usize] = false;
                    cut.removed.push(neighbor);
                } else {
                    let [low, high] =
                        [neighbor, vertex].map(|end| system.excess(row, self.point(end)));
                    cut_excess = cut_excess.max(low - ON_BOUNDARY * (high - low));
                    cut.crossings.push((vertex, place));
                }
            }
        }
        cut_excess
    }

    /// Puts a vertex where an edge crosses the cut. Its other links point to itself for now.
    fn split_edge(
        &mut self,
        system: &System,
        row: usize,
        cut_excess: f64,
        outside: u32,
        place: usize,
    ) -> u32 {
        let size = self.dimension;
        let vertex = self.free.pop().unwrap_or_else(|| {
            self.points.resize(self.points.len() + size, 0.0);
            self.links.resize(self.links.len() + size, Edge::default());
            self.alive.push(false);
            self.mirrored.push(false);
            self.alive.len() as u32 - 1
        });
        self.alive[vertex as usize] = true;
        self.mirrored[vertex as usize] = self.is_mirrored(outside);
        let edge = self.links(outside)[place];
        let [low, high] = [edge.neighbor, outside].map(|end| system.excess(row, self.point(end)));
        self.doubtful |= high - low < GRAZING;
        let share = (cut_excess - low) / (high - low);
        for axis in 0..size {
            let (from, to) = (self.point(edge.neighbor)[axis], self.point(outside)[axis]);
            self.points[vertex as usize * size + axis] = from + share * (to - from);
            *self.link_mut(vertex, axis) = Edge { neighbor: vertex, ..self.links(outside)[axis] };
        }
        self.link_mut(vertex, place).facet = row as u32;
        self.join((vertex, place), (edge.neighbor, edge.back.into()));
        self.link_mut(outside, place).neighbor = vertex;
        vertex
    }

    /// Follows the polygon between two edges of a dead vertex to the new vertex at its far side.
    fn join_around_face(&mut self, vertex: u32, outside: u32, place: usize, other: usize) {
        let (mut current, mut behind, mut ahead) = (outside, place, other);
        loop {
            let edge = self.links(current)[ahead];
            if self.alive[edge.neighbor as usize] {
                return self.join((vertex, other), (edge.neighbor, behind));
            }
            let facet = self.links(current)[behind].facet;
            (current, behind) = (edge.neighbor, edge.back.into());
            // Both ends of an edge lie on every facet that it does not leave.
            ahead = self.links(current).iter().take_while(|link| link.facet != facet).count();
        }
    }

    fn join(&mut self, left: (u32, usize), right: (u32, usize)) {
        for (from, to) in [(left, right), (right, left)] {
            let link = self.link_mut(from.0, from.1);
            (link.neighbor, link.back) = (to.0, to.1 as u8);
        }
    }
}
