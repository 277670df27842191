//! The distribution of one component.

use std::sync::Arc;

use rand::Rng;
use rand::distr::Distribution;

use super::{Atoms, Family, MarginalParameters, Standard};
use crate::error::{Result, require_finite, require_positive, require_valid};

/// The largest shape of a gamma, beta or Weibull distribution: past it `f64` cannot resolve the density.
const MAX_SHAPE: f64 = 1e12;

/// One component's distribution in an [`Independent`](super::Independent) or a [`Copula`](super::Copula).
///
/// Each constructor fails if a parameter is not finite or is out of its range, or if the distribution is
/// too wide or too narrow for `f64`. Scales, rates and shapes are positive; shapes are at most 1e12.
///
/// ```
/// use chancelp::distribution::{Independent, Marginal};
///
/// let demand = Marginal::gamma(4.0, 0.5)?;
/// let price = Marginal::triangular(8.0, 10.0, 15.0)?;
/// assert_eq!(Independent::new([demand, price])?.dimension(), 2);
/// assert!(Marginal::uniform(1.0, 0.0).is_err());
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Marginal {
    location: f64,
    scale: f64,
    standard: Arc<Standard>,
    parameters: MarginalParameters,
}

impl Marginal {
    /// A constant density between `low` and `high`, with `low < high`.
    pub fn uniform(low: f64, high: f64) -> Result<Self> {
        let law = Self::place("uniform", low, width("uniform", low, high)?, Family::Uniform)?;
        Ok(law.described(MarginalParameters::Uniform { low, high }))
    }

    /// The normal distribution with this `mean` and standard deviation.
    pub fn normal(mean: f64, std_dev: f64) -> Result<Self> {
        require_finite("the mean of a normal law", mean)?;
        require_positive("the standard deviation of a normal law", std_dev)?;
        let law = Self::place("normal", mean, std_dev, Family::Normal)?;
        Ok(law.described(MarginalParameters::Normal { mean, std_dev }))
    }

    /// The density λ·exp(−λx) for x ≥ 0, where λ is the `rate`.
    pub fn exponential(rate: f64) -> Result<Self> {
        require_positive("the rate of an exponential law", rate)?;
        let law = Self::place("exponential", 0.0, rate.recip(), Family::Gamma { shape: 1.0 })?;
        Ok(law.described(MarginalParameters::Exponential { rate }))
    }

    /// A density proportional to x^(`shape` − 1)·exp(−`rate`·x) for x > 0.
    pub fn gamma(shape: f64, rate: f64) -> Result<Self> {
        require_shape("the shape of a gamma law", shape)?;
        require_positive("the rate of a gamma law", rate)?;
        let law = Self::place("gamma", 0.0, rate.recip(), Family::Gamma { shape })?;
        Ok(law.described(MarginalParameters::Gamma { shape, rate }))
    }

    /// The distribution whose logarithm is normal, with mean `mu` and standard deviation `sigma`.
    pub fn lognormal(mu: f64, sigma: f64) -> Result<Self> {
        require_finite("mu of a lognormal law", mu)?;
        require_positive("sigma of a lognormal law", sigma)?;
        let law = Self::place("lognormal", 0.0, mu.exp(), Family::Lognormal { sigma })?;
        Ok(law.described(MarginalParameters::Lognormal { mu, sigma }))
    }

    /// A density proportional to exp(−|x − `location`| / `scale`).
    pub fn laplace(location: f64, scale: f64) -> Result<Self> {
        let law = Self::located("Laplace", location, scale, Family::Laplace)?;
        Ok(law.described(MarginalParameters::Laplace { location, scale }))
    }

    /// The distribution function 1 / (1 + exp(−(x − `location`) / `scale`)).
    pub fn logistic(location: f64, scale: f64) -> Result<Self> {
        let law = Self::located("logistic", location, scale, Family::Logistic)?;
        Ok(law.described(MarginalParameters::Logistic { location, scale }))
    }

    /// A density proportional to 1 / (1 + ((x − `location`) / `scale`)²). It has no mean.
    pub fn cauchy(location: f64, scale: f64) -> Result<Self> {
        let law = Self::located("Cauchy", location, scale, Family::Cauchy)?;
        Ok(law.described(MarginalParameters::Cauchy { location, scale }))
    }

    /// The distribution function 1 − exp(−(x / `scale`)^`shape`) for x ≥ 0.
    pub fn weibull(shape: f64, scale: f64) -> Result<Self> {
        require_shape("the shape of a Weibull law", shape)?;
        let family = if shape == 1.0 { Family::Gamma { shape } } else { Family::Weibull { shape } };
        let law = Self::located("Weibull", 0.0, scale, family)?;
        Ok(law.described(MarginalParameters::Weibull { shape, scale }))
    }

    /// A density proportional to x^(`a` − 1)·(1 − x)^(`b` − 1) between 0 and 1.
    pub fn beta(a: f64, b: f64) -> Result<Self> {
        require_shape("the shape a of a beta law", a)?;
        require_shape("the shape b of a beta law", b)?;
        let law = Self::place("beta", 0.0, 1.0, Family::Beta { a, b })?;
        Ok(law.described(MarginalParameters::Beta { a, b }))
    }

