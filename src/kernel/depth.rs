//! The centre of a distribution: its vector median and its deepest point.

use super::Kernel;
use super::polyhedral::require_grid;
use super::quantiles::{balanced_grid, checked_quantiles};
use crate::distribution::MAX_DIMENSION;
use crate::error::{Result, require_within};
use crate::grid::NormalGrid;
use crate::numeric::special::RootFinder;
use crate::oracle::{QuantileOracle, finite_quantile};
use crate::polytope::{System, is_empty};

/// Halvings of the range of levels, which find the smallest to a millionth.
const HALVINGS: usize = 20;

/// The point whose coordinates are the medians of the components.
///
/// If a distribution has a positive density there and no kernel above the level one half is empty, the
/// kernel at one half is this point alone. Otherwise see [`deepest_point`].
///
/// ```
/// use chancelp::distribution::Scenarios;
/// use chancelp::kernel::vector_median;
///
/// let law = Scenarios::new([[1.0, 30.0], [2.0, 10.0], [9.0, 20.0]])?;
/// assert_eq!(vector_median(&law)?, [2.0, 20.0]);
/// # Ok::<(), chancelp::Error>(())
/// ```
///
/// # Errors
/// Any error of the distribution.
pub fn vector_median<Law: QuantileOracle + ?Sized>(law: &Law) -> Result<Vec<f64>> {
    require_within("the law's dimension", law.dimension(), MAX_DIMENSION)?;
    let mut axis = vec![0.0; law.dimension()];
    let median = |component: usize| {
        axis[component] = 1.0;
        let median = finite_quantile(law, &axis, 0.5);
        axis[component] = 0.0;
        median
    };
    (0..law.dimension()).map(median).collect()
}

/// Where the kernels shrink to as the level falls, and the level below which they are empty.
///
/// It is the result of [`deepest_point`]. Statisticians call the point the Tukey median.
#[derive(Clone, Debug, PartialEq)]
pub struct DeepestPoint {
    point: Vec<f64>,
    probability: f64,
}

impl DeepestPoint {
    /// The centroid of the smallest kernel.
    pub fn point(&self) -> &[f64] {
        &self.point
    }

    /// The smallest level whose kernel is not empty, rounded up by at most 1e-6.
    pub fn probability(&self) -> f64 {
        self.probability
    }

    /// The point's half-space depth: the least probability of a closed half-space that holds it.
    pub fn depth(&self) -> f64 {
        1.0 - self.probability
    }
}

/// The deepest point of a distribution, and the smallest level whose kernel is not empty.
///
/// The grid is laid after scaling each component by its spread, so units do not matter. A finer
/// grid can only raise the level. The search takes 21 quantiles for each normal.
///
/// ```
/// use chancelp::NormalGrid;
/// use chancelp::distribution::Normal;
/// use chancelp::kernel::deepest_point;
///
/// let law = Normal::new([3.0, 4.0], [[1.0, 0.5], [0.5, 2.0]])?;
/// let deepest = deepest_point(&law, &NormalGrid::cube(2, 8)?)?;
/// assert!((deepest.probability() - 0.5).abs() < 1e-5);
/// assert!((deepest.point()[1] - 4.0).abs() < 1e-5);
/// # Ok::<(), chancelp::Error>(())
/// ```
///
/// # Errors
/// As for [`Kernel::new`].
pub fn deepest_point<Law: QuantileOracle + ?Sized>(
    law: &Law,
    grid: &NormalGrid,
) -> Result<DeepestPoint> {
    require_grid(law, grid)?;
    let grid = balanced_grid(law, grid, 0.25)?;
    let (low, high) = RootFinder::bisect((0.0, 1.0), HALVINGS, |level| {
        checked_quantiles(law, grid.as_flat(), level).map(|quantiles| {
            is_empty(&System::new(grid.dimension(), grid.as_flat().to_vec(), quantiles))
        })
    })?;
    let probability = if high < 1.0 { high } else { low };
    let point = Kernel::new(law, probability, &grid)?.centroid().to_vec();
    Ok(DeepestPoint { point, probability })
}
