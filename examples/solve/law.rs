//! The law in a problem file.

use std::path::{Path, PathBuf};

use chancelp::Law;
use chancelp::distribution::{
    Independent, Marginal, Mixture, Normal, Observations, Scenarios, Simulator, Student,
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

#[derive(Clone, Copy, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum MarginalFile {
    Uniform { low: f64, high: f64 },
    Normal { mean: f64, std_dev: f64 },
    Exponential { rate: f64 },
    Gamma { shape: f64, rate: f64 },
    Lognormal { mu: f64, sigma: f64 },
    Laplace { location: f64, scale: f64 },
    Logistic { location: f64, scale: f64 },
    Cauchy { location: f64, scale: f64 },
    Weibull { shape: f64, scale: f64 },
    Beta { a: f64, b: f64 },
    Triangular { low: f64, mode: f64, high: f64 },
}

impl LawFile {
    /// Reads any file, relative to `folder`, and writes out factored matrices.
    pub fn read(&self, folder: &Path) -> Result<MakeLaw<'_>, Failure> {
        Ok(match self {
            Self::Normal { mean, covariance } => {
                let covariance = covariance.expand()?;
                Box::new(move || Ok(Normal::new(mean, covariance)?.into()))
            }
            Self::Student { dof, location, scale } => {
                let scale = scale.expand()?;
                Box::new(move || Ok(Student::new(*dof, location, scale)?.into()))
            }
            Self::Mixture { components } => {
                let covariances: Vec<Rows> = components
                    .iter()
                    .map(|part| part.covariance.expand())
                    .collect::<Result<_, _>>()?;
                Box::new(move || {
                    let parts = components.iter().zip(covariances).map(|(part, covariance)| {
                        Ok((part.weight, Normal::new(&part.mean, covariance)?))
                    });
                    Ok(Mixture::new(parts.collect::<chancelp::Result<Vec<_>>>()?)?.into())
                })
            }
            Self::Independent { marginals } => Box::new(move || {
                let marginals: Vec<Marginal> =
                    marginals.iter().map(|marginal| marginal.build()).collect::<Result<_, _>>()?;
                Ok(Independent::new(marginals)?.into())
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
            Self::Simulator { mean, covariance } => {
                let covariance = covariance.expand()?;
                Box::new(move || {
                    let logarithms = Normal::new(mean, covariance)?;
                    let simulator = Simulator::new(mean.len(), move |generator, values| {
                        let draw: Vec<f64> = logarithms.sample(generator);
                        values
                            .iter_mut()
                            .zip(draw)
                            .for_each(|(value, logarithm)| *value = logarithm.exp());
                    });
                    Ok(simulator?.into())
                })
            }
        })
    }
}

impl Matrix {
    fn expand(&self) -> Result<Rows, Failure> {
        let (factors, diagonal) = match self {
            Self::Full(rows) => return Ok(rows.clone()),
            Self::Factored { factors, diagonal } => (factors, diagonal),
        };
        if factors.len() != diagonal.len()
            || factors.iter().any(|row| row.len() != factors[0].len())
        {
            return Err("a factored matrix needs one row of factors, all of one length, for each diagonal entry".into());
        }
        let product = |left: &[f64], right: &[f64]| {
            left.iter().zip(right).map(|(left, right)| left * right).sum()
        };
        let mut rows: Rows = factors
            .iter()
            .map(|left| factors.iter().map(|right| product(left, right)).collect())
            .collect();
        diagonal.iter().enumerate().for_each(|(index, value)| rows[index][index] += value);
        Ok(rows)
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
        }
    }
}
