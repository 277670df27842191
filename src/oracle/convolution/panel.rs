//! The transform of a sum on one interval of frequencies, as oscillations with polynomial amplitudes.

use std::array::from_fn;

use super::plan::{PanelPlan, TermPart};
use super::sum::ScaledSum;
use crate::distribution::Transform;
use crate::numeric::special::legendre::{Complex, ORDER, Series, Wave, ZERO, nodes};

type Values = [Complex; ORDER];

// These two are kept out of line, since each copy is unrolled over all nodes.
#[inline(never)]
fn at_points(points: &Values, function: &dyn Fn(Complex) -> Complex) -> Values {
    points.map(function)
}

#[inline(never)]
fn times(values: &Values, other: &Values) -> Values {
    from_fn(|i| values[i] * other[i])
}

/// The amplitude of one wave: its values, and its series for the density and for the tail.
struct Amplitude {
    values: Values,
    plain: Series<Complex>,
    over_s: Series<Complex>,
    size: f64,
}

/// P(S > t), the density at t, and the error of the first; or the integrals that they are multiples of.
#[derive(Clone, Copy, Default)]
pub(super) struct Estimate {
    pub(super) tail: f64,
    pub(super) density: f64,
    pub(super) error: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Integral {
    Density,
    Tail,
}

pub(super) struct Panel {
    pub(super) start: f64,
    pub(super) end: f64,
    /// The points s = θ + iω at the nodes.
    points: Values,
    plan: PanelPlan,
    amplitudes: Vec<Amplitude>,
}

impl Panel {
    pub(super) fn new(sum: &ScaledSum, plan: PanelPlan, rate: f64, start: f64, end: f64) -> Self {
        let points = nodes(start, end).map(|frequency| Complex::new(rate, frequency));
        let values_of = |factor: &TermPart| {
            at_points(&points, &|point| transform(sum, factor, point).value * factor.scale)
        };
        let normal =
            at_points(&points, &|s| (s * s * (0.5 * plan.variance) - plan.normal_log).exp());
        let common = plan.common.iter().fold(normal, |all, factor| times(&all, &values_of(factor)));
        let mut waves: Vec<Values> = vec![common];
        for factors in &plan.parted {
            let mut next = Vec::with_capacity(waves.len() * factors.len());
            for part in factors.iter().map(values_of) {
                next.extend(waves.iter().map(|wave| times(wave, &part)));
            }
            waves = next;
        }
        let inverses = points.map(|s| s.inv());
        let amplitudes = waves.into_iter().map(|values| Amplitude {
            plain: Series::fit(&values),
            over_s: Series::fit(&times(&values, &inverses)),
            size: values.iter().fold(0.0, |most, value| value.l1_norm().max(most)),
            values,
        });
        Self { start, end, points, plan, amplitudes: amplitudes.collect() }
    }

    /// A bound on the transform.
    pub(super) fn size(&self) -> f64 {
        self.amplitudes.iter().map(|amplitude| amplitude.size).sum()
    }

    /// How far the series are from the transform; NaN if that could not be evaluated.
    pub(super) fn residual(&self) -> f64 {
        self.amplitudes.iter().map(|amplitude| amplitude.plain.residual()).sum()
    }

    /// The worst residual in the derivative of a heavy-tailed term, which has a cusp at zero, per unit spread.
    pub(super) fn cusp(&self, sum: &ScaledSum) -> f64 {
        let heavy =
            self.plan.common.iter().filter(|factor| !sum.terms[factor.term].law.has_moments);
        let residuals = heavy.map(|factor| {
            let slopes = at_points(&self.points, &|point| transform(sum, factor, point).slope);
            Series::fit(&slopes).residual() / sum.terms[factor.term].law.spread
        });
        residuals.fold(0.0, f64::max)
    }

    /// The relative rounding of the product of the terms.
    pub(super) fn rounding(&self) -> f64 {
        (8 + self.plan.first_normal) as f64 * f64::EPSILON
    }

    fn half(&self) -> f64 {
        (self.end - self.start) / 2.0
    }

    fn turns_fast(&self, distance: f64) -> bool {
        Wave::can_go_on(self.start, self.end, distance)
    }

