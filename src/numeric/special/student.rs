//! Student's distribution.

use super::{Level, RootFinder, Tails, beta_hump, beta_peak, beta_tails, normal_quantile};

/// With more degrees of freedom the distribution is normal, to rounding, in every tail that `f64` holds.
const NORMAL_LIMIT: f64 = 1e24;
/// Past this the tail is a pure power, and the square of the argument could overflow.
const FAR: f64 = 1e100;
/// Within this the density is flat, and the square of the argument could underflow.
const NEAR: f64 = 1e-100;

/// The shape ν/2 and the arguments of the beta distribution that gives the tail beyond `distance`.
fn as_beta(degrees_of_freedom: f64, distance: f64) -> (f64, f64, f64) {
    let freedom = degrees_of_freedom.min(NORMAL_LIMIT);
    let square = distance * distance;
    (freedom / 2.0, freedom / (freedom + square), square / (freedom + square))
}

pub(crate) fn student_density(degrees_of_freedom: f64, t: f64) -> f64 {
    let distance = t.abs().clamp(NEAR, FAR);
    let (a, x, y) = as_beta(degrees_of_freedom, distance);
    let beyond = (t.abs() / FAR).max(1.0).powf(-degrees_of_freedom - 1.0);
    beyond * beta_peak(a, 0.5) * beta_hump(a, 0.5, x, y, a * y - 0.5 * x) / distance
}

pub(crate) fn student_tails(degrees_of_freedom: f64, t: f64) -> Tails {
    let (a, x, y) = as_beta(degrees_of_freedom, t.abs().min(FAR));
    let beyond = (t.abs() / FAR).max(1.0).powf(-degrees_of_freedom);
    let outer = 0.5 * beyond * beta_tails(a, 0.5, x, y).below;
    Tails::symmetric(t, outer, student_density(degrees_of_freedom, t))
}

/// The quantile, which is infinite where it passes the range of `f64`.
pub(crate) fn student_quantile(degrees_of_freedom: f64, level: Level) -> f64 {
    if level.tail == 0.5 {
        return 0.0;
    }
    let normal = -normal_quantile(level.tail);
    let start = normal * (1.0 + (normal * normal + 1.0) / (4.0 * degrees_of_freedom));
    let search = RootFinder { low: 0.0, high: f64::INFINITY, start, stride: 1.0 };
    let upper = Level { upper: true, ..level };
    level.sign() * search.quantile(upper, |t| student_tails(degrees_of_freedom, t))
}
