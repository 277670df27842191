//! The directions in which a kernel is bounded.

use std::slice::ChunksExact;

use super::cube;
use crate::error::{
    Result, require_all_finite, require_size, require_some, require_valid, require_within,
};
use crate::numeric::vector::{largest, normalize};

/// What errors call the count that `MAX_NORMALS` limits.
const COUNT: &str = "the number of the grid's normals";

/// A finite set of unit normals: the directions c in which a [`Kernel`](crate::Kernel) is bounded.
///
/// ```
/// use chancelp::NormalGrid;
///
/// assert_eq!(NormalGrid::cube(2, 32)?.len(), 128);
///
/// let triangle = NormalGrid::from_normals([[-1.0, 0.0], [0.0, -1.0], [3.0, 4.0]])?;
/// assert_eq!(triangle.iter().last(), Some(&[0.6, 0.8][..]));
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct NormalGrid {
    dimension: usize,
    normals: Vec<f64>,
}

impl NormalGrid {
    /// The most normals in a grid. The largest cube grid then takes under 200 MB.
    pub const MAX_NORMALS: usize = 2_000_000;

    /// A uniform lattice on the surface of a cube, projected to the sphere.
    ///
    /// With k `intervals` per edge in n dimensions there are (k+1)ⁿ − (k−1)ⁿ normals. An even k
    /// includes the coordinate axes.
    ///
    /// # Errors
    /// Either argument is zero, or the count would pass [`MAX_NORMALS`](Self::MAX_NORMALS).
    pub fn cube(dimension: usize, intervals: usize) -> Result<Self> {
        require_valid(dimension > 0, "the grid's dimension", "it is zero")?;
        require_valid(intervals > 0, "the grid's number of intervals", "it is zero")?;
        let count = cube::count(dimension, intervals);
        require_within(COUNT, count, Self::MAX_NORMALS)?;
        let mut grid = Self { dimension, normals: Vec::with_capacity(count * dimension) };
        cube::for_each_point(dimension, intervals, |point| grid.push(point));
        Ok(grid)
    }

    /// Your own normals, in the order given, each scaled to length one.
    ///
    /// # Errors
    /// There are none or too many, their sizes differ, or one is zero or not finite.
    pub fn from_normals(normals: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Result<Self> {
        let mut grid = Self { dimension: 0, normals: Vec::new() };
        let normals = normals.into_iter();
        require_within(COUNT, normals.size_hint().0, Self::MAX_NORMALS)?;
        for (index, normal) in normals.enumerate() {
            let normal = normal.as_ref();
            if index == 0 {
                grid.dimension = normal.len();
            }
            require_within(COUNT, index + 1, Self::MAX_NORMALS)?;
            let item = format_args!("normal {index}");
            require_size(item, grid.dimension, normal.len())?;
            require_all_finite(item, normal)?;
            require_valid(largest(normal) != 0.0, item, "it has no length")?;
            grid.push(normal);
        }
        require_some("the list of normals", grid.normals.len())?;
        Ok(grid)
    }

    /// The number of normals.
    #[expect(clippy::len_without_is_empty, reason = "a grid is never empty")]
    pub fn len(&self) -> usize {
        self.normals.len() / self.dimension
    }

    /// The number of components of each normal.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The normals.
    pub fn iter(&self) -> ChunksExact<'_, f64> {
        self.normals.chunks_exact(self.dimension)
    }

    /// The normals, concatenated.
    pub(crate) fn as_flat(&self) -> &[f64] {
        &self.normals
    }

    /// Adds the direction of a finite vector that is not zero.
    pub(crate) fn push(&mut self, vector: &[f64]) {
        let start = self.normals.len();
        // Dividing by the largest entry first keeps the length in range.
        let unit = largest(vector);
        self.normals.extend(vector.iter().map(|value| value / unit));
        normalize(&mut self.normals[start..]);
    }
}

impl<'a> IntoIterator for &'a NormalGrid {
    type Item = &'a [f64];
    type IntoIter = ChunksExact<'a, f64>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
