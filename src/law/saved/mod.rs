//! Distributions in the serde format. They are read through their constructors, and so validated alike.

mod marginal;

use std::any::Any;

use nalgebra::DMatrix;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::capabilities::Fit;
use super::handle::Law;
use super::product::Product;
use crate::distribution::{
    Copula, Independent, Marginal, Mixture, Moments, Normal, Observations, Scenarios, Student,
};
use crate::error::{Error, Result, require_some, require_within};
use crate::numeric::shape::Shape;
use marginal::SavedMarginal;

/// The format's version. The problem files of the example `solve` are version 1.
const VERSION: u32 = 2;

/// It comes first, so that a later format is refused for its version, and not for its first new key.
pub(crate) struct Version;

impl Serialize for Version {
    fn serialize<Output: Serializer>(
        &self,
        output: Output,
    ) -> std::result::Result<Output::Ok, Output::Error> {
        output.serialize_u32(VERSION)
    }
}

impl<'de> Deserialize<'de> for Version {
    fn deserialize<Input: Deserializer<'de>>(
        input: Input,
    ) -> std::result::Result<Self, Input::Error> {
        match u32::deserialize(input)? {
            VERSION => Ok(Self),
            other => Err(de::Error::custom(format_args!(
                "the format has the version {other}, and only {VERSION} can be read"
            ))),
        }
    }
}

