//! Fourier inversion: the tail, quantile and support point of a sum, each checked against its error estimate.

use super::panel::Estimate;
use super::spectrum::{FREQUENCY_LIMIT, ORDINARY_TAIL, Spectrum};
use super::sum::{ScaledSum, Summand};
use super::tilt::Tilt;
use crate::error::{Error, Result};
use crate::numeric::special::{RootFinder, normal_quantile};

/// A result is refused if the error in its probability may exceed this.
const REFUSAL: f64 = 1e-7;
/// A quantile is also refused if its tail may be off by this share.
const TAIL_REFUSAL: f64 = 1e-3;
/// A support point is refused if it misses the quantile's plane by this share of the spread.
const POINT_REFUSAL: f64 = 1e-6;
/// A tail mean is refused if its tail may be off by this share.
const TAIL_MEAN_REFUSAL: f64 = 1e-7;
/// Unless the error in that probability is below this.
const TAIL_MEAN_FLOOR: f64 = 1e-12;
/// A smaller tail is computed with exponential tilting, where the terms allow it.
const FAR_TAIL: f64 = 1e-5;
/// The rounding in a density is up to this many times that in the tail, relative to each.
const DENSITY_NOISE: f64 = 1e3;
/// Newton's last step squares this relative error of the tail.
const ROOT_TOLERANCE: f64 = 1e-9;
/// Chernoff's bound is taken to be within this factor of a tail near the saddle point.
const CHERNOFF_RANGE: f64 = 1e9;
/// Sums of the same numbers in another order differ by about this share.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

fn require_accuracy(item: &str, reached: f64, needed: f64) -> Result<()> {
    if reached <= needed {
        return Ok(());
    }
    let item = format!("the {item} of a sum of independent components");
    let reached = if reached.is_nan() { f64::INFINITY } else { reached };
    Err(Error::Inaccurate { item, reached, needed })
}

/// P(S ≤ `threshold`). The sum may be left mirrored.
pub(super) fn probability(sum: &mut ScaledSum, threshold: f64) -> Result<f64> {
    if threshold <= sum.end(-1.0) || threshold >= sum.end(1.0) {
        return Ok(f64::from(threshold > sum.end(-1.0)));
    }
    let sign = if threshold < sum.center() { -1.0 } else { 1.0 };
    sum.orient(sign);
    // Beyond what the lowest frequency resolves, the tail is known only to be smaller than it is there.
    let within = (sign * threshold).min(FREQUENCY_LIMIT / 10.0);
    let flat = Tilt::none(sum);
    let mut estimate = Spectrum::new(sum, &flat, ORDINARY_TAIL).estimate(within);
    if estimate.tail < ORDINARY_TAIL {
        let tilt = if estimate.tail < FAR_TAIL { Tilt::with_mean(sum, within) } else { flat };
        let finer = Spectrum::new(sum, &tilt, estimate.tail).estimate(within);
        if finer.error < estimate.error {
            estimate = finer;
        }
    }
    let unseen = if within < sign * threshold { estimate.tail.abs() } else { 0.0 };
    require_accuracy("probability", estimate.error + unseen, REFUSAL)?;
    let tail = estimate.tail.clamp(0.0, 1.0);
    Ok(if sign > 0.0 { 1.0 - tail } else { tail })
}

/// The tilt that suits a tail of this probability.
fn tilt_for(sum: &ScaledSum, tail: f64) -> Tilt {
    match tail < FAR_TAIL {
        true => Tilt::with_exponent(sum, normal_quantile(tail).powi(2) / 2.0),
        false => Tilt::none(sum),
    }
}

/// For each term, the mean of Z − E[Z] times the indicator that S is in its top `tail`.
pub(super) fn tail_moments(sum: &ScaledSum, tail: f64) -> Result<Vec<f64>> {
    let (threshold, tilt) = (quantile(sum, tail, false)?.0, tilt_for(sum, tail));
    let means: Vec<f64> = sum.terms.iter().map(|term| term.law.mean()).collect();
    let mut spectrum = Spectrum::new(sum, &tilt, tail);
    require_accuracy(
        "tail mean",
        spectrum.estimate(threshold).error,
        (TAIL_MEAN_REFUSAL * tail).max(TAIL_MEAN_FLOOR),
    )?;
    Ok(spectrum.tail_moments(threshold, &means))
}

/// The value that S exceeds with probability `tail`, and if asked each term's Z at the support point.
pub(super) fn quantile(sum: &ScaledSum, tail: f64, with_point: bool) -> Result<(f64, Vec<f64>)> {
    let (center, top, radius) = (sum.center(), sum.end(1.0), -normal_quantile(tail));
    let tilt = tilt_for(sum, tail);
    let mut search =
        RootFinder { low: sum.end(-1.0), high: top, start: center + radius, stride: 1.0 };
    let mut noise = ROUNDING / tail;
    if tilt.rate > 0.0 {
        search.low = search.low.max(tilt.threshold(tail * CHERNOFF_RANGE));
        search.high = search.high.min(tilt.threshold(tail));
        search.start = tilt.total.base + tilt.total.offset;
        noise = ROUNDING * tilt.rate * tilt.total.base.abs();
        if noise > TAIL_REFUSAL {
            // All of the tilted distribution lies within some thousand rounding errors of its mean.
            let means = tilt.moments.iter().map(|moment| moment.base + moment.offset);
            return Ok((search.start, means.collect()));
        }
    }
    let mut spectrum = Spectrum::new(sum, &tilt, tail);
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
    Ok((quantile, support_point(sum, &mut spectrum, quantile, error / tail)?))
}

/// Each term's Z given that S equals a `quantile`, whose tail has the relative error `noise`.
fn support_point(
    sum: &ScaledSum,
    spectrum: &mut Spectrum,
    quantile: f64,
    noise: f64,
) -> Result<Vec<f64>> {
    // Near an end of the range, work with the distance from that end to keep its relative accuracy.
    let side = (quantile - sum.center()).signum();
    let near_end = (sum.end(side) - quantile).abs() < (quantile - sum.center()).abs();
    let origin = |term: &Summand| if near_end { term.end(side) } else { term.law.center };
    let origins: Vec<f64> = sum.terms.iter().map(origin).collect();
    let distance = quantile - sum.at(origin);
    let rounding = ROUNDING * sum.at(|term| origin(term).copysign(term.weight));
    if near_end && distance.abs() <= rounding {
        return Ok(origins);
    }
    let mut offsets = spectrum.conditional_offsets(quantile, &origins);
    let miss = settle(sum, distance, &mut offsets);
    let allowed = POINT_REFUSAL.max(DENSITY_NOISE * noise) * (1.0 + distance.abs()) + rounding;
    require_accuracy("support point", miss, allowed)?;
    Ok(origins.iter().zip(offsets).map(|(origin, offset)| origin + offset).collect())
}

/// Moves the `offsets` so that their weighted sum is `target`, and returns how far off it was.
///
/// In exact arithmetic it is on target already, so the miss measures their error.
fn settle(sum: &ScaledSum, target: f64, offsets: &mut [f64]) -> f64 {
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
