//! Marginals from statrs distributions.

use std::any::{Any, type_name};
use std::fmt;

use statrs::distribution::{self as known, Continuous, ContinuousCDF};
use statrs::statistics::{Distribution, Mode};

use super::marginal::require_shape;
use super::{Family, Marginal};
use crate::error::{Error, Result, require_positive};
use crate::numeric::special::{Level, RootFinder, Tails};

/// A distribution function that misses its own quartiles by more than this has a jump.
const LARGEST_JUMP: f64 = 1e-6;

trait Law: ContinuousCDF<f64, f64> + Continuous<f64, f64> + Send + Sync {}

impl<T: ContinuousCDF<f64, f64> + Continuous<f64, f64> + Send + Sync> Law for T {}

/// A law known only through the statrs traits.
pub(crate) struct Foreign {
    name: &'static str,
    law: Box<dyn Law>,
    /// Where the search for a quantile begins.
    search: RootFinder,
}

impl Marginal {
    /// Any continuous distribution of [`statrs`], or a type of your own with its two traits.
    ///
    /// A family that has a constructor here is recognised, and keeps its closed forms and theorems.
    /// Any other is used through `pdf`, `ln_pdf`, `cdf`, `sf`, `min` and `max`.
    ///
    /// ```
    /// use chancelp::distribution::Marginal;
    /// use chancelp::statrs::distribution::Pareto;
    ///
    /// let claims = Marginal::from_statrs(Pareto::new(1.0, 2.5)?)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the distribution function does not rise continuously through its quartiles.
    pub fn from_statrs<D>(distribution: D) -> Result<Self>
    where
        D: ContinuousCDF<f64, f64> + Continuous<f64, f64> + Send + Sync + 'static,
    {
        recognise(&distribution).unwrap_or_else(|| {
            let law = Foreign::new(type_name::<D>(), Box::new(distribution))?;
            Self::located(law.name, 0.0, 1.0, Family::Foreign(law))
        })
    }
}

fn recognise(law: &dyn Any) -> Option<Result<Marginal>> {
    macro_rules! families {
        ($law:ident; $($family:ident => $marginal:expr),* $(,)?) => {$(
            if let Some($law) = $law.downcast_ref::<known::$family>() {
                return Some($marginal);
            }
        )*};
    }
    families! { law;
        Beta => Marginal::beta(law.shape_a(), law.shape_b()),
        Cauchy => Marginal::cauchy(law.location(), law.scale()),
        ChiSquared => Marginal::gamma(law.shape(), law.rate()),
        Erlang => Marginal::gamma(law.shape() as f64, law.rate()),
        Exp => Marginal::exponential(law.rate()),
        FisherSnedecor => fisher(law.freedom_1(), law.freedom_2()),
        Gamma => Marginal::gamma(law.shape(), law.rate()),
        Laplace => Marginal::laplace(law.location(), law.scale()),
        LogNormal => Marginal::lognormal(law.location(), law.scale()),
        Normal => Marginal::normal(law.mean()?, law.std_dev()?),
        StudentsT => student(law.location(), law.scale(), law.freedom()),
        Triangular => Marginal::triangular(law.min(), Mode::mode(law)?, law.max()),
        Uniform => Marginal::uniform(law.min(), law.max()),
        Weibull => Marginal::weibull(law.shape(), law.scale()),
    }
    None
}

fn fisher(upper_freedom: f64, lower_freedom: f64) -> Result<Marginal> {
    let (a, b) = (upper_freedom / 2.0, lower_freedom / 2.0);
    require_shape("half the first number of degrees of freedom", a)?;
    require_shape("half the second number of degrees of freedom", b)?;
    Marginal::located("Fisher", 0.0, b / a, Family::BetaPrime { a, b })
}

fn student(location: f64, scale: f64, freedom: f64) -> Result<Marginal> {
    let family = match freedom {
        1.0 => Family::Cauchy,
        f64::INFINITY => Family::Normal,
        _ => {
            require_positive("the number of degrees of freedom", freedom)?;
            Family::Student { freedom }
        }
    };
    Marginal::located("Student", location, scale, family)
}

impl Foreign {
    fn new(name: &'static str, law: Box<dyn Law>) -> Result<Self> {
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

    /// Zero where the law's formulas overflow. Mass that is lost so shows in a table's total.
    pub(super) fn density(&self, x: f64) -> f64 {
        match self.law.pdf(x) {
            density if density.is_normal() => density,
            _ => Some(self.law.ln_pdf(x).exp()).filter(|value| value.is_finite()).unwrap_or(0.0),
        }
    }

    pub(super) fn tails(&self, x: f64) -> Tails {
        Tails { below: self.law.cdf(x), above: self.law.sf(x), density: self.density(x) }
    }

    /// Found here, because the inverses of statrs are rough and may panic.
    pub(super) fn quantile(&self, level: Level) -> f64 {
        self.search.quantile(level, |x| self.tails(x))
    }
}

impl fmt::Debug for Foreign {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name)
    }
}
