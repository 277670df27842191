//! The sum of the continuous terms of c'ξ: a closed form where there is one, else the inversion.

use super::inversion;
use super::sum::ScaledSum;
use crate::distribution::{Family, Independent};
use crate::error::Result;
use crate::numeric::rounding::decimal_sum;
use crate::numeric::special::{Level, Tails};
use crate::oracle::analytic::checked_quantile;

/// The inversion cannot find the mean of a smaller tail, which then counts as empty.
pub(crate) const MIN_TAIL: f64 = 1e-10;

pub(super) struct Continuous<'a> {
    sum: ScaledSum<'a>,
    closed_form: Option<(&'a Family, f64)>,
}

/// The quantile of S, and if asked each term's Z at the support point. The sum may be mirrored.
pub(super) fn solve(
    sum: &mut ScaledSum,
    probability: f64,
    with_point: bool,
) -> Result<(f64, Vec<f64>)> {
    let level = Level::new(probability);
    if sum.terms.is_empty() {
        return Ok((0.0, Vec::new()));
    }
    let Some((family, multiple)) = sum.closed_form() else {
        sum.orient(level.sign());
        return inversion::quantile(sum, level.tail, with_point);
    };
    let standard = family.quantile(level.times(multiple));
    let point = sum.terms.iter().map(|term| match family {
        Family::Normal => standard * term.weight / multiple,
        _ => standard * (term.weight / multiple).signum(),
    });
    Ok((multiple * standard, point.collect()))
}

impl<'a> Continuous<'a> {
    pub(super) fn new(law: &'a Independent, direction: &[f64]) -> Result<Self> {
        let pairs = law.marginals().iter().zip(direction);
        let own =
            pairs.map(|(marginal, &weight)| if marginal.atoms().is_some() { 0.0 } else { weight });
        let sum = ScaledSum::new(law, &own.collect::<Vec<_>>())?;
        Ok(Self { closed_form: sum.closed_form(), sum })
    }

    pub(super) fn is_zero(&self) -> bool {
        self.sum.terms.is_empty() && self.sum.shift == 0.0
    }

    pub(super) fn quantile(&self, probability: f64) -> Result<f64> {
        let mut sum = self.sum.clone();
        let (quantile, _) = solve(&mut sum, probability, false)?;
        checked_quantile(decimal_sum([sum.shift, sum.unit * quantile]))
    }

    /// For each term's component, the mean of Z − E[Z] times the indicator that the sum is in its top `risk`.
    pub(super) fn tail_moments(&self, risk: f64) -> Result<Vec<(usize, f64)>> {
        let (mut sum, level) = (self.sum.clone(), Level::new(risk).times(-1.0));
        if sum.terms.is_empty() || level.tail <= 0.0 {
            return Ok(Vec::new());
        }
        // The moments of the two tails add up to zero, so either tail serves.
        let of_formula = self.closed_form.and_then(|(family, multiple)| {
            let own = level.times(multiple);
            let above = if own.upper { own.tail } else { 1.0 - own.tail };
            let moment =
                family.partial_mean(family.quantile(own))? - above * sum.terms[0].law.mean();
            Some(sum.terms.iter().map(|term| moment * term.weight / multiple.abs()).collect())
        });
        let moments: Vec<f64> = match of_formula {
            Some(moments) => moments,
            None => {
                sum.orient(level.sign());
                inversion::tail_moments(&sum, level.tail)?
                    .iter()
                    .map(|moment| level.sign() * moment)
                    .collect()
            }
        };
        Ok(sum.terms.iter().map(|term| term.component).zip(moments).collect())
    }

    /// The mean of the amount by which it exceeds `threshold`.
    pub(super) fn mean_excess(&self, threshold: f64) -> Result<f64> {
        let ScaledSum { terms, shift, unit } = &self.sum;
        let risk = 1.0 - self.probability(threshold)?;
        let is_certain = self.closed_form.is_none() && risk.min(1.0 - risk) < MIN_TAIL;
        let moments = if is_certain { Vec::new() } else { self.tail_moments(risk)? };
        let moment: f64 =
            terms.iter().zip(moments).map(|(term, moment)| term.weight * moment.1).sum();
        Ok(risk * (shift + unit * self.sum.at(|term| term.law.mean()) - threshold) + unit * moment)
    }

    /// The distribution function with its density, if a formula gives them and the density is nowhere zero.
    pub(super) fn smooth_tails(&self) -> Option<impl Fn(f64) -> Tails> {
        let (family, multiple) = self
            .closed_form
            .filter(|form| form.0.is_symmetric_log_concave() && form.0.range().1.is_infinite())?;
        let scale = (multiple * self.sum.unit).abs();
        Some(move |threshold: f64| {
            let tails = family.tails((threshold - self.sum.shift) / scale);
            Tails { density: tails.density / scale, ..tails }
        })
    }

    pub(super) fn probability(&self, threshold: f64) -> Result<f64> {
        if self.sum.terms.is_empty() {
            return Ok(f64::from(self.sum.shift <= threshold));
        }
        let threshold = (threshold - self.sum.shift) / self.sum.unit;
        let Some((family, multiple)) = self.closed_form else {
            return inversion::probability(&mut self.sum.clone(), threshold);
        };
        let tails = family.tails(threshold / multiple);
        Ok(if multiple > 0.0 { tails.below } else { tails.above })
    }
}
