//! What a marginal was made from.

/// The family of a [`Marginal`](super::Marginal), with the arguments of its constructor.
///
/// ```
/// use chancelp::distribution::{Marginal, MarginalParameters};
///
/// let demand = Marginal::gamma(4.0, 0.5)?;
/// assert!(matches!(demand.parameters(), MarginalParameters::Gamma { shape: 4.0, rate: 0.5, .. }));
/// # Ok::<(), chancelp::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's constructor describes its fields")]
pub enum MarginalParameters {
    /// Those of [`Marginal::uniform`](super::Marginal::uniform).
    #[non_exhaustive]
    Uniform { low: f64, high: f64 },
    /// Those of [`Marginal::normal`](super::Marginal::normal).
    #[non_exhaustive]
    Normal { mean: f64, std_dev: f64 },
    /// Those of [`Marginal::exponential`](super::Marginal::exponential).
    #[non_exhaustive]
    Exponential { rate: f64 },
    /// Those of [`Marginal::gamma`](super::Marginal::gamma).
    #[non_exhaustive]
    Gamma { shape: f64, rate: f64 },
    /// Those of [`Marginal::lognormal`](super::Marginal::lognormal).
    #[non_exhaustive]
    Lognormal { mu: f64, sigma: f64 },
    /// Those of [`Marginal::laplace`](super::Marginal::laplace).
    #[non_exhaustive]
    Laplace { location: f64, scale: f64 },
    /// Those of [`Marginal::logistic`](super::Marginal::logistic).
    #[non_exhaustive]
    Logistic { location: f64, scale: f64 },
    /// Those of [`Marginal::cauchy`](super::Marginal::cauchy).
    #[non_exhaustive]
    Cauchy { location: f64, scale: f64 },
    /// Those of [`Marginal::weibull`](super::Marginal::weibull).
    #[non_exhaustive]
    Weibull { shape: f64, scale: f64 },
    /// Those of [`Marginal::beta`](super::Marginal::beta).
    #[non_exhaustive]
    Beta { a: f64, b: f64 },
    /// Those of [`Marginal::triangular`](super::Marginal::triangular).
    #[non_exhaustive]
    Triangular { low: f64, mode: f64, high: f64 },
    /// Those of [`Marginal::poisson`](super::Marginal::poisson).
    #[non_exhaustive]
    Poisson { mean: f64 },
    /// Those of [`Marginal::binomial`](super::Marginal::binomial).
    #[non_exhaustive]
    Binomial { probability: f64, trials: u64 },
    /// Those of [`Marginal::negative_binomial`](super::Marginal::negative_binomial).
    #[non_exhaustive]
    NegativeBinomial { successes: f64, probability: f64 },
    /// A table, which [`Marginal::values`](super::Marginal::values) gives.
    #[non_exhaustive]
    Discrete,
    /// From [`Marginal::from_statrs`](super::Marginal::from_statrs), of a family with no constructor here.
    #[non_exhaustive]
    Other,
}
