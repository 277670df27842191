//! The beta and gamma distributions: the incomplete functions by one continued fraction.

use std::f64::consts::TAU;

use num_traits::Num;

use super::{Level, RootFinder, Tails, normal_quantile};

/// The fraction needs about the cube root of the smaller shape; this serves any `u64` count.
const MAX_TERMS: u32 = 20_000_000;
/// A beta distribution with this second shape is a scaled gamma distribution, to far below rounding.
const GAMMA_LIMIT: f64 = 1e36;

/// ln Γ(a) less Stirling's formula.
fn stirling_error(a: f64) -> f64 {
    if a < 10.0 {
        return (libm::tgamma(a + 1.0) * a.exp() / (a.powf(a) * (TAU * a).sqrt())).ln();
    }
    let series = [12.0, -360.0, 1260.0, -1680.0, 1188.0, -360_360.0 / 691.0, 156.0];
    series.iter().rev().fold(0.0, |sum, divisor| sum / (a * a) + 1.0 / divisor) / a
}

/// Within this distance of 1, r − 1 − ln r cancels and [`small_deviance`] takes over.
pub(crate) const SMALL_EXCESS: f64 = 0.3;

/// r − 1 − ln r from a small `excess` r − 1, real or complex.
pub(crate) fn small_deviance<T: Num + Copy + From<f64>>(excess: T) -> T {
    let odd = excess / (T::from(2.0) + excess);
    let square = odd * odd;
    let term = |k: u8| T::from(2.0 / f64::from(2 * k + 1));
    odd * (excess - (1..12).rev().fold(T::zero(), |sum, k| (sum + term(k)) * square))
}

/// xᵃyᵇ over its greatest value, where y = 1 − x and `gap` = ay − bx.
pub(crate) fn beta_hump(a: f64, b: f64, x: f64, y: f64, gap: f64) -> f64 {
    let deviance = |ratio: f64, excess: f64| {
        if excess.abs() > SMALL_EXCESS { excess - ratio.ln() } else { small_deviance(excess) }
    };
    let total = a + b;
    (-a * deviance(x * (total / a), -gap / a) - b * deviance(y * (total / b), gap / b)).exp()
}

/// The greatest value of xᵃyᵇ / B(a, b). No large logarithms cancel in this form.
pub(crate) fn beta_peak(a: f64, b: f64) -> f64 {
    let exponent = stirling_error(a + b) - stirling_error(a) - stirling_error(b);
    (a * (b / (a + b)) / TAU).sqrt() * exponent.exp()
}

/// The continued fraction of DiDonato and Morris (1992), by Lentz's method.
fn fraction(a: f64, b: f64, x: f64, y: f64, gap: f64) -> f64 {
    let nonzero = |value: f64| if value == 0.0 { 1e-150 } else { value };
    let mut value = nonzero(a * (gap + 1.0) / (a + 1.0));
    let (mut upper, mut lower) = (value, 0.0);
    for term in 1..MAX_TERMS {
        let m = f64::from(term);
        let share = x / (a + (2.0 * m - 1.0));
        let inner = m * (b - m) * share;
        let numerator = (a + (m - 1.0)) * (a + b + (m - 1.0)) * share * inner;
        let denominator = m + inner + (a + m) * (gap + 1.0 + m * (1.0 + y)) / (a + 2.0 * m + 1.0);
        lower = nonzero(denominator + numerator * lower).recip();
        upper = nonzero(denominator + numerator / upper);
        value *= upper * lower;
        if (upper * lower - 1.0).abs() <= f64::EPSILON || value.is_nan() {
            break;
        }
    }
    value
}

/// The beta distribution at x. The caller gives y = 1 − x too, as it may know it better.
pub(crate) fn beta_tails(a: f64, b: f64, x: f64, y: f64) -> Tails {
    if x <= 0.0 {
        return Tails::BEFORE;
    }
    if y <= 0.0 {
        return Tails::BEFORE.mirrored();
    }
    let gap = a * y - b * x;
    let power = beta_peak(a, b) * beta_hump(a, b, x, y, gap);
    let near_side = |a, b, x: f64, y: f64, gap| {
        let below = if power == 0.0 { 0.0 } else { (power / fraction(a, b, x, y, gap)).min(1.0) };
        Tails { below, above: 1.0 - below, density: power / (x * y) }
    };
    if gap > x - y { near_side(a, b, x, y, gap) } else { near_side(b, a, y, x, -gap).mirrored() }
}

pub(crate) fn beta_quantile(a: f64, b: f64, level: Level) -> f64 {
    let total = a + b;
    let stride = (a / total * (b / total) / (total + 1.0)).sqrt();
    let start = a / total - level.sign() * stride * normal_quantile(level.tail);
    RootFinder { low: 0.0, high: 1.0, start, stride }
        .quantile(level, |x| beta_tails(a, b, x, 1.0 - x))
}

/// The gamma distribution of unit rate at x.
pub(crate) fn gamma_tails(shape: f64, x: f64) -> Tails {
    /// Below this the series has one term, and the limit's argument would underflow.
    const TINY: f64 = 1e-200;
    if x > 0.0 && x < TINY {
        let below = x.powf(shape) / libm::tgamma(shape + 1.0);
        return Tails { below, above: 1.0 - below, density: shape * below / x };
    }
    let x = x.clamp(0.0, GAMMA_LIMIT);
    let total = GAMMA_LIMIT + x;
    let tails = beta_tails(shape, GAMMA_LIMIT, x / total, GAMMA_LIMIT / total);
    Tails { density: tails.density / GAMMA_LIMIT, ..tails }
}

pub(crate) fn gamma_quantile(shape: f64, level: Level) -> f64 {
    // Wilson and Hilferty: the cube root is nearly normal.
    let deviate = -level.sign() * normal_quantile(level.tail);
    let start = shape * (1.0 - 1.0 / (9.0 * shape) + deviate / (3.0 * shape.sqrt())).powi(3);
    RootFinder { low: 0.0, high: f64::INFINITY, start, stride: shape.sqrt() }
        .quantile(level, |x| gamma_tails(shape, x))
}