    /// The waves at a `threshold`. On the `last` panel, those that oscillate fast enough extend to infinity.
    fn waves(&self, threshold: f64, last: bool) -> impl Iterator<Item = (Wave, &Amplitude)> {
        self.plan.positions.iter().zip(&self.amplitudes).map(move |(position, amplitude)| {
            let distance = position - threshold;
            let onward = last && self.turns_fast(distance);
            let wave = if onward { Wave::onward } else { Wave::over };
            (wave(self.start, self.end, distance), amplitude)
        })
    }

    /// The truncation error of stopping after this panel: the error of the waves that extend to infinity, if
    /// any do, and the size of those that are cut off.
    pub(super) fn remainder(&self, threshold: f64) -> (Option<f64>, f64) {
        let (mut continued, mut cut) = (None, 0.0);
        for (position, amplitude) in self.plan.positions.iter().zip(&self.amplitudes) {
            if self.turns_fast(position - threshold) {
                let gain = Wave::onward(self.start, self.end, position - threshold).gain();
                *continued.get_or_insert(0.0) += gain * amplitude.over_s.residual() * self.half();
            } else {
                cut += amplitude.size;
            }
        }
        (continued, cut)
    }

    pub(super) fn integrate(&self, threshold: f64, last: bool, total: &mut Estimate) {
        let half = self.half();
        for (wave, amplitude) in self.waves(threshold, last) {
            let tail = half * wave.integral(&amplitude.over_s).re;
            total.tail += tail;
            total.density += half * wave.integral(&amplitude.plain).re;
            total.error += self.rounding() * tail.abs();
            total.error += half * wave.gain() * amplitude.over_s.residual();
        }
    }

    /// What each node of each wave contributes to an integral.
    pub(super) fn shares(&self, threshold: f64, last: bool, integral: Integral) -> Vec<Values> {
        let weighted = self.waves(threshold, last).map(|(wave, amplitude)| {
            let weights = wave.weights();
            let share = |i: usize| weights[i] * amplitude.values[i] * self.half();
            match integral {
                Integral::Density => from_fn(share),
                Integral::Tail => from_fn(|i| share(i) / self.points[i]),
            }
        });
        weighted.collect()
    }

    /// Adds, for each term, the integral with these `shares`, weighted by Z less its entry in `origins`.
    pub(super) fn add_moments(
        &self,
        sum: &ScaledSum,
        mut shares: Vec<Values>,
        origins: &[f64],
        moments: &mut [f64],
    ) {
        let mut add = |factor: &TermPart, share: &Values| {
            let offset = factor.part.anchor - origins[factor.term];
            for (&point, share) in self.points.iter().zip(share) {
                let Transform { value, slope } = transform(sum, factor, point);
                // The share holds this same value as a factor, so a small one divides out exactly.
                if value.norm_sqr() > f64::MIN_POSITIVE {
                    moments[factor.term] += (share * (slope / value + offset)).re;
                }
            }
        };
        for factors in self.plan.parted.iter().rev() {
            let block = shares.len() / factors.len();
            for (factor, waves) in factors.iter().zip(shares.chunks(block)) {
                add(factor, &total(waves.iter()));
            }
            shares = (0..block).map(|wave| total(shares[wave..].iter().step_by(block))).collect();
        }
        self.plan.common.iter().for_each(|factor| add(factor, &shares[0]));
        let slope: f64 = self.points.iter().zip(&shares[0]).map(|(s, share)| (s * share).re).sum();
        let density: f64 = shares[0].iter().map(|share| share.re).sum();
        for (index, term) in sum.terms.iter().enumerate().skip(self.plan.first_normal) {
            moments[index] += slope * term.weight * term.law.spread * term.law.spread
                + density * (term.law.center - origins[index]);
        }
    }
}

#[inline]
fn transform(sum: &ScaledSum, factor: &TermPart, point: Complex) -> Transform {
    let term = &sum.terms[factor.term];
    term.law.transform(factor.part, point * term.weight)
}

fn total<'a>(waves: impl Iterator<Item = &'a Values>) -> Values {
    waves.fold([ZERO; ORDER], |sum, wave| from_fn(|i| sum[i] + wave[i]))
}