/// Implements both of serde's traits through a saved form, given the two conversions.
macro_rules! saved_as {
    ($own:ty, $saved:ty, $save:expr, $load:expr) => {
        impl serde::Serialize for $own {
            fn serialize<Output: serde::Serializer>(
                &self,
                output: Output,
            ) -> std::result::Result<Output::Ok, Output::Error> {
                let save: fn(&Self) -> crate::Result<$saved> = $save;
                save(self).map_err(serde::ser::Error::custom)?.serialize(output)
            }
        }

        impl<'de> serde::Deserialize<'de> for $own {
            fn deserialize<Input: serde::Deserializer<'de>>(
                input: Input,
            ) -> std::result::Result<Self, Input::Error> {
                let load: fn($saved) -> crate::Result<Self> = $load;
                load(<$saved>::deserialize(input)?).map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use saved_as;

type Rows = Vec<Vec<f64>>;

/// A random vector: the product of some independent parts, and usually just one.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SavedLaw {
    parts: Vec<Part>,
    fitted: Option<SavedFit>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedFit {
    observations: usize,
    dimension: usize,
    singular: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum Part {
    Normal(SavedNormal),
    Moments(SavedNormal),
    Student {
        degrees_of_freedom: f64,
        location: Vec<f64>,
        scale: Matrix,
        fitted_to: Option<usize>,
    },
    Mixture(Vec<(f64, SavedNormal)>),
    Independent(Vec<SavedMarginal>),
    Copula {
        degrees_of_freedom: Option<f64>,
        correlation: Rows,
        marginals: Vec<SavedMarginal>,
        fitted_to: Option<usize>,
    },
    Scenarios {
        rows: Rows,
        weights: Option<Vec<f64>>,
    },
    Observations {
        rows: Rows,
        confidence: f64,
        series: bool,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedNormal {
    mean: Vec<f64>,
    covariance: Matrix,
    fitted_to: Option<usize>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum Matrix {
    Full(Rows),
    Diagonal(Vec<f64>),
    Factors { factors: Rows, diagonal: Vec<f64> },
}

/// A distribution that is saved by itself.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Alone<Own> {
    version: Version,
    distribution: Own,
}

fn entries(shape: &Shape) -> Rows {
    let all = || 0..shape.dimension();
    all().map(|row| all().map(|column| shape.entry(row, column)).collect()).collect()
}

impl SavedNormal {
    fn of(normal: &Normal) -> Self {
        let squares = |deviations: &[f64]| deviations.iter().map(|own| own * own).collect();
        let covariance = match &**normal.shape() {
            Shape::Diagonal(deviations) => Matrix::Diagonal(squares(deviations)),
            Shape::Factored { loadings, deviations } => Matrix::Factors {
                factors: loadings.column_iter().map(|own| own.iter().copied().collect()).collect(),
                diagonal: squares(deviations),
            },
            dense => Matrix::Full(entries(dense)),
        };
        Self { mean: normal.mean().to_vec(), covariance, fitted_to: normal.fitted_to }
    }

    fn load(self) -> Result<Normal> {
        let mut normal = match self.covariance {
            Matrix::Full(rows) => Normal::new(self.mean, rows),
            Matrix::Diagonal(diagonal) => {
                Normal::from_factors(&self.mean, DMatrix::zeros(self.mean.len(), 1), diagonal)
            }
            Matrix::Factors { factors, diagonal } => {
                Normal::from_factors(self.mean, factors, diagonal)
            }
        }?;
        normal.fitted_to = self.fitted_to;
        Ok(normal)
    }
}

impl Part {
    fn all_of(law: &Law) -> Result<Vec<Self>> {
        let own: &dyn Any = law.capabilities();
        let rows = |table: &Scenarios| table.rows().map(Vec::from).collect();
        let marginals = |all: &[Marginal]| all.iter().map(SavedMarginal::of).collect::<Result<_>>();
        Ok(vec![if let Some(Product(parts)) = own.downcast_ref() {
            return Ok(parts
                .iter()
                .map(Self::all_of)
                .collect::<Result<Vec<_>>>()?
                .into_iter()
                .flatten()
                .collect());
        } else if let Some(normal) = own.downcast_ref() {
            Self::Normal(SavedNormal::of(normal))
        } else if let Some(Moments(normal)) = own.downcast_ref() {
            Self::Moments(SavedNormal::of(normal))
        } else if let Some(student) = own.downcast_ref::<Student>() {
            let SavedNormal { mean: location, covariance: scale, fitted_to } =
                SavedNormal::of(&student.normal);
            Self::Student {
                degrees_of_freedom: student.degrees_of_freedom(),
                location,
                scale,
                fitted_to,
            }
        } else if let Some(mixture) = own.downcast_ref::<Mixture>() {
            Self::Mixture(
                mixture.parts().iter().map(|part| (part.0, SavedNormal::of(&part.1))).collect(),
            )
        } else if let Some(independent) = own.downcast_ref::<Independent>() {
            Self::Independent(marginals(independent.marginals())?)
        } else if let Some(copula) = own.downcast_ref::<Copula>() {
            let (correlation, fitted_to) = (entries(copula.ranks.shape()), copula.ranks.fitted_to);
            Self::Copula {
                degrees_of_freedom: copula.degrees_of_freedom(),
                correlation,
                marginals: marginals(copula.marginals())?,
                fitted_to,
            }
        } else if let Some(table) = own.downcast_ref::<Scenarios>() {
            Self::Scenarios { rows: rows(table), weights: table.weights().map(Vec::from) }
        } else if let Some(all) = own.downcast_ref::<Observations>() {
            Self::Observations {
                rows: rows(all.as_scenarios()),
                confidence: all.confidence(),
                series: all.is_series(),
            }
        } else {
            let cause = "it is a simulator or an oracle, whose code cannot be saved; `Simulator::freeze` makes a table that can";
            return Err(Error::unsupported("saving a distribution", cause));
        }])
    }

    fn load(self) -> Result<Law> {
        let marginals = |all: Vec<SavedMarginal>| {
            all.into_iter().map(SavedMarginal::load).collect::<Result<Vec<_>>>()
        };
        Ok(match self {
            Self::Normal(normal) => normal.load()?.into(),
            Self::Moments(normal) => Moments(normal.load()?).into(),
            Self::Student { degrees_of_freedom, location: mean, scale: covariance, fitted_to } => {
                let mut student = Student::new(degrees_of_freedom, [0.0], [[1.0]])?;
                student.normal = SavedNormal { mean, covariance, fitted_to }.load()?;
                student.into()
            }
            Self::Mixture(parts) => Mixture::new(
                parts
                    .into_iter()
                    .map(|part| Ok((part.0, part.1.load()?)))
                    .collect::<Result<Vec<_>>>()?,
            )?
            .into(),
            Self::Independent(all) => Independent::new(marginals(all)?)?.into(),
            Self::Copula { degrees_of_freedom, correlation, marginals: all, fitted_to } => {
                let mut copula = match degrees_of_freedom {
                    Some(freedom) => Copula::student(freedom, correlation, marginals(all)?),
                    None => Copula::normal(correlation, marginals(all)?),
                }?;
                copula.ranks.fitted_to = fitted_to;
                copula.into()
            }
            Self::Scenarios { rows, weights: None } => Scenarios::new(rows)?.into(),
            Self::Scenarios { rows, weights: Some(weights) } => {
                Scenarios::new(rows)?.with_weights(weights)?.into()
            }
            Self::Observations { rows, confidence, series: true } => {
                Observations::series(rows, confidence)?.into()
            }
            Self::Observations { rows, confidence, series: false } => {
                Observations::new(rows, confidence)?.into()
            }
        })
    }
}

impl SavedLaw {
    pub(crate) fn of(law: &Law) -> Result<Self> {
        let fitted = law.fit().map(|Fit { observations, dimension, is_singular }| SavedFit {
            observations,
            dimension,
            singular: is_singular,
        });
        Ok(Self { parts: Part::all_of(law)?, fitted })
    }

    pub(crate) fn load(self) -> Result<Law> {
        let law =
            Law::product(self.parts.into_iter().map(Part::load).collect::<Result<Vec<_>>>()?)?;
        let Some(SavedFit { observations, dimension, singular }) = self.fitted else {
            return Ok(law);
        };
        require_some("the fitted distribution", dimension)?;
        require_within("the dimension of the fitted distribution", dimension, law.dimension())?;
        Ok(law.with_fit(Some(Fit { observations, dimension, is_singular: singular })))
    }
}

saved_as!(
    Law,
    Alone<SavedLaw>,
    |law| Ok(Alone { version: Version, distribution: SavedLaw::of(law)? }),
    |saved| saved.distribution.load()
);
saved_as!(
    Marginal,
    Alone<SavedMarginal>,
    |own| Ok(Alone { version: Version, distribution: SavedMarginal::of(own)? }),
    |saved| saved.distribution.load()
);

/// Each is saved as the `Law` that it makes.
macro_rules! saved_as_law {
    ($($own:ident),*) => {$(
        saved_as!($own, Law, |own| Ok(own.into()), |law| {
            let (any, found): (&dyn Any, _) = (law.capabilities(), law.capabilities().name());
            let cause = format_args!("it is a `{found}`, and not a `{}`", stringify!($own));
            any.downcast_ref().cloned().ok_or_else(|| Error::invalid("the saved distribution", cause))
        });
    )*};
}

saved_as_law!(Normal, Moments, Student, Mixture, Independent, Copula, Scenarios, Observations);
