//! Marginals from statrs distributions.

use std::any::{Any, type_name};

use statrs::distribution::{self as known, Continuous, ContinuousCDF};
use statrs::statistics::{Distribution, Mode};

use super::foreign::Foreign;
use super::marginal::require_shape;
use super::{Family, Marginal};
use crate::error::{Result, require_positive};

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
            let name = type_name::<D>();
            let law = Foreign::new(name, Box::new(distribution))?;
            Self::located(name, 0.0, 1.0, Family::Foreign(law))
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
