//! The law of one of a model's random vectors.

use std::fmt;
use std::sync::Arc;

use crate::distribution::{
    Copula, Independent, Mixture, Moments, Normal, Observations, Scenarios, Simulator, Student,
};
use crate::law::{Knowledge, Profile, profile_of};
use crate::oracle::QuantileOracle;

/// What [`ProblemBuilder::random`](crate::ProblemBuilder::random) accepts: any law in
/// [`distribution`](crate::distribution), or a [`QuantileOracle`] of your own. A law in a
/// [`Box`] or an [`Arc`] is solved as the law itself is.
///
/// You need this type only to choose a law at run time: convert each with `.into()`.
#[derive(Clone)]
pub struct Law(Arc<dyn Profile>);

impl<Oracle: QuantileOracle + 'static> From<Oracle> for Law {
    /// The crate's own laws are recognised, since the methods can use more than their quantiles.
    fn from(oracle: Oracle) -> Self {
        Self(profile_of(oracle))
    }
}

impl From<Observations> for Law {
    fn from(observations: Observations) -> Self {
        Self(Arc::new(observations))
    }
}

impl From<Simulator> for Law {
    fn from(simulator: Simulator) -> Self {
        Self(Arc::new(simulator))
    }
}

impl From<Copula> for Law {
    fn from(copula: Copula) -> Self {
        Self(Arc::new(copula))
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

borrowed!(
    Law,
    Normal,
    Student,
    Mixture,
    Independent,
    Scenarios,
    Observations,
    Simulator,
    Moments,
    Copula
);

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

pointed_to!(
    Arc<Observations>,
    Box<Observations>,
    Arc<Simulator>,
    Box<Simulator>,
    Arc<Copula>,
    Box<Copula>
);

impl Law {
    /// The number of components.
    pub fn dimension(&self) -> usize {
        self.0.dimension()
    }

    pub(crate) fn profile(&self) -> &dyn Profile {
        &*self.0
    }

    pub(crate) fn knowledge(&self) -> Knowledge<'_> {
        self.0.knowledge()
    }
}

impl fmt::Debug for Law {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct(self.0.name()).field("dimension", &self.dimension()).finish()
    }
}
