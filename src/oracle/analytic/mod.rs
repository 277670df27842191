//! Oracles in closed form, and the checks that the parametric distributions share.

mod elliptical;
mod mixture;

use crate::error::{Result, require_all_finite, require_finite};

/// Refuses a direction along which the distribution's `center` or `spread` overflows.
pub(super) fn require_projection(center: f64, spread: f64) -> Result<()> {
    require_finite("the centre of the law along the direction", center)?;
    require_finite("the spread of the law along the direction", spread)
}

/// Refuses a quantile that has overflowed.
pub(super) fn checked_quantile(quantile: f64) -> Result<f64> {
    require_finite("the quantile", quantile).map(|()| quantile)
}

/// Refuses a support point that has overflowed.
pub(super) fn checked_point(point: Vec<f64>) -> Result<Vec<f64>> {
    require_all_finite("the support point", &point).map(|()| point)
}

/// The name of the theorem that holds for the normal and Student distributions.
const ELLIPTICAL: &str = "the kernel of an elliptical law is an ellipsoid";
