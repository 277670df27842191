//! The generator's laws, with their probabilities computed from statrs alone.

use chancelp::distribution::{
    Copula, Independent, Marginal, Mixture, Moments, Normal, Observations, Scenarios, Simulator,
    Student,
};
use chancelp::{Error, QuantileOracle};
use rand::rngs::Xoshiro256PlusPlus as Generator;
use rand::{RngExt, SeedableRng};
use rand_distr::{ChiSquared, Distribution, StandardNormal};
use serde::{Deserialize, Serialize};
use statrs::distribution::{self as reference, ContinuousCDF, DiscreteCDF};

use crate::case::Units;

/// `center` + `factors` × standard normal noise.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bell {
    pub center: Vec<f64>,
    pub factors: Vec<Vec<f64>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Family {
    Uniform,
    Normal,
    Laplace,
    Logistic,
    Triangular,
    Cauchy,
    Exponential,
    Gamma,
    Lognormal,
    Weibull,
    Beta,
    /// −1, 0 or 2, with the odds 1 : 2 : 1.
    Die,
    /// Counts have no scale.
    Poisson,
    Binomial,
    NegativeBinomial,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Law {
    Normal(Bell),
    Student(f64, Bell),
    Mixture(Vec<(f64, Bell)>),
    /// Each is a fixed member of its family, times a scale.
    Independent(Vec<(Family, f64)>),
    Scenarios(Vec<Vec<f64>>, Vec<f64>),
    Observations(Bell, u64),
    Simulator(Bell),
    Custom(Bell),
    /// The normal law again: as a factor model, by its moments alone, and as a copula.
    Factors(Bell),
    Moments(Bell),
    Copula(Bell),
}

/// High enough that no miss is expected among all the statistical cases of a long run.
const CONFIDENCE: f64 = 0.999_999;

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

pub fn weighted(weights: &[f64], sizes: &[f64]) -> f64 {
    weights.iter().zip(sizes).map(|(weight, size)| (weight * size).abs()).sum()
}

pub fn normal_score(probability: f64) -> f64 {
    reference::Normal::standard().inverse_cdf(probability)
}

/// A normal law that tells the crate only its quantiles.
struct Opaque(Normal);

impl QuantileOracle for Opaque {
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn quantile(&self, direction: &[f64], probability: f64) -> Result<f64, Error> {
        self.0.quantile(direction, probability)
    }
}

impl Bell {
    pub fn independent(center: &[f64], deviations: &[f64]) -> Self {
        let line = |row: usize| {
            (0..center.len())
                .map(|column| if row == column { deviations[row] } else { 0.0 })
                .collect()
        };
        Self { center: center.to_vec(), factors: (0..center.len()).map(line).collect() }
    }

    /// The point at which `direction`·ξ has its quantile under normal noise: that quantile's gradient.
    pub fn support(&self, direction: &[f64], probability: f64) -> Vec<f64> {
        let loadings = self.loadings(direction);
        let deviation = dot(&loadings, &loadings).sqrt();
        let step = if deviation > 0.0 { normal_score(probability) / deviation } else { 0.0 };
        self.center
            .iter()
            .zip(&self.factors)
            .map(|(center, row)| center + step * dot(row, &loadings))
            .collect()
    }

    fn loadings(&self, direction: &[f64]) -> Vec<f64> {
        let loading = |factor: usize| {
            self.factors.iter().zip(direction).map(|(row, weight)| row[factor] * weight).sum()
        };
        (0..self.factors[0].len()).map(loading).collect()
    }

    fn noise(&self, generator: &mut Generator, stretch: f64) -> Vec<f64> {
        let noise: Vec<f64> =
            StandardNormal.sample_iter(generator).take(self.factors[0].len()).collect();
        self.center
            .iter()
            .zip(&self.factors)
            .map(|(center, row)| center + stretch * dot(row, &noise))
            .collect()
    }

    fn parameters(&self, units: &Units) -> (Vec<f64>, Vec<Vec<f64>>) {
        let (order, unit) = (units.order(self.center.len()), &units.components);
        let line = |&row: &usize| {
            order
                .iter()
                .map(|&column| {
                    dot(&self.factors[row], &self.factors[column]) * (unit[row] * unit[column])
                })
                .collect()
        };
        (convert(&self.center, units), order.iter().map(line).collect())
    }

    fn normal(&self, units: &Units) -> Result<Normal, Error> {
        let (mean, covariance) = self.parameters(units);
        Normal::new(mean, covariance)
    }

    /// A factor that moves one component alone is given as its variance.
    fn factored(&self, units: &Units) -> Result<Normal, Error> {
        let is_common =
            |factor: usize| self.factors.iter().filter(|row| row[factor] != 0.0).count() > 1;
        let part = |row: usize, common: bool| -> Vec<f64> {
            let own =
                self.factors[row].iter().enumerate().filter(|pair| is_common(pair.0) == common);
            own.map(|pair| pair.1 * units.components[row]).collect()
        };
        let order = units.order(self.center.len());
        let variances: Vec<f64> =
            order.iter().map(|&row| dot(&part(row, false), &part(row, false))).collect();
        Normal::from_factors(
            convert(&self.center, units),
            order.iter().map(|&row| part(row, true)).collect::<Vec<_>>(),
            variances,
        )
    }

    fn copula(&self, units: &Units) -> Result<Copula, Error> {
        let (mean, covariance) = self.parameters(units);
        let deviations: Vec<f64> = (0..mean.len()).map(|k| covariance[k][k].sqrt()).collect();
        let entry = |a: usize, b: usize| match covariance[a][b] {
            _ if a == b => 1.0,
            0.0 => 0.0,
            entry => entry / deviations[a] / deviations[b],
        };
        let marginal = |k: usize| match deviations[k] {
            0.0 => Marginal::discrete([mean[k]], [1.0]),
            deviation => Marginal::normal(mean[k], deviation),
        };
        let correlation: Vec<Vec<f64>> =
            (0..mean.len()).map(|a| (0..mean.len()).map(|b| entry(a, b)).collect()).collect();
        Copula::normal(correlation, (0..mean.len()).map(marginal).collect::<Result<Vec<_>, _>>()?)
    }

    fn probability(
        &self,
        direction: &[f64],
        limit: f64,
        standard: &dyn ContinuousCDF<f64, f64>,
    ) -> f64 {
        let loadings = self.loadings(direction);
        let deviation = dot(&loadings, &loadings).sqrt();
        let room = limit - dot(&self.center, direction);
        if deviation > 0.0 {
            standard.cdf((room / deviation).clamp(-1e100, 1e100))
        } else {
            f64::from(room >= 0.0)
        }
    }
}

fn convert(values: &[f64], units: &Units) -> Vec<f64> {
    units
        .order(values.len())
        .into_iter()
        .map(|index| values[index] * units.components[index])
        .collect()
}

impl Family {
    pub fn is_count(self) -> bool {
        matches!(self, Self::Poisson | Self::Binomial | Self::NegativeBinomial)
    }

    fn marginal(self, scale: f64) -> Result<Marginal, Error> {
        match self {
            Self::Uniform => Marginal::uniform(-scale, 2.0 * scale),
            Self::Normal => Marginal::normal(scale, scale),
            Self::Laplace => Marginal::laplace(0.0, scale),
            Self::Logistic => Marginal::logistic(-scale, scale),
            Self::Triangular => Marginal::triangular(0.0, scale, 3.0 * scale),
            Self::Cauchy => Marginal::cauchy(scale, scale),
            Self::Exponential => Marginal::exponential(scale.recip()),
            Self::Gamma => Marginal::gamma(2.0, scale.recip()),
            Self::Lognormal => Marginal::lognormal(scale.ln(), 0.7),
            Self::Weibull => Marginal::weibull(1.5, scale),
            Self::Beta if scale == 1.0 => Marginal::beta(2.0, 1.0),
            Self::Beta => Marginal::triangular(0.0, scale, scale),
            Self::Die => Marginal::discrete([-scale, 0.0, 2.0 * scale], [1.0, 2.0, 1.0]),
            Self::Poisson => Marginal::poisson(1.5),
            Self::Binomial => Marginal::binomial(0.3, 4),
            Self::NegativeBinomial => Marginal::negative_binomial(2.0, 0.6),
        }
    }

    fn cdf(self, x: f64) -> f64 {
        let (positive, count) = (x.max(0.0), x.min(100.0) as u64);
        match self {
            Self::Uniform => ((x + 1.0) / 3.0).clamp(0.0, 1.0),
            Self::Normal => reference::Normal::standard().cdf(x - 1.0),
            Self::Laplace => 0.5 - 0.5 * x.signum() * (-x.abs()).exp_m1(),
            Self::Logistic => (1.0 + (-x - 1.0).exp()).recip(),
            Self::Triangular if x < 1.0 => positive * positive / 3.0,
            Self::Triangular => 1.0 - (3.0 - x.min(3.0)).powi(2) / 6.0,
            Self::Cauchy => 0.5 + (x - 1.0).atan() / std::f64::consts::PI,
            Self::Exponential => -(-positive).exp_m1(),
            Self::Gamma => 1.0 - (1.0 + positive.min(1e3)) * (-positive).exp(),
            Self::Lognormal => reference::Normal::standard().cdf(positive.max(1e-300).ln() / 0.7),
            Self::Weibull => -(-positive.powf(1.5)).exp_m1(),
            Self::Beta => positive.min(1.0).powi(2),
            Self::Die => {
                (f64::from(x >= -1.0) + 2.0 * f64::from(x >= 0.0) + f64::from(x >= 2.0)) / 4.0
            }
            _ if x < 0.0 => 0.0,
            Self::Poisson => reference::Poisson::new(1.5).unwrap().cdf(count),
            Self::Binomial => reference::Binomial::new(0.3, 4).unwrap().cdf(count),
            Self::NegativeBinomial => {
                reference::NegativeBinomial::new(2.0, 0.6).unwrap().cdf(count)
            }
        }
    }

    fn draw(self, generator: &mut Generator) -> f64 {
        let (uniform, other): (f64, f64) = generator.random();
        let normal: f64 = StandardNormal.sample(generator);
        match self {
            Self::Uniform => 3.0 * uniform - 1.0,
            Self::Normal => 1.0 + normal,
            Self::Laplace => (uniform / other).ln(),
            Self::Logistic => (uniform / (1.0 - uniform)).ln() - 1.0,
            Self::Triangular if uniform < 1.0 / 3.0 => (3.0 * uniform).sqrt(),
            Self::Triangular => 3.0 - (6.0 * (1.0 - uniform)).sqrt(),
            Self::Cauchy => 1.0 + (std::f64::consts::PI * uniform).tan(),
            Self::Exponential => -uniform.ln(),
            Self::Gamma => -(uniform * other).ln(),
            Self::Lognormal => (0.7 * normal).exp(),
            Self::Weibull => (-uniform.ln()).powf(1.0 / 1.5),
            Self::Beta => uniform.sqrt(),
            Self::Die => [-1.0, 0.0, 0.0, 2.0][(4.0 * uniform) as usize],
            Self::Poisson | Self::Binomial | Self::NegativeBinomial => {
                (0..100).map(f64::from).find(|&count| self.cdf(count) > uniform).unwrap()
            }
        }
    }
}

impl Law {
    pub fn dimension(&self) -> usize {
        self.draw(&mut Generator::seed_from_u64(0)).len()
    }

    /// Whether the crate is told the law, rather than draws from it.
    pub fn is_known(&self) -> bool {
        !matches!(self, Self::Observations(..) | Self::Simulator(_) | Self::Copula(_))
    }

    /// Whether a theorem makes its kernels regular from the level 1/2 on.
    pub fn is_regular(&self) -> bool {
        use Family::*;
        match self {
            Self::Normal(_) | Self::Factors(_) | Self::Moments(_) | Self::Student(..) => true,
            Self::Independent(parts) => {
                let are_among =
                    |families: &[Family]| parts.iter().all(|part| families.contains(&part.0));
                are_among(&[Cauchy]) || are_among(&[Uniform, Normal, Laplace, Logistic])
            }
            _ => false,
        }
    }

    /// Whether a component is a count, whose unit is fixed.
    pub fn counts(&self, component: usize) -> bool {
        matches!(self, Self::Independent(parts) if parts[component].0.is_count())
    }

    pub fn is_quick(&self) -> bool {
        self.is_known()
            && !matches!(self, Self::Independent(parts) if parts.iter().any(|part| part.0 != Family::Uniform))
    }

    /// How many times its usual size a value is, in a tail of this probability. Light tails count as 1.
    pub fn stretch(&self, tail: f64) -> f64 {
        match self {
            Self::Moments(_) => tail.sqrt().recip(),
            Self::Student(freedom, _) => tail.powf(-freedom.recip()),
            Self::Independent(parts) if parts.iter().any(|part| part.0 == Family::Cauchy) => {
                tail.recip()
            }
            _ => 1.0,
        }
    }

    /// A table of rows gives only its `columns`; the other laws are always whole.
    pub fn build(&self, units: &Units, columns: &[usize]) -> Result<chancelp::Law, Error> {
        let select = |row: &[f64]| -> Vec<f64> {
            columns.iter().map(|&column| row[column] * units.components[column]).collect()
        };
        Ok(match self {
            Self::Normal(bell) => bell.normal(units)?.into(),
            Self::Factors(bell) => bell.factored(units)?.into(),
            Self::Moments(bell) => Moments::from_normal(&bell.normal(units)?).into(),
            Self::Copula(bell) => bell.copula(units)?.into(),
            Self::Custom(bell) => Opaque(bell.normal(units)?).into(),
            Self::Student(freedom, bell) => {
                let (location, scale) = bell.parameters(units);
                Student::new(*freedom, location, scale)?.into()
            }
            Self::Mixture(parts) => Mixture::new(
                parts.iter().map(|(weight, bell)| (*weight, bell.normal(units).unwrap())),
            )?
            .into(),
            Self::Independent(parts) => {
                let marginal = |index: usize| {
                    parts[index].0.marginal(parts[index].1 * units.components[index]).unwrap()
                };
                Independent::new(units.order(parts.len()).into_iter().map(marginal))?.into()
            }
            Self::Scenarios(rows, weights) => {
                let scenarios =
                    Scenarios::new(rows.iter().map(|row| select(row)).collect::<Vec<_>>())?;
                if weights.iter().all(|&weight| weight == 1.0) {
                    scenarios
                } else {
                    scenarios.with_weights(weights)?
                }
                .into()
            }
            Self::Observations(bell, seed) => {
                let mut generator = Generator::seed_from_u64(*seed);
                Observations::new(
                    (0..1_000)
                        .map(|_| select(&bell.noise(&mut generator, 1.0)))
                        .collect::<Vec<_>>(),
                    CONFIDENCE,
                )?
                .into()
            }
            Self::Simulator(bell) => {
                let (bell, units) = (bell.clone(), units.clone());
                let simulator = Simulator::new(bell.center.len(), move |generator, values| {
                    values.copy_from_slice(&convert(&bell.noise(generator, 1.0), &units))
                });
                simulator?.with_confidence(CONFIDENCE)?.into()
            }
        })
    }

    pub fn draw(&self, generator: &mut Generator) -> Vec<f64> {
        match self {
            Self::Normal(bell)
            | Self::Custom(bell)
            | Self::Observations(bell, _)
            | Self::Factors(bell)
            | Self::Moments(bell)
            | Self::Copula(bell)
            | Self::Simulator(bell) => bell.noise(generator, 1.0),
            Self::Student(freedom, bell) => {
                let stretch =
                    (freedom / ChiSquared::new(*freedom).unwrap().sample(generator)).sqrt();
                bell.noise(generator, stretch)
            }
            Self::Mixture(parts) => {
                parts[usize::from(!generator.random_bool(parts[0].0))].1.noise(generator, 1.0)
            }
            Self::Independent(parts) => {
                parts.iter().map(|(family, scale)| scale * family.draw(generator)).collect()
            }
            Self::Scenarios(rows, _) => rows[0].clone(),
        }
    }

    /// P(`direction`·ξ ≤ `limit`), where a closed form gives it.
    pub fn probability(&self, direction: &[f64], limit: f64) -> Option<f64> {
        let normal = reference::Normal::standard();
        match self {
            Self::Normal(bell)
            | Self::Custom(bell)
            | Self::Observations(bell, _)
            | Self::Factors(bell)
            | Self::Copula(bell)
            | Self::Simulator(bell) => Some(bell.probability(direction, limit, &normal)),
            Self::Moments(bell) => {
                let (loadings, room) =
                    (bell.loadings(direction), limit - dot(&bell.center, direction));
                let variance = dot(&loadings, &loadings);
                Some(if variance > 0.0 && room > 0.0 {
                    1.0 / (1.0 + variance / room / room)
                } else {
                    f64::from(variance == 0.0 && room >= 0.0)
                })
            }
            Self::Student(freedom, bell) => Some(bell.probability(
                direction,
                limit,
                &reference::StudentsT::new(0.0, 1.0, *freedom).unwrap(),
            )),
            Self::Mixture(parts) => Some(
                parts
                    .iter()
                    .map(|(weight, bell)| weight * bell.probability(direction, limit, &normal))
                    .sum(),
            ),
            Self::Independent(parts) => {
                let terms: Vec<(Family, f64)> = parts
                    .iter()
                    .zip(direction)
                    .map(|(part, weight)| (part.0, part.1 * weight))
                    .filter(|term| term.1 != 0.0)
                    .collect();
                let (sum, size) = terms
                    .iter()
                    .fold((0.0, 0.0), |(sum, size), term| (sum + term.1, size + term.1.abs()));
                match terms[..] {
                    [] => Some(f64::from(limit >= 0.0)),
                    [(family, scale)] => Some(if scale > 0.0 {
                        family.cdf(limit / scale)
                    } else {
                        1.0 - family.cdf((limit / scale).next_down())
                    }),
                    _ if terms.iter().all(|term| term.0 == Family::Cauchy) => {
                        Some(Family::Cauchy.cdf(1.0 + (limit - sum) / size))
                    }
                    _ => None,
                }
            }
            Self::Scenarios(..) => None,
        }
    }
}
