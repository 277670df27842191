//! The bounds of an integer variable, read as the user meant them.

/// A bound may miss a whole number by this share of it.
const SHARE: f64 = 1e-8;
/// But not by this much, since on a large bound that share is a real fraction.
const FRACTION: f64 = 5e-7;
/// What cancellation leaves of a zero, as in 1.1 × 100 − 110.
const RESIDUE: f64 = 1e-12;
/// From a billion on, the rounding of one product exceeds `FRACTION`, and is forgiven too.
const ROUNDING: f64 = 2.0 * f64::EPSILON;
/// A thousandth is a fraction at any size.
const MOST: f64 = 5e-4;

/// The whole number that `bound` misses only by rounding, or else `bound` itself.
pub(crate) fn snapped(bound: f64) -> f64 {
    let whole = bound.round() + 0.0;
    let forgiven = (SHARE * whole.abs()).clamp(RESIDUE, FRACTION).max(ROUNDING * whole.abs());
    if (bound - whole).abs() <= forgiven.min(MOST) { whole } else { bound }
}
