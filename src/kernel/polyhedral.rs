//! The kernel on a finite set of normals, and what can be asked of it.

use super::quantiles::{checked_quantiles, sample_of, spreads};
use crate::distribution::Scenarios;
use crate::error::{
    Error, Result, require_all_finite, require_finite, require_probability, require_size,
    require_within,
};
use crate::grid::NormalGrid;
use crate::numeric::vector::{dot, largest};
use crate::oracle::{QuantileOracle, require_direction};
use crate::polytope::{self, Polytope, System, farthest_distance};

/// The share of a projection's spread to which its quantile is trusted, where that decides
/// between an empty kernel and a point. Numerical oracles reach about a tenth of it.
const ORACLE_ACCURACY: f64 = 1e-7;

/// The p-kernel of a distribution on a finite set of normals: the polytope {x : c'x ≤ bₚ(c) for each normal
/// c}, where bₚ(c) is the p-quantile of c'ξ.
///
/// It contains the true kernel, which takes every c, and tends to it as the normals fill the
/// sphere. The same set is known as a half-space depth region, a floating body and an environmental
/// contour. It may be flat or a single point, but is never empty.
///
/// ```
/// use chancelp::distribution::{Independent, Marginal};
/// use chancelp::{Kernel, NormalGrid};
///
/// let square = Independent::iid(Marginal::uniform(0.0, 1.0)?, 2)?;
/// let kernel = Kernel::new(&square, 0.9, &NormalGrid::cube(2, 32)?)?;
///
/// assert!((kernel.support(&[1.0, 0.0])? - 0.9).abs() < 1e-9);
/// assert!((kernel.volume() - 0.478).abs() < 1e-3);
/// assert!(kernel.contains(&[0.5, 0.8])? && !kernel.contains(&[0.8, 0.8])?);
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Kernel {
    pub(super) polytope: Polytope,
    probability: f64,
    half_spaces: Vec<HalfSpace>,
    /// Present if it is the kernel of a table.
    pub(super) sample: Option<Scenarios>,
}

/// The points x with `normal · x ≤ offset`: one side of a [`Kernel`].
///
/// ```
/// use chancelp::distribution::{Independent, Marginal};
/// use chancelp::{Kernel, NormalGrid};
///
/// let law = Independent::iid(Marginal::uniform(0.0, 1.0)?, 1)?;
/// let interval = Kernel::new(&law, 0.75, &NormalGrid::cube(1, 1)?)?;
/// let upper = &interval.half_spaces()[1];
/// assert_eq!((upper.normal(), upper.offset()), (&[1.0][..], 0.75));
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct HalfSpace {
    normal: Vec<f64>,
    offset: f64,
    pub(super) tolerance: f64,
}

impl HalfSpace {
    /// The outward normal, of length one.
    pub fn normal(&self) -> &[f64] {
        &self.normal
    }

    /// The greatest value of `normal · x` in the half-space.
    pub fn offset(&self) -> f64 {
        self.offset
    }
}

impl Kernel {
    /// The most dimensions of a kernel. One more would leave room for fewer than 50 normals.
    pub const MAX_DIMENSION: usize = polytope::MAX_DIMENSION;
    /// The most vertices, which then take some hundreds of megabytes. N normals in n dimensions
    /// are expected to give N·(n − 1)!, and are refused at once if that is more.
    pub const MAX_VERTICES: usize = polytope::MAX_VERTICES;
    /// The most pairs of vertices that [`hausdorff_distance`](Self::hausdorff_distance) compares:
    /// about a minute's work.
    pub const MAX_VERTEX_PAIRS: usize = 4_000_000_000;

    /// The kernel of `law` at the level `probability`, on the normals of `grid` as they are.
    ///
    /// # Errors
    /// [`Error::EmptyKernel`]; [`Error::UnboundedKernel`] if the normals do not point to every
    /// side; [`Error::LimitExceeded`] past the limits above; and any error of the distribution.
    pub fn new<Law: QuantileOracle + ?Sized>(
        law: &Law,
        probability: f64,
        grid: &NormalGrid,
    ) -> Result<Self> {
        require_probability("the kernel's level", probability)?;
        require_grid(law, grid)?;
        Self::from_quantiles(
            law,
            probability,
            grid,
            checked_quantiles(law, grid.as_flat(), probability)?,
        )
    }

    pub(super) fn from_quantiles<Law: QuantileOracle + ?Sized>(
        law: &Law,
        probability: f64,
        grid: &NormalGrid,
        quantiles: Vec<f64>,
    ) -> Result<Self> {
        let mut system = System::new(grid.dimension(), grid.as_flat().to_vec(), quantiles);
        // Up to one half, opposite quantiles leave no room between them but the oracle's error.
        let mut polytope = if probability > 0.5 { Polytope::new(&system)? } else { None };
        if polytope.is_none() {
            system.noise = spreads(law, grid.as_flat(), 0.25)?;
            system.noise.iter_mut().for_each(|spread| *spread *= ORACLE_ACCURACY);
            polytope = Polytope::new(&system)?;
        }
        Ok(Self { sample: sample_of(law), ..Self::from_polytope(polytope, probability)? })
    }

