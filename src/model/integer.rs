//! The bounds of an integer variable, read as the user meant them.

/// A bound that misses an integer by at most this share of it is taken to be that integer.
const SHARE: f64 = 1e-8;
/// The most that `SHARE` forgives, since on a large bound that share is a real fraction.
const FRACTION: f64 = 5e-7;
/// What cancellation leaves of a zero, as in 1.1 × 100 − 110.
const RESIDUE: f64 = 1e-12;
/// From a billion on, the rounding of one product exceeds `FRACTION`, and is forgiven too.
const ROUNDING: f64 = 2.0 * f64::EPSILON;
/// The most that is forgiven at any size, so that a thousandth is always a fraction.
const MOST: f64 = 5e-4;

/// The integer that `bound` misses only by rounding, or else `bound` itself.
pub(crate) fn snapped(bound: f64) -> f64 {
    let nearest = bound.round() + 0.0;
    let forgiven = (SHARE * nearest.abs()).clamp(RESIDUE, FRACTION).max(ROUNDING * nearest.abs());
    if (bound - nearest).abs() <= forgiven.min(MOST) { nearest } else { bound }
}
