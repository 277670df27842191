//! The standard normal distribution.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2, TAU};

/// 1/√2 less its nearest `f64`.
const ROOT_HALF_REST: f64 = -4.833_646_656_726_457e-17;
/// Past this many standard deviations the tail underflows.
const LAST_DEVIATION: f64 = 40.0;

pub(crate) fn normal_density(x: f64) -> f64 {
    (-0.5 * x * x).exp() / TAU.sqrt()
}

/// P(Z ≤ x), with relative accuracy in the lower tail.
pub(crate) fn normal_cdf(x: f64) -> f64 {
    let x = x.clamp(-LAST_DEVIATION, LAST_DEVIATION);
    let scaled = x * FRAC_1_SQRT_2;
    // The tail magnifies the rounding of its argument by x², so that is put back.
    let lost = x.mul_add(FRAC_1_SQRT_2, -scaled) + x * ROOT_HALF_REST;
    0.5 * libm::erfc(-scaled) + SQRT_2 * lost * normal_density(x)
}

/// The inverse of [`normal_cdf`]; infinite at 0 and 1.
pub(crate) fn normal_quantile(probability: f64) -> f64 {
    if probability > 0.5 {
        return -normal_quantile(1.0 - probability);
    }
    if probability == 0.0 {
        return f64::NEG_INFINITY;
    }
    let central = probability > 0.3;
    let mut x = if central {
        (probability - 0.5) * TAU.sqrt()
    } else {
        // Hastings' approximation, good to 3e-3.
        let root = (-2.0 * probability.ln()).sqrt();
        (2.30753 + 0.27061 * root) / (1.0 + root * (0.99229 + 0.04481 * root)) - root
    };
    // Each of Halley's steps triples the digits.
    for _ in 0..3 {
        let excess = if central {
            0.5 * libm::erf(x * FRAC_1_SQRT_2) - (probability - 0.5)
        } else {
            normal_cdf(x) - probability
        };
        let step = excess / normal_density(x).max(f64::MIN_POSITIVE);
        x -= step / (1.0 + 0.5 * x * step);
    }
    x
}
