//! A distribution of one component that is known only through the statrs traits.

use std::fmt;

use statrs::distribution::{Continuous, ContinuousCDF};

use crate::error::{Error, Result};
use crate::numeric::special::{Level, RootFinder, Tails};

/// A distribution function that misses its own quartiles by more than this has a jump.
const LARGEST_JUMP: f64 = 1e-6;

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
}

impl fmt::Debug for Foreign {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name)
    }
}
