//! A distribution of one component that is known only through the statrs traits.

use std::f64::consts::PI;
use std::fmt;

use statrs::distribution::{Continuous, ContinuousCDF};

use crate::error::{Error, Result};
use crate::numeric::special::{Level, RootFinder, Tails};

/// A distribution function that misses its own quartiles by more than this has a jump.
const LARGEST_JUMP: f64 = 1e-6;
/// The step of the quadrature for a variance.
const STEP: f64 = 1.0 / 32.0;
/// So many steps reach a tail of 1e-275.
const STEPS: u32 = 192;
/// The least tail that a distribution function still resolves if it is computed as 1 − cdf.
const FAR_TAIL: f64 = 1e-14;
/// If that tail holds more than this share of the variance, there may be none.
const FAR_SHARE: f64 = 1e-2;

pub(super) trait StatrsDistribution:
    ContinuousCDF<f64, f64> + Continuous<f64, f64> + Send + Sync
{
}

impl<T: ContinuousCDF<f64, f64> + Continuous<f64, f64> + Send + Sync> StatrsDistribution for T {}

/// A distribution known only through the statrs traits.
pub(crate) struct Foreign {
    name: &'static str,
    law: Box<dyn StatrsDistribution>,
    /// Where the search for a quantile begins.
    search: RootFinder,
}

impl Foreign {
    pub(super) fn new(name: &'static str, law: Box<dyn StatrsDistribution>) -> Result<Self> {
        let search = RootFinder { low: law.min(), high: law.max(), start: 0.0, stride: 1.0 };
        let mut law = Self { name, law, search };
        let mut quartiles = [0.25, 0.5, 0.75];
        for quartile in &mut quartiles {
            let value = law.quantile(Level::new(*quartile));
            let reached = if value.is_finite() { law.law.cdf(value) } else { f64::NAN };
            if reached.is_nan() || (reached - *quartile).abs() > LARGEST_JUMP {
                let cause =
                    format_args!("its distribution function never takes the value {quartile}");
                return Err(Error::invalid(format_args!("the {name} law"), cause));
            }
            *quartile = value;
        }
        law.search =
            RootFinder { start: quartiles[1], stride: quartiles[2] - quartiles[0], ..search };
        Ok(law)
    }

    pub(super) fn range(&self) -> (f64, f64) {
        (self.search.low, self.search.high)
    }

    /// Zero where the formulas overflow. Probability lost that way shows up as an error in a table's total.
    pub(super) fn density(&self, x: f64) -> f64 {
        match self.law.pdf(x) {
            density if density.is_normal() => density,
            _ => Some(self.law.ln_pdf(x).exp()).filter(|value| value.is_finite()).unwrap_or(0.0),
        }
    }

    pub(super) fn tails(&self, x: f64) -> Tails {
        Tails { below: self.law.cdf(x), above: self.law.sf(x), density: self.density(x) }
    }

    /// By root finding, because the inverse distribution functions of statrs are inaccurate and may panic.
    pub(super) fn quantile(&self, level: Level) -> f64 {
        self.search.quantile(level, |x| self.tails(x))
    }

    /// By double-exponential quadrature over the quantiles (Takahasi and Mori, 1974).
    pub(super) fn variance(&self, mean: f64) -> Option<f64> {
        let squares = |tail: f64| -> f64 {
            [false, true]
                .map(|upper| (self.quantile(Level { tail, upper }) - mean).powi(2))
                .iter()
                .sum()
        };
        let term = |step: u32| {
            let place = (f64::from(step) + 0.5) * STEP;
            let tail = (1.0 + (PI * place.sinh()).exp()).recip();
            (tail, STEP * PI * place.cosh() * tail * (1.0 - tail) * squares(tail))
        };
        let terms: Vec<(f64, f64)> =
            (0..STEPS).map(term).take_while(|term| term.1.is_finite()).collect();
        let down_to = |least: f64| {
            terms.iter().filter(|term| term.0 >= least).map(|term| term.1).sum::<f64>()
        };
        (FAR_TAIL * squares(FAR_TAIL) <= FAR_SHARE * down_to(FAR_TAIL)).then(|| down_to(0.0))
    }
}

impl fmt::Debug for Foreign {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name)
    }
}
