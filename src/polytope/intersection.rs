//! A bounded intersection of half-spaces that is not empty.

use std::slice::ChunksExact;
use std::sync::OnceLock;

use super::frame::{BoxFrame, Location, locate};
use super::merge::{SAME_VERTEX, merge};
use super::skeleton::Skeleton;
use super::{MAX_DIMENSION, MAX_VERTICES, System, VERTEX_COUNT, audit, measure};
use crate::error::{Error, Result, require_finite, require_within};
use crate::numeric::order;
use crate::numeric::vector::dot;

/// Refuses half-spaces too many to intersect, before anything is spent on them.
///
/// A cube grid has (n − 1)! vertices for each normal, and scattered normals about as many.
pub(crate) fn require_tractable(dimension: usize, rows: usize) -> Result<()> {
    require_within("the dimension of a kernel with vertices", dimension, MAX_DIMENSION)?;
    require_within(VERTEX_COUNT, (1..dimension).fold(rows, usize::saturating_mul), MAX_VERTICES)
}

/// Whether the half-spaces have no point in common. Much cheaper than finding the vertices.
pub(crate) fn is_empty(system: &System) -> bool {
    matches!(locate(system), Location::Empty)
}

#[derive(Clone, Debug)]
pub(crate) struct Polytope {
    system: System,
    frame: BoxFrame,
    skeleton: Skeleton,
    vertices: Vec<f64>,
    facets: Vec<usize>,
    pins: Vec<usize>,
    /// The volume and the centroid, which cost more than the vertices.
    measure: OnceLock<(f64, Vec<f64>)>,
}

impl Polytope {
    /// The intersection of finite half-spaces that are tractable; `None` if it is empty.
    pub(crate) fn new(system: &System) -> Result<Option<Self>> {
        let (frame, pins) = match locate(system) {
            Location::Empty => return Ok(None),
            Location::Unbounded => return Err(Error::UnboundedKernel),
            Location::Within { frame, pins } => (frame, pins),
        };
        let skeleton = audit::intersect(frame.express(system))?;
        let (mut distinct, facets) = merge(&skeleton, &frame, system.len());
        if frame.rank() == 2 {
            sort_round(&skeleton, &mut distinct, frame.is_mirrored());
        }
        let vertices: Vec<f64> =
            distinct.iter().flat_map(|&vertex| frame.place(skeleton.point(vertex))).collect();
        for &value in &vertices {
            require_finite("a coordinate of the kernel's vertices", value)?;
        }
        let (system, measure) = (system.clone(), OnceLock::new());
        Ok(Some(Self { system, frame, skeleton, vertices, facets, pins, measure }))
    }

    /// Every half-space that was intersected, redundant or not.
    pub(crate) fn system(&self) -> &System {
        &self.system
    }

    /// The dimension of the smallest affine space that holds the polytope.
    pub(crate) fn rank(&self) -> usize {
        self.frame.rank()
    }

    /// Counter-clockwise in the plane.
    pub(crate) fn vertices(&self) -> ChunksExact<'_, f64> {
        self.vertices.chunks_exact(self.system.dimension)
    }

    pub(crate) fn flat_vertices(&self) -> &[f64] {
        &self.vertices
    }

    /// The rows that bound the polytope within its own affine space, in increasing order.
    pub(crate) fn facets(&self) -> &[usize] {
        &self.facets
    }

    /// The implicit equalities: the rows whose boundaries intersect in that affine space.
    pub(crate) fn pins(&self) -> &[usize] {
        &self.pins
    }

    /// Each vertex with `rank` rows that meet there; a vertex with more rows comes more than once.
    pub(crate) fn corners(&self) -> impl Iterator<Item = (Vec<f64>, Vec<usize>)> {
        self.skeleton.vertices().map(|vertex| {
            let rows = self.skeleton.links(vertex).iter().map(|link| link.facet as usize);
            (self.frame.place(self.skeleton.point(vertex)).collect(), rows.collect())
        })
    }

    /// How far the polytope may seem to be from the boundary of any half-space that it touches.
    pub(crate) fn tolerance(&self, system: &System, row: usize) -> f64 {
        self.frame.tolerance(system, row, SAME_VERTEX)
    }

    /// The index of a vertex that is farthest along a direction, and its product with it.
    pub(crate) fn farthest(&self, direction: &[f64]) -> (usize, f64) {
        let heights = self.vertices().map(|vertex| dot(vertex, direction)).enumerate();
        heights.fold((0, f64::NEG_INFINITY), |best, next| if next.1 > best.1 { next } else { best })
    }

    /// The volume, and the centroid within the polytope's own affine space.
    pub(crate) fn measure(&self) -> &(f64, Vec<f64>) {
        self.measure.get_or_init(|| {
            let (volume, centroid) = measure::measure(&self.skeleton);
            (self.frame.scale_volume(volume).abs(), self.frame.place(&centroid).collect())
        })
    }
}

/// Orders the vertices of a polygon by their angle about its middle.
fn sort_round(skeleton: &Skeleton, vertices: &mut Vec<u32>, mirrored: bool) {
    let [x, y] = [0, 1].map(|axis| {
        let sum: f64 = vertices.iter().map(|&vertex| skeleton.point(vertex)[axis]).sum();
        sum / vertices.len() as f64
    });
    let angle = |vertex: u32| {
        let point = skeleton.point(vertex);
        libm::atan2(point[1] - y, if mirrored { x - point[0] } else { point[0] - x })
    };
    let mut keyed: Vec<(f64, u32)> = vertices.iter().map(|&v| (angle(v), v)).collect();
    order::sort(&mut keyed, |own| own.0);
    *vertices = keyed.into_iter().map(|(_, vertex)| vertex).collect();
}