    /// `None` stands for an empty intersection.
    pub(super) fn from_polytope(polytope: Option<Polytope>, probability: f64) -> Result<Self> {
        let empty = || Error::EmptyKernel { item: "the kernel".into(), probability };
        let polytope = polytope.ok_or_else(empty)?;
        let system = polytope.system();
        let side = |row: usize, sign: f64| HalfSpace {
            normal: system.normal(row).iter().map(|weight| sign * weight).collect(),
            offset: sign * system.offsets[row],
            tolerance: polytope.tolerance(system, row),
        };
        let facets = polytope.facets().iter().map(|&row| side(row, 1.0));
        let pins = polytope.pins().iter().flat_map(|&row| [side(row, 1.0), side(row, -1.0)]);
        let half_spaces = facets.chain(pins).collect();
        Ok(Self { polytope, probability, half_spaces, sample: None })
    }

    /// The level p.
    pub fn probability(&self) -> f64 {
        self.probability
    }

    /// The number of coordinates.
    pub fn dimension(&self) -> usize {
        self.polytope.system().dimension
    }

    /// The dimension of the set itself: 0 for a point, 1 for a segment, and so on.
    pub fn affine_dimension(&self) -> usize {
        self.polytope.rank()
    }

    /// The number of normals that the kernel was built on, redundant ones included.
    pub fn normal_count(&self) -> usize {
        self.polytope.system().len()
    }

    /// The half-spaces that are not redundant, in the order of the grid.
    ///
    /// A flat kernel ends the list with two opposite half-spaces for each dimension that it lacks.
    pub fn half_spaces(&self) -> &[HalfSpace] {
        &self.half_spaces
    }

    /// The vertices, each once. In the plane they run counter-clockwise.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = &[f64]> + DoubleEndedIterator + Clone {
        self.polytope.vertices()
    }

    /// The greatest value of c'x over the kernel, where c is `direction`, of any length.
    ///
    /// # Errors
    /// The direction has the wrong size or is not finite, or the value overflows.
    pub fn support(&self, direction: &[f64]) -> Result<f64> {
        require_direction(self.dimension(), direction)?;
        // A long direction could overflow in one term of a product that does not.
        let unit = largest(direction).max(1.0);
        let scaled: Vec<f64> = direction.iter().map(|weight| weight / unit).collect();
        let support = unit * self.polytope.farthest(&scaled).1;
        require_finite("the kernel's support", support).map(|()| support)
    }

    /// Whether a point is in the kernel. The boundary counts, to about 1e-9 of the kernel's width.
    ///
    /// # Errors
    /// The point has the wrong size or is not finite.
    pub fn contains(&self, point: &[f64]) -> Result<bool> {
        require_size("the point", self.dimension(), point.len())?;
        require_all_finite("the point", point)?;
        let holds = |side: &HalfSpace| dot(&side.normal, point) - side.offset <= side.tolerance;
        Ok(self.half_spaces.iter().all(holds))
    }

    /// The length, area or volume; zero if the kernel is flat. It is computed on the first call.
    pub fn volume(&self) -> f64 {
        self.polytope.measure().0
    }

    /// The centre of mass. That of a flat kernel is taken in its own line or plane.
    pub fn centroid(&self) -> &[f64] {
        &self.polytope.measure().1
    }

    /// The farthest that a point of either kernel is from the other kernel.
    ///
    /// # Errors
    /// The dimensions differ, or the product of the numbers of vertices passes
    /// [`MAX_VERTEX_PAIRS`](Self::MAX_VERTEX_PAIRS).
    pub fn hausdorff_distance(&self, other: &Self) -> Result<f64> {
        let size = self.dimension();
        require_size("a point of the other kernel", size, other.dimension())?;
        let pairs = self.vertices().len().saturating_mul(other.vertices().len());
        require_within("the number of pairs of vertices", pairs, Self::MAX_VERTEX_PAIRS)?;
        let (ours, theirs) = (self.polytope.flat_vertices(), other.polytope.flat_vertices());
        Ok(farthest_distance(size, ours, theirs).max(farthest_distance(size, theirs, ours)))
    }
}

/// Checks that a grid suits a distribution, and is small enough to give a kernel.
pub(super) fn require_grid<Law: QuantileOracle + ?Sized>(
    law: &Law,
    grid: &NormalGrid,
) -> Result<()> {
    require_size("each of the grid's normals", law.dimension(), grid.dimension())?;
    polytope::require_tractable(grid.dimension(), grid.len())
}
