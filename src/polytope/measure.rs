//! Volume and centroid, by splitting each face into cones from its first vertex.
//!
//! Each simplex takes its sign from the graph, not from its position. Where rounding has folded a
//! sliver of the boundary over, the layers then cancel.

use super::MAX_DIMENSION;
use super::skeleton::Skeleton;
use crate::numeric::parallel;
use crate::numeric::vector::add_scaled;

/// A cone lower than this in the unit box is rounding error, and so is the volume of its simplices.
const NO_HEIGHT: f64 = 1e-14;

type Coordinates = [f64; MAX_DIMENSION];

/// The facet that singles a face out from the one above it, and a vertex of that face.
type Incidence = (u32, u32);

/// The volume of a skeleton, and its centroid.
pub(super) fn measure(skeleton: &Skeleton) -> (f64, Vec<f64>) {
    let size = skeleton.dimension;
    if size == 0 {
        return (1.0, Vec::new());
    }
    let whole: Vec<Incidence> = skeleton.vertices().map(|vertex| (0, vertex)).collect();
    let apex = skeleton.point(whole[0].1);
    let mut bases = Vec::new();
    list_bases(skeleton, &whole, &mut bases);
    let bases: Vec<_> = bases.chunk_by(|left, right| left.0 == right.0).collect();
    let parts = parallel::map(bases.len(), |index| {
        let mut sum =
            VolumeSum { skeleton, apex, chain: Vec::new(), determinant: 0.0, moment: [0.0; _] };
        sum.add_face(bases[index], &mut vec![Vec::new(); size]);
        (sum.determinant, sum.moment)
    });
    let determinant: f64 = parts.iter().map(|part| part.0).sum();
    let mut centroid = apex.to_vec();
    for (_, moment) in parts.iter().filter(|_| determinant != 0.0) {
        add_scaled(&mut centroid, 1.0 / (determinant * (size + 1) as f64), moment);
    }
    (determinant.abs() / (1..=size).product::<usize>() as f64, centroid)
}

/// Lists the faces of a face that miss its first vertex, one after another.
fn list_bases(skeleton: &Skeleton, face: &[Incidence], bases: &mut Vec<Incidence>) {
    let own = skeleton.links(face[0].1);
    bases.clear();
    for &(_, vertex) in &face[1..] {
        let facets = skeleton.links(vertex).iter().map(|link| link.facet);
        let foreign = facets.filter(|&facet| own.iter().all(|link| link.facet != facet));
        bases.extend(foreign.map(|facet| (facet, vertex)));
    }
    bases.sort_unstable();
}

/// A corner of a simplex, with Gaussian elimination carried as far as that corner.
#[derive(Clone, Copy)]
struct SimplexCorner {
    facet: u32,
    /// The edge from the apex, after elimination, divided by its entry at `pivot`.
    edge: Coordinates,
    pivot: usize,
    /// The product of the pivots so far, signed by their order.
    determinant: f64,
    /// The sum of the edges so far, before elimination.
    total: Coordinates,
}

/// Running sums over simplices that share an apex.
struct VolumeSum<'a> {
    skeleton: &'a Skeleton,
    apex: &'a [f64],
    /// One corner for each of the nested faces entered so far.
    chain: Vec<SimplexCorner>,
    determinant: f64,
    /// Each determinant times the sum of its simplex's edges from the apex.
    moment: Coordinates,
}

impl VolumeSum<'_> {
    /// Adds the simplices over a face. `buffers` has one for each corner still to choose.
    fn add_face(&mut self, face: &[Incidence], buffers: &mut [Vec<Incidence>]) {
        let [bases, deeper @ ..] = buffers else { return };
        if deeper.is_empty() {
            return face.iter().for_each(|&last| self.add_simplex(last));
        }
        let Some(corner) = self.corner(face[0]) else { return };
        self.chain.push(corner);
        if deeper.len() == 1 {
            self.add_face(&face[1..], deeper);
        } else {
            list_bases(self.skeleton, face, bases);
            for base in bases.chunk_by(|left, right| left.0 == right.0) {
                self.add_face(base, deeper);
            }
        }
        self.chain.pop();
    }

    fn add_simplex(&mut self, last: Incidence) {
        let Some(corner) = self.corner(last) else { return };
        // The sign of the permutation from the chain's order of facets to the vertex's own.
        let (mut odd, mut taken) = (self.skeleton.is_mirrored(last.1), 0_u32);
        let links = self.skeleton.links(last.1);
        for earlier in &self.chain {
            let place = links.iter().take_while(|link| link.facet != earlier.facet).count();
            odd ^= (!taken & ((1 << place) - 1)).count_ones() % 2 == 1;
            taken |= 1 << place;
        }
        let determinant = if odd { -corner.determinant } else { corner.determinant };
        self.determinant += determinant;
        add_scaled(&mut self.moment, determinant, &corner.total);
    }

    /// The next corner, unless it lies in the span of those before it.
    fn corner(&self, (facet, vertex): Incidence) -> Option<SimplexCorner> {
        let mut edge = [0.0; MAX_DIMENSION];
        edge[..self.apex.len()].copy_from_slice(self.skeleton.point(vertex));
        add_scaled(&mut edge, -1.0, self.apex);
        let (mut total, mut determinant) = (edge, 1.0);
        if let Some(last) = self.chain.last() {
            add_scaled(&mut total, 1.0, &last.total);
            determinant = last.determinant;
        }
        for earlier in &self.chain {
            let factor = edge[earlier.pivot];
            add_scaled(&mut edge, -factor, &earlier.edge);
        }
        let pivot =
            (0..self.apex.len()).max_by(|&a, &b| edge[a].abs().total_cmp(&edge[b].abs()))?;
        let height = edge[pivot];
        let swaps = self.chain.iter().filter(|earlier| earlier.pivot > pivot).count();
        determinant *= if swaps % 2 == 1 { -height } else { height };
        let scaled = || edge.map(|value| value / height);
        (height.abs() > NO_HEIGHT).then(|| SimplexCorner {
            facet,
            edge: scaled(),
            pivot,
            determinant,
            total,
        })
    }
}
