//! The sum of the continuous terms of c'ξ: a closed form where there is one, else the inversion.

use super::inversion;
use super::sum::ScaledSum;
use crate::distribution::{Family, Independent};
use crate::error::Result;
use crate::numeric::rounding::decimal_sum;
use crate::numeric::special::{Level, Tails};
use crate::oracle::analytic::checked_quantile;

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