    /// A density that rises in a line from `low` to `mode` and falls in a line to `high`.
    ///
    /// The mode may be at either end.
    pub fn triangular(low: f64, mode: f64, high: f64) -> Result<Self> {
        let width = width("triangular", low, high)?;
        let item = "the mode of a triangular law";
        require_finite(item, mode)?;
        let cause = format_args!("{mode} is outside [{low}, {high}]");
        require_valid((low..=high).contains(&mode), item, cause)?;
        // Decimal input such as (0.1, 0.2, 0.3) is symmetric only up to its rounding.
        let rounding = 4.0 * f64::EPSILON * low.abs().max(high.abs());
        let symmetric = ((mode - low) - (high - mode)).abs() <= rounding;
        let peak = if symmetric { 0.5 } else { (mode - low) / width };
        let law = Self::place("triangular", low, width, Family::Triangular { mode: peak })?;
        Ok(law.described(MarginalParameters::Triangular { low, mode, high }))
    }

    pub(super) fn located(name: &str, location: f64, scale: f64, family: Family) -> Result<Self> {
        require_finite(format_args!("the location of a {name} law"), location)?;
        require_positive(format_args!("the scale of a {name} law"), scale)?;
        Self::place(name, location, scale, family)
    }

    fn place(name: &str, location: f64, scale: f64, family: Family) -> Result<Self> {
        let law = Self::unplaced(location, scale, family);
        let (center, spread) = (law.center(), law.spread());
        require_valid(
            center.is_finite() && spread.is_normal() && spread > 0.0,
            format_args!("the {name} law"),
            format_args!("its centre {center:e} and spread {spread:e} are out of the range of f64"),
        )?;
        Ok(law)
    }

    pub(super) fn unplaced(location: f64, scale: f64, family: Family) -> Self {
        Self {
            location,
            scale,
            standard: Arc::new(Standard::new(family)),
            parameters: MarginalParameters::Other,
        }
    }

    pub(super) fn described(self, parameters: MarginalParameters) -> Self {
        Self { parameters, ..self }
    }

    /// Its family, with the arguments that give this distribution.
    pub fn parameters(&self) -> MarginalParameters {
        self.parameters
    }

    pub(crate) fn atoms(&self) -> Option<&Atoms> {
        let Family::Discrete(atoms) = &self.standard.family else { return None };
        Some(atoms)
    }

    pub(crate) fn standard(&self) -> &Standard {
        &self.standard
    }

    pub(crate) fn scale(&self) -> f64 {
        self.scale
    }

    /// The value of the component where its standard distribution has the value `standard`.
    pub(crate) fn value(&self, standard: f64) -> f64 {
        self.location + self.scale * standard
    }

    /// The mean, or the median where a far tail decides the mean.
    pub(crate) fn center(&self) -> f64 {
        self.value(self.standard.center)
    }

    /// The standard deviation, or a robust estimate from quantiles. Finite, and zero only for a constant.
    pub(crate) fn spread(&self) -> f64 {
        self.scale * self.standard.spread
    }

    /// The ends of its support, also where a table of counts stops short of them.
    pub(crate) fn range(&self) -> (f64, f64) {
        match self.parameters {
            _ if self.spread() == 0.0 => (self.center(), self.center()),
            MarginalParameters::Uniform { low, high }
            | MarginalParameters::Triangular { low, high, .. } => (low, high),
            MarginalParameters::Binomial { trials, .. } => (0.0, trials as f64),
            MarginalParameters::Poisson { .. } | MarginalParameters::NegativeBinomial { .. } => {
                (0.0, f64::INFINITY)
            }
            _ => match (self.values(), self.standard.family.range()) {
                (Some([first, .., last]), _) => (first.0, last.0),
                (_, (low, high)) => (self.value(low), self.value(high)),
            },
        }
    }

    /// The mean and standard deviation, if the distribution is normal.
    pub(crate) fn as_normal(&self) -> Option<(f64, f64)> {
        matches!(self.standard.family, Family::Normal).then_some((self.location, self.scale))
    }

    /// The location and scale, if the distribution is Cauchy's.
    pub(crate) fn as_cauchy(&self) -> Option<(f64, f64)> {
        matches!(self.standard.family, Family::Cauchy).then_some((self.location, self.scale))
    }
}

impl Distribution<f64> for Marginal {
    fn sample<R: Rng + ?Sized>(&self, generator: &mut R) -> f64 {
        self.value(self.standard.family.draw(generator))
    }
}

fn width(name: &str, low: f64, high: f64) -> Result<f64> {
    require_finite(format_args!("the low end of a {name} law"), low)?;
    require_finite(format_args!("the high end of a {name} law"), high)?;
    let cause = format_args!("its low end {low} must be below its high end {high}");
    require_valid(low < high, format_args!("the {name} law"), cause)?;
    Ok(high - low)
}

pub(super) fn require_shape(item: &str, shape: f64) -> Result<()> {
    require_positive(item, shape)?;
    let cause = format_args!("it is {shape:e}, past the limit of {MAX_SHAPE:e}");
    require_valid(shape <= MAX_SHAPE, item, cause)
}
