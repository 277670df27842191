//! The law in a problem file.

use std::path::{Path, PathBuf};

use chancelp::Law;
use chancelp::distribution::{
    Copula, Independent, Marginal, Mixture, Moments, Normal, Observations, Scenarios, Simulator,
    Student,
};
use chancelp::rand::distr::Distribution;
use chancelp::table::CsvReader;
use serde::Deserialize;

use crate::Failure;

type Rows = Vec<Vec<f64>>;
/// Constructs a law whose files have been read, so that this step alone can be timed.
type MakeLaw<'a> = Box<dyn FnOnce() -> chancelp::Result<Law> + 'a>;

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum LawFile {
    Normal {
        mean: Vec<f64>,
        covariance: Matrix,
        #[serde(default)]
        repair: bool,
    },
    Moments {
        mean: Vec<f64>,
        covariance: Matrix,
    },
    Copula {
        correlation: Rows,
        marginals: Vec<MarginalFile>,
        dof: Option<f64>,
    },
    Student {
        dof: f64,
        location: Vec<f64>,
        scale: Matrix,
    },
    Mixture {
        components: Vec<Component>,
    },
    Independent {
        marginals: Vec<MarginalFile>,
    },
    Scenarios {
        #[serde(flatten)]
        sample: Sample,
        weights: Option<Vec<f64>>,
    },
    Observations {
        #[serde(flatten)]
        sample: Sample,
        confidence: f64,
    },
    Simulator {
        mean: Vec<f64>,
        covariance: Matrix,
    },
}

#[derive(Deserialize)]
#[serde(untagged)]
pub enum Matrix {
    Full(Rows),
    Factored { factors: Rows, diagonal: Vec<f64> },
}

#[derive(Deserialize)]
pub struct Component {
    weight: f64,
    mean: Vec<f64>,
    covariance: Matrix,
}

#[derive(Deserialize)]
#[serde(untagged)]
pub enum Sample {
    Inline { rows: Rows },
    File { file: PathBuf, columns: Vec<String> },
}

#[derive(Clone, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum MarginalFile {
    Uniform {
        low: f64,
        high: f64,
    },
    Normal {
        mean: f64,
        std_dev: f64,
    },
    Exponential {
        rate: f64,
    },
    Gamma {
        shape: f64,
        rate: f64,
    },
    Lognormal {
        mu: f64,
        sigma: f64,
    },
    Laplace {
        location: f64,
        scale: f64,
    },
    Logistic {
        location: f64,
        scale: f64,
    },
    Cauchy {
        location: f64,
        scale: f64,
    },
    Weibull {
        shape: f64,
        scale: f64,
    },
    Beta {
        a: f64,
        b: f64,
    },
    Triangular {
        low: f64,
        mode: f64,
        high: f64,
    },
    Poisson {
        mean: f64,
    },
    Binomial {
        probability: f64,
        trials: u64,
    },
    #[serde(rename = "negative_binomial")]
    NegativeBinomial {
        successes: f64,
        probability: f64,
    },
    Discrete {
        values: Vec<f64>,
        weights: Vec<f64>,
    },
}

impl LawFile {
    /// Reads any file, relative to `folder`.
    pub fn read(&self, folder: &Path) -> Result<MakeLaw<'_>, Failure> {
        let all = |marginals: &[MarginalFile]| -> chancelp::Result<Vec<Marginal>> {
            marginals.iter().cloned().map(MarginalFile::build).collect()
        };
        Ok(match self {
            Self::Normal { mean, covariance: Matrix::Full(rows), repair: true } => {
                Box::new(move || {
                    let (law, repair) = Normal::repaired(mean, rows)?;
                    eprintln!("the covariance was repaired: {repair}");
                    Ok(law.into())
                })
            }
            Self::Normal { mean, covariance, .. } => {
                Box::new(move || Ok(covariance.normal(mean)?.into()))
            }
            Self::Moments { mean, covariance } => {
                Box::new(move || Ok(Moments::from_normal(&covariance.normal(mean)?).into()))
            }
            Self::Student { dof, location, scale } => Box::new(move || {
                let law = match scale.factors() {
                    Some((factors, diagonal)) => {
                        Student::from_factors(*dof, location, factors, diagonal)
                    }
                    None => Student::new(*dof, location, scale.expand()),
                };
                Ok(law?.into())
            }),
            Self::Mixture { components } => Box::new(move || {
                let parts = components
                    .iter()
                    .map(|part| Ok((part.weight, part.covariance.normal(&part.mean)?)));
                Ok(Mixture::new(parts.collect::<chancelp::Result<Vec<_>>>()?)?.into())
            }),
            Self::Independent { marginals } => {
                Box::new(move || Ok(Independent::new(all(marginals)?)?.into()))
            }
            Self::Copula { correlation, marginals, dof } => Box::new(move || {
                let law = match dof {
                    Some(dof) => Copula::student(*dof, correlation, all(marginals)?),
                    None => Copula::normal(correlation, all(marginals)?),
                };
                Ok(law?.into())
            }),
            Self::Scenarios { sample, weights } => {
                let (values, dimension) = sample.read(folder)?;
                Box::new(move || {
                    let scenarios = Scenarios::from_flat(values, dimension)?;
                    Ok(match weights {
                        Some(weights) => scenarios.with_weights(weights)?.into(),
                        None => scenarios.into(),
                    })
                })
            }
            Self::Observations { sample, confidence } => {
                let (values, dimension) = sample.read(folder)?;
                Box::new(
                    move || Ok(Observations::from_flat(values, dimension, *confidence)?.into()),
                )
            }
            Self::Simulator { mean, covariance } => Box::new(move || {
                let logarithms = covariance.normal(mean)?;
                let simulator = Simulator::new(mean.len(), move |generator, values| {
                    let draw: Vec<f64> = logarithms.sample(generator);
                    values
                        .iter_mut()
                        .zip(draw)
                        .for_each(|(value, logarithm)| *value = logarithm.exp());
                });
                Ok(simulator?.into())
            }),
        })
    }
}

