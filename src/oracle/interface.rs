//! The trait through which kernels and methods see a distribution.

use std::sync::Arc;

use super::BuiltIn;
use crate::distribution::Simulator;
use crate::error::{
    Error, Result, require_all_finite, require_finite, require_probability, require_size,
};
use crate::numeric::parallel;
use crate::numeric::special::RootFinder;
use crate::numeric::vector::{add_scaled, dot};

/// A central difference moves c'ξ by this share of its spread: near the cube root of rounding.
const DIFFERENCE_STEP: f64 = 1e-5;
/// The default `probability` searches the levels whose log-odds are within this limit.
const LOG_ODDS_LIMIT: f64 = 34.0;
/// Halvings of that range which reach the precision of `f64`.
const HALVINGS: usize = 56;

/// The distribution of a random vector ξ, seen through the quantiles of its projections c'ξ.
///
/// Implement [`dimension`](Self::dimension) and [`quantile`](Self::quantile) to bring a distribution of
/// your own. The other methods are derived from those two; override them where you have a formula.
///
/// ```
/// use chancelp::{QuantileOracle, Result};
///
/// /// A point on the unit circle, at a uniform angle.
/// struct Circle;
///
/// impl QuantileOracle for Circle {
///     fn dimension(&self) -> usize {
///         2
///     }
///
///     fn quantile(&self, direction: &[f64], probability: f64) -> Result<f64> {
///         Ok(-direction[0].hypot(direction[1]) * (std::f64::consts::PI * probability).cos())
///     }
/// }
///
/// assert!((Circle.probability(&[1.0, 0.0], 0.5)? - 2.0 / 3.0).abs() < 1e-12);
/// # Ok::<(), chancelp::Error>(())
/// ```
pub trait QuantileOracle: Send + Sync {
    /// The number of components of ξ.
    fn dimension(&self) -> usize;

    /// The least y with P(c'ξ ≤ y) ≥ `probability`, where c is `direction`.
    ///
    /// The crate passes directions of any length but zero, and probabilities inside (0, 1).
    fn quantile(&self, direction: &[f64], probability: f64) -> Result<f64>;

    /// P(c'ξ ≤ `threshold`). The default inverts [`quantile`](Self::quantile) by bisection.
    fn probability(&self, direction: &[f64], threshold: f64) -> Result<f64> {
        require_threshold(self.dimension(), direction, threshold)?;
        let level = |log_odds: f64| 1.0 / (1.0 + (-log_odds).exp());
        let reached = |log_odds: f64| {
            finite_quantile(self, direction, level(log_odds)).map(|value| value <= threshold)
        };
        let (low, _) = RootFinder::bisect((-LOG_ODDS_LIMIT, LOG_ODDS_LIMIT), HALVINGS, reached)?;
        Ok(if low == -LOG_ODDS_LIMIT { 0.0 } else { level(low) })
    }

    /// The mean of ξ given that c'ξ equals its quantile, which is the quantile's gradient in c.
    ///
    /// Its product with c is the quantile. The default takes central differences.
    fn support_point(&self, direction: &[f64], probability: f64) -> Result<Vec<f64>> {
        require_level(self.dimension(), direction, probability)?;
        let at = |direction: &[f64]| finite_quantile(self, direction, probability);
        let mut probe = vec![0.0; direction.len()];
        let mut widths = Vec::with_capacity(direction.len());
        for component in 0..direction.len() {
            probe[component] = 1.0;
            let tail = probability.min(1.0 - probability).min(0.25);
            let (low, high) =
                (finite_quantile(self, &probe, tail)?, finite_quantile(self, &probe, 1.0 - tail)?);
            widths.push(
                [high - low, high.abs(), 1.0].into_iter().find(|&width| width > 0.0).unwrap_or(1.0),
            );
            probe[component] = 0.0;
        }
        let spread: f64 =
            direction.iter().zip(&widths).map(|(weight, width)| weight.abs() * width).sum();
        let spread = if spread > 0.0 { spread } else { 1.0 };
        probe.copy_from_slice(direction);
        let mut point = Vec::with_capacity(direction.len());
        for (component, width) in widths.iter().enumerate() {
            let step = DIFFERENCE_STEP * spread / width;
            probe[component] = direction[component] + step;
            let above = at(&probe)?;
            probe[component] = direction[component] - step;
            point.push((above - at(&probe)?) / (2.0 * step));
            probe[component] = direction[component];
        }
        // Differences leave the point slightly off the quantile's plane.
        let shift: Vec<f64> =
            direction.iter().zip(&widths).map(|(weight, width)| weight * width * width).collect();
        let length = dot(direction, &shift);
        if length > 0.0 {
            let miss = at(direction)? - dot(direction, &point);
            add_scaled(&mut point, miss / length, &shift);
        }
        Ok(point)
    }

