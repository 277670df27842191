//! The law of one of a model's random vectors.

use std::fmt;
use std::sync::Arc;

use crate::distribution::{
    Draw, Independent, Mixture, Normal, Observations, Scenarios, Simulator, Student,
};
use crate::oracle::{BuiltIn, QuantileOracle};

/// What [`ProblemBuilder::random`](crate::ProblemBuilder::random) accepts: any law in
/// [`distribution`](crate::distribution), or a [`QuantileOracle`] of your own. A law in a
/// [`Box`] or an [`Arc`] is solved as the law itself is.
///
/// You need this type only to choose a law at run time: convert each with `.into()`.
#[derive(Clone)]
pub struct Law(pub(crate) LawKind);

#[derive(Clone)]
pub(crate) enum LawKind {
    Normal(Normal),
    Student(Student),
    Mixture(Mixture),
    Independent(Independent),
    Scenarios(Scenarios),
    Observations(Observations),
    Simulator(Simulator),
    Custom(Arc<dyn QuantileOracle>),
}

impl<Oracle: QuantileOracle + 'static> From<Oracle> for Law {
    /// The crate's own laws are recognised, since the methods can use more than their quantiles.
    fn from(oracle: Oracle) -> Self {
        Self(match oracle.as_built_in_law() {
            Some(BuiltIn::Normal(law)) => LawKind::Normal(law.clone()),
            Some(BuiltIn::Student(law)) => LawKind::Student(law.clone()),
            Some(BuiltIn::Mixture(law)) => LawKind::Mixture(law.clone()),
            Some(BuiltIn::Independent(law)) => LawKind::Independent(law.clone()),
            Some(BuiltIn::Scenarios(law)) => LawKind::Scenarios(law.clone()),
            None => LawKind::Custom(Arc::new(oracle)),
        })
    }
}

impl From<Observations> for Law {
    fn from(observations: Observations) -> Self {
        Self(LawKind::Observations(observations))
    }
}

impl From<Simulator> for Law {
    fn from(simulator: Simulator) -> Self {
        Self(LawKind::Simulator(simulator))
    }
}

/// Laws share their data, so taking one by reference copies nothing large.
macro_rules! borrowed {
    ($($law:ty),*) => {$(
        impl From<&$law> for Law {
            fn from(law: &$law) -> Self {
                law.clone().into()
            }
        }
    )*};
}

borrowed!(Law, Normal, Student, Mixture, Independent, Scenarios, Observations, Simulator);

/// These are no oracles, so the conversion of oracles does not cover pointers to them.
macro_rules! pointed_to {
    ($($pointer:ident<$law:ident>),*) => {$(
        impl From<$pointer<$law>> for Law {
            fn from(law: $pointer<$law>) -> Self {
                $law::clone(&law).into()
            }
        }
    )*};
}

pointed_to!(Arc<Observations>, Box<Observations>, Arc<Simulator>, Box<Simulator>);

impl Law {
    /// The number of components.
    pub fn dimension(&self) -> usize {
        match &self.0 {
            LawKind::Observations(observations) => observations.dimension(),
            LawKind::Simulator(simulator) => simulator.dimension(),
            _ => self.oracle().map_or(0, QuantileOracle::dimension),
        }
    }

    /// The law's oracle. Observations and simulators have none: their law is unknown.
    pub(crate) fn oracle(&self) -> Option<&dyn QuantileOracle> {
        match &self.0 {
            LawKind::Normal(law) => Some(law),
            LawKind::Student(law) => Some(law),
            LawKind::Mixture(law) => Some(law),
            LawKind::Independent(law) => Some(law),
            LawKind::Scenarios(law) => Some(law),
            LawKind::Custom(law) => Some(&**law),
            LawKind::Observations(_) | LawKind::Simulator(_) => None,
        }
    }

    /// The law as a source of fresh draws, unless it is a table or a user's oracle.
    pub(crate) fn sampler(&self) -> Option<&dyn Draw> {
        match &self.0 {
            LawKind::Normal(law) => Some(law),
            LawKind::Student(law) => Some(law),
            LawKind::Mixture(law) => Some(law),
            LawKind::Independent(law) => Some(law),
            LawKind::Simulator(law) => Some(law),
            LawKind::Scenarios(_) | LawKind::Observations(_) | LawKind::Custom(_) => None,
        }
    }
}

impl fmt::Debug for Law {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let kind = match self.0 {
            LawKind::Normal(_) => "Normal",
            LawKind::Student(_) => "Student",
            LawKind::Mixture(_) => "Mixture",
            LawKind::Independent(_) => "Independent",
            LawKind::Scenarios(_) => "Scenarios",
            LawKind::Observations(_) => "Observations",
            LawKind::Simulator(_) => "Simulator",
            LawKind::Custom(_) => "QuantileOracle",
        };
        formatter.debug_struct(kind).field("dimension", &self.dimension()).finish()
    }
}
