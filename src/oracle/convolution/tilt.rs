//! Exponential tilting: the real part θ of the contour. Near the saddle point, far tails stay accurate.

use super::sum::{ScaledSum, Summand};
use crate::numeric::special::RootFinder;
use crate::numeric::special::legendre::Complex;

/// A part whose weight is below exp(−this) times another's is dropped.
pub(super) const FADED: f64 = 45.0;
/// The tilt stops where Chernoff's bound is exp(−this), which keeps every factor in range.
const MAX_EXPONENT: f64 = 150.0;
/// A search ends this close to its exponent, or to its threshold in units of 1/θ.
const SLACK: f64 = 0.25;
/// The steepest tilt, which leaves the spectrum room for its octaves.
const STEEPEST: f64 = 1e35;

/// The transform of one term at θ: E exp(θwZ) = exp(θw·`base` + `log`).
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub(super) base: f64,
    pub(super) log: f64,
    /// The tilted mean of Z, less the base.
    pub(super) offset: f64,
}

/// The distribution of S weighted by exp(θS).
pub(super) struct Tilt {
    pub(super) rate: f64,
    pub(super) moments: Vec<Moment>,
    /// The sums over the terms of each field of their moments.
    pub(super) total: Moment,
}

impl Tilt {
    pub(super) fn none(sum: &ScaledSum) -> Self {
        Self::new(sum, 0.0)
    }

    /// The tilt at whose mean Chernoff's bound is exp(−`exponent`), if the terms allow one.
    pub(super) fn with_exponent(sum: &ScaledSum, exponent: f64) -> Self {
        Self::search(sum, |tilt| tilt.exponent() - exponent)
    }

    /// The tilt whose mean is `threshold`, if the terms allow one.
    pub(super) fn with_mean(sum: &ScaledSum, threshold: f64) -> Self {
        Self::search(sum, |tilt| {
            let miss = tilt.rate * ((tilt.total.base - threshold) + tilt.total.offset);
            // The product is also small for a tilt far too weak.
            if tilt.rate < 1.0 && miss < 0.0 { miss / tilt.rate } else { miss * 4.0 }
        })
    }

    fn search(sum: &ScaledSum, excess: impl Fn(&Self) -> f64) -> Self {
        let limits =
            sum.terms.iter().map(|term| term.law.tilt_limit(term.weight) / term.weight.abs());
        let high = limits.fold(STEEPEST, f64::min);
        if high == 0.0 {
            return Self::none(sum);
        }
        let rate = RootFinder { low: 0.0, high, start: 4.0, stride: 1.0 }.root(SLACK, |rate| {
            let tilt = Self::new(sum, rate);
            let overshoot = tilt.exponent() - MAX_EXPONENT;
            (if overshoot.is_finite() { excess(&tilt).max(overshoot) } else { f64::NAN }, f64::NAN)
        });
        Some(Self::new(sum, rate))
            .filter(|tilt| tilt.exponent().is_finite())
            .unwrap_or_else(|| Self::none(sum))
    }

    fn new(sum: &ScaledSum, rate: f64) -> Self {
        let moments: Vec<Moment> = sum.terms.iter().map(|term| moment(term, rate)).collect();
        let mut total = Moment { base: 0.0, log: 0.0, offset: 0.0 };
        for (term, moment) in sum.terms.iter().zip(&moments) {
            total.base += term.weight * moment.base;
            total.log += moment.log;
            total.offset += term.weight * moment.offset;
        }
        Self { rate, moments, total }
    }

    fn exponent(&self) -> f64 {
        self.rate * self.total.offset - self.total.log
    }

    /// The spread of the tilted sum, as it would be if that were normal.
    pub(super) fn spread(&self) -> f64 {
        if self.rate == 0.0 { 1.0 } else { (2.0 * self.exponent()).max(1.0).sqrt() / self.rate }
    }

    /// Chernoff's bound on P(S > `threshold`), which is the unit of the tilted integrals.
    pub(super) fn bound(&self, threshold: f64) -> f64 {
        (self.total.log + self.rate * (self.total.base - threshold)).exp()
    }

    /// The threshold at which that bound is `probability`.
    pub(super) fn threshold(&self, probability: f64) -> f64 {
        self.total.base + (self.total.log - probability.ln()) / self.rate
    }
}

fn moment(term: &Summand, rate: f64) -> Moment {
    let z = rate * term.weight;
    if z == 0.0 {
        return Moment { base: term.law.center, log: 0.0, offset: 0.0 };
    }
    let mut parts = term.law.parts(z.abs());
    if parts.is_empty() {
        parts.push(term.law.whole());
    }
    // Measuring from the anchor with the most weight keeps the exponentials in range.
    let anchors = parts.iter().map(|part| part.anchor);
    let base = anchors.max_by(|a, b| (z * a).total_cmp(&(z * b))).unwrap_or(0.0);
    let (mut value, mut slope) = (0.0, 0.0);
    for part in parts {
        let transform = term.law.transform(part, Complex::from(z));
        let weight = (z * (part.anchor - base)).exp();
        value += weight * transform.value.re;
        slope += weight * (transform.slope.re + (part.anchor - base) * transform.value.re);
    }
    Moment { base, log: value.ln(), offset: slope / value }
}