    /// The quantiles of many directions, concatenated in `directions`.
    ///
    /// The default calls [`quantile`](Self::quantile) on each, in parallel.
    fn quantiles(&self, directions: &[f64], probability: f64) -> Result<Vec<f64>> {
        let dimension = self.dimension().max(1);
        let count = directions.len().div_ceil(dimension);
        require_size("the list of directions", count * dimension, directions.len())?;
        let each = |index: usize| {
            finite_quantile(self, &directions[index * dimension..][..dimension], probability)
        };
        parallel::map(count, each).into_iter().collect()
    }

    /// The name of a theorem by which the kernel at this level is regular, if one is known.
    ///
    /// Regular means that the quantile is convex in the direction. The solver then proves
    /// optimality and infeasibility, so a wrong claim here can give a wrong status. It cannot give
    /// an unsafe point. The default claims nothing.
    fn regularity_theorem(&self, _probability: f64) -> Option<&'static str> {
        None
    }

    /// A way to sample the distribution, if you have one. Joint constraints are then tested on its samples,
    /// instead of having their rows' risks added up (Bonferroni).
    fn sampler(&self) -> Option<Simulator> {
        None
    }

    /// The distribution itself if it is one of the crate's, through any number of boxes and shared pointers.
    #[doc(hidden)]
    fn as_built_in_law(&self) -> Option<BuiltIn<'_>> {
        None
    }
}

macro_rules! forward {
    ($($pointer:ident),*) => {$(
        impl<Law: QuantileOracle + ?Sized> QuantileOracle for $pointer<Law> {
            fn dimension(&self) -> usize {
                (**self).dimension()
            }

            fn quantile(&self, direction: &[f64], probability: f64) -> Result<f64> {
                (**self).quantile(direction, probability)
            }

            fn probability(&self, direction: &[f64], threshold: f64) -> Result<f64> {
                (**self).probability(direction, threshold)
            }

            fn support_point(&self, direction: &[f64], probability: f64) -> Result<Vec<f64>> {
                (**self).support_point(direction, probability)
            }

            fn quantiles(&self, directions: &[f64], probability: f64) -> Result<Vec<f64>> {
                (**self).quantiles(directions, probability)
            }

            fn regularity_theorem(&self, probability: f64) -> Option<&'static str> {
                (**self).regularity_theorem(probability)
            }

            fn sampler(&self) -> Option<Simulator> {
                (**self).sampler()
            }

            fn as_built_in_law(&self) -> Option<BuiltIn<'_>> {
                (**self).as_built_in_law()
            }
        }
    )*};
}

forward!(Box, Arc);

/// Checks a direction that a user passed to an oracle.
pub(crate) fn require_direction(dimension: usize, direction: &[f64]) -> Result<()> {
    require_size("the direction", dimension, direction.len())?;
    require_all_finite("the direction", direction)
}

/// Checks the arguments of `quantile` and `support_point`.
pub(super) fn require_level(dimension: usize, direction: &[f64], probability: f64) -> Result<()> {
    require_direction(dimension, direction)?;
    require_probability("the level", probability)
}

/// Checks the arguments of `probability`.
pub(super) fn require_threshold(dimension: usize, direction: &[f64], threshold: f64) -> Result<()> {
    require_direction(dimension, direction)?;
    require_finite("the threshold", threshold)
}

/// The quantile of any oracle, refused unless it is a number.
pub(crate) fn finite_quantile<Law: QuantileOracle + ?Sized>(
    law: &Law,
    direction: &[f64],
    probability: f64,
) -> Result<f64> {
    if direction.iter().all(|&weight| weight == 0.0) {
        return Ok(0.0);
    }
    match law.quantile(direction, probability)? {
        value if value.is_finite() => Ok(value),
        value => Err(Error::oracle(format_args!("its quantile at level {probability} is {value}"))),
    }
}
