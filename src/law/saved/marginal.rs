//! A marginal in the serde format: the arguments of its constructor.

use serde::{Deserialize, Serialize};

use crate::distribution::{Marginal, MarginalParameters};
use crate::error::{Error, Result};

macro_rules! families {
    ($($family:ident $constructor:ident($($field:ident: $kind:ty),*)),*) => {
        #[derive(Serialize, Deserialize)]
        #[serde(deny_unknown_fields, rename_all = "snake_case")]
        pub(super) enum SavedMarginal {
            Discrete { values: Vec<f64>, weights: Vec<f64> },
            $($family { $($field: $kind),* }),*
        }

        impl SavedMarginal {
            pub(super) fn of(marginal: &Marginal) -> Result<Self> {
                match (marginal.parameters(), marginal.values()) {
                    $((MarginalParameters::$family { $($field),* }, _) => Ok(Self::$family { $($field),* }),)*
                    (MarginalParameters::Discrete, Some(table)) => {
                        let (values, weights) = table.iter().copied().unzip();
                        Ok(Self::Discrete { values, weights })
                    }
                    _ => Err(Error::unsupported("saving a marginal", "it is from `from_statrs`, of a family that has no constructor here")),
                }
            }

            pub(super) fn load(self) -> Result<Marginal> {
                match self {
                    Self::Discrete { values, weights } => Marginal::discrete(values, weights),
                    $(Self::$family { $($field),* } => Marginal::$constructor($($field),*)),*
                }
            }
        }
    };
}

// Binary formats store a family by its number, so a new one goes at the end.
families!(
    Uniform uniform(low: f64, high: f64),
    Normal normal(mean: f64, std_dev: f64),
    Exponential exponential(rate: f64),
    Gamma gamma(shape: f64, rate: f64),
    Lognormal lognormal(mu: f64, sigma: f64),
    Laplace laplace(location: f64, scale: f64),
    Logistic logistic(location: f64, scale: f64),
    Cauchy cauchy(location: f64, scale: f64),
    Weibull weibull(shape: f64, scale: f64),
    Beta beta(a: f64, b: f64),
    Triangular triangular(low: f64, mode: f64, high: f64),
    Poisson poisson(mean: f64),
    Binomial binomial(probability: f64, trials: u64),
    NegativeBinomial negative_binomial(successes: f64, probability: f64)
);
