//! The upper tail of a sum, its inverse and the point of support, each checked against its error.

use super::spectrum::{Estimate, FREQUENCY_LIMIT, Spectrum};
use super::sum::Sum;
use super::tilt::Tilt;
use crate::error::{Error, Result};
use crate::numeric::special::{Search, normal_quantile};

/// A figure is refused if its probability may be further off than this.
const REFUSAL: f64 = 1e-7;
/// A quantile is also refused if its tail may be off by this share.
const TAIL_REFUSAL: f64 = 1e-3;
/// A support point is refused if it misses the quantile's plane by this share of the spread.
const POINT_REFUSAL: f64 = 1e-6;
/// A smaller tail gets a tilt or, failing that, the finest tolerance.
const FAR_TAIL: f64 = 1e-3;
/// The residual allowed in a spectrum. The error that it leaves is about a hundredth of that.
const TOLERANCE: f64 = 1e-12;
const FINEST_TOLERANCE: f64 = 2e-14;
/// Newton's last step squares this relative error of the tail.
const ROOT_TOLERANCE: f64 = 1e-9;
/// Chernoff's bound is taken to be within this factor of a tail near the saddle point.
const CHERNOFF_RANGE: f64 = 1e9;
/// Sums of the same numbers in another order differ by about this share.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

fn tolerance(tail: f64, tilt: &Tilt) -> f64 {
    if tail < FAR_TAIL && tilt.rate == 0.0 { FINEST_TOLERANCE } else { TOLERANCE }
}

fn require_accuracy(item: &str, reached: f64, needed: f64) -> Result<()> {
    if reached <= needed {
        return Ok(());
    }
    let item = format!("the {item} of a sum of independent components");
    let reached = if reached.is_nan() { f64::INFINITY } else { reached };
    Err(Error::Inaccurate { item, reached, needed })
}

/// P(S ≤ `threshold`). The sum may be left mirrored.
pub(super) fn probability(sum: &mut Sum, threshold: f64) -> Result<f64> {
    if threshold <= sum.end(-1.0) || threshold >= sum.end(1.0) {
        return Ok(f64::from(threshold > sum.end(-1.0)));
    }
    let sign = if threshold < sum.center() { -1.0 } else { 1.0 };
    sum.orient(sign);
    // Past the lowest frequency's reach, the tail is known only to be smaller than it is there.
    let within = (sign * threshold).min(FREQUENCY_LIMIT / 10.0);
    let flat = Tilt::none(sum);
    let mut estimate = Spectrum::new(sum, &flat, TOLERANCE).estimate(within);
    if estimate.tail < FAR_TAIL {
        let tilt = Tilt::with_mean(sum, within);
        let finer = Spectrum::new(sum, &tilt, tolerance(0.0, &tilt)).estimate(within);
        if finer.error < estimate.error {
            estimate = finer;
        }
    }
    let unseen = if within < sign * threshold { estimate.tail.abs() } else { 0.0 };
    require_accuracy("probability", estimate.error + unseen, REFUSAL)?;
    let tail = estimate.tail.clamp(0.0, 1.0);
    Ok(if sign > 0.0 { 1.0 - tail } else { tail })
}

/// The value that S exceeds with probability `tail`, and if asked each term's Z at its support point.
pub(super) fn quantile(sum: &Sum, tail: f64, with_point: bool) -> Result<(f64, Vec<f64>)> {
    let (center, top, radius) = (sum.center(), sum.end(1.0), -normal_quantile(tail));
    let tilt = if tail < FAR_TAIL {
        Tilt::with_exponent(sum, radius * radius / 2.0)
    } else {
        Tilt::none(sum)
    };
    let mut search = Search { low: sum.end(-1.0), high: top, start: center + radius, stride: 1.0 };
    let mut noise = ROUNDING / tail;
    if tilt.rate > 0.0 {
        search.low = search.low.max(tilt.threshold(tail * CHERNOFF_RANGE));
        search.high = search.high.min(tilt.threshold(tail));
        search.start = tilt.total.base + tilt.total.offset;
        noise = ROUNDING * tilt.rate * tilt.total.base.abs();
        if noise > TAIL_REFUSAL {
            // The whole tilted law lies within some thousand roundings of its mean.
            let means = tilt.moments.iter().map(|moment| moment.base + moment.offset);
            return Ok((search.start, means.collect()));
        }
    }
    let mut spectrum = Spectrum::new(sum, &tilt, tolerance(tail, &tilt));
    let mut error = f64::INFINITY;
    let quantile = search.root(ROOT_TOLERANCE.max(noise.min(TAIL_REFUSAL)), |threshold| {
        let Estimate { tail: reached, density, error: estimated } = spectrum.estimate(threshold);
        error = estimated;
        (-(reached / tail).ln(), density / reached)
    });
    require_accuracy("quantile", error, REFUSAL.min(TAIL_REFUSAL * tail))?;
    if !with_point {
        return Ok((quantile, Vec::new()));
    }
    for side in [1.0, -1.0] {
        let size = sum.at(|term| term.end(side).abs().copysign(term.weight));
        if size.is_finite() && (sum.end(side) - quantile).abs() <= ROUNDING * size {
            return Ok((quantile, sum.terms.iter().map(|term| term.end(side)).collect()));
        }
    }
    let mut offsets = spectrum.conditional_offsets(quantile);
    let miss = settle(sum, quantile - center, &mut offsets);
    let allowed = POINT_REFUSAL.max(100.0 * error / tail) * (1.0 + (quantile - center).abs());
    require_accuracy("support point", miss, allowed + ROUNDING * center.abs())?;
    Ok((
        quantile,
        offsets.iter().zip(&sum.terms).map(|(offset, term)| term.law.center + offset).collect(),
    ))
}

/// Moves the `offsets` so that their weighted sum is `target`, and returns how far off it was.
///
/// In exact arithmetic it is on target already, so the miss measures their error.
fn settle(sum: &Sum, target: f64, offsets: &mut [f64]) -> f64 {
    let (mut miss, mut total) = (target, 0.0);
    for (term, offset) in sum.terms.iter().zip(&*offsets) {
        miss -= term.weight * offset;
        total += (term.weight * term.law.spread.hypot(*offset)).powi(2);
    }
    for (term, offset) in sum.terms.iter().zip(offsets) {
        let room = term.law.spread.hypot(*offset);
        *offset += miss / total * (term.weight * room) * room;
    }
    miss.abs()
}