impl Matrix {
    /// The factors and the diagonal, unless an entry of that is negative, which the factors may make up for.
    fn factors(&self) -> Option<(&Rows, &Vec<f64>)> {
        let Self::Factored { factors, diagonal } = self else { return None };
        let is_ragged = factors.len() != diagonal.len()
            || factors.iter().any(|row| row.len() != factors[0].len());
        (is_ragged || diagonal.iter().all(|&entry| entry >= 0.0)).then_some((factors, diagonal))
    }

    fn expand(&self) -> Rows {
        let (factors, diagonal) = match self {
            Self::Full(rows) => return rows.clone(),
            Self::Factored { factors, diagonal } => (factors, diagonal),
        };
        let product = |left: &[f64], right: &[f64]| {
            left.iter().zip(right).map(|(left, right)| left * right).sum()
        };
        let mut rows: Rows = factors
            .iter()
            .map(|left| factors.iter().map(|right| product(left, right)).collect())
            .collect();
        diagonal.iter().enumerate().for_each(|(index, value)| rows[index][index] += value);
        rows
    }

    fn normal(&self, mean: &[f64]) -> chancelp::Result<Normal> {
        match self.factors() {
            Some((factors, diagonal)) => Normal::from_factors(mean, factors, diagonal),
            None => Normal::new(mean, self.expand()),
        }
    }
}

impl Sample {
    /// The numbers row after row, and the length of a row.
    fn read(&self, folder: &Path) -> Result<(Vec<f64>, usize), Failure> {
        let scenarios = match self {
            Self::Inline { rows } => Scenarios::new(rows)?,
            Self::File { file, columns } => CsvReader::new()
                .with_columns(columns)
                .read_path(folder.join(file))?
                .into_scenarios()?,
        };
        let mut values = Vec::with_capacity(scenarios.len() * scenarios.dimension());
        scenarios.rows().for_each(|row| values.extend_from_slice(row));
        Ok((values, scenarios.dimension()))
    }
}

impl MarginalFile {
    fn build(self) -> chancelp::Result<Marginal> {
        match self {
            Self::Uniform { low, high } => Marginal::uniform(low, high),
            Self::Normal { mean, std_dev } => Marginal::normal(mean, std_dev),
            Self::Exponential { rate } => Marginal::exponential(rate),
            Self::Gamma { shape, rate } => Marginal::gamma(shape, rate),
            Self::Lognormal { mu, sigma } => Marginal::lognormal(mu, sigma),
            Self::Laplace { location, scale } => Marginal::laplace(location, scale),
            Self::Logistic { location, scale } => Marginal::logistic(location, scale),
            Self::Cauchy { location, scale } => Marginal::cauchy(location, scale),
            Self::Weibull { shape, scale } => Marginal::weibull(shape, scale),
            Self::Beta { a, b } => Marginal::beta(a, b),
            Self::Triangular { low, mode, high } => Marginal::triangular(low, mode, high),
            Self::Poisson { mean } => Marginal::poisson(mean),
            Self::Binomial { probability, trials } => Marginal::binomial(probability, trials),
            Self::NegativeBinomial { successes, probability } => {
                Marginal::negative_binomial(successes, probability)
            }
            Self::Discrete { values, weights } => Marginal::discrete(values, weights),
        }
    }
}
