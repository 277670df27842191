//! The distribution of one of a model's random vectors.

use std::fmt;
use std::sync::Arc;

use super::capabilities::{Capabilities, Fit, Knowledge};
use super::user::UsersOracle;
use crate::distribution::{
    Copula, Independent, Mixture, Moments, Normal, Observations, Scenarios, Simulator, Student,
};
use crate::oracle::{BuiltIn, QuantileOracle};

/// What [`ProblemBuilder::random`](crate::ProblemBuilder::random) accepts: any distribution in
/// [`distribution`](crate::distribution), or a [`QuantileOracle`] of your own. A distribution in a [`Box`] or
/// an [`Arc`] is solved as the distribution itself is.
///
/// You need this type only to choose a distribution at run time: convert each with `.into()`.
#[derive(Clone)]
pub struct Law(Arc<dyn Capabilities>, Option<Fit>);

impl<Oracle: QuantileOracle + 'static> From<Oracle> for Law {
    /// The crate's own distributions are recognised, since the methods can use more than their quantiles.
    fn from(oracle: Oracle) -> Self {
        let built_in = [
            downcast::<Normal>,
            downcast::<Student>,
            downcast::<Mixture>,
            downcast::<Independent>,
            downcast::<Scenarios>,
            downcast::<Moments>,
        ];
        let law = oracle.as_built_in_law().map(|law| built_in.iter().find_map(|find| find(law)));
        debug_assert!(
            !matches!(law, Some(None)),
            "a built-in distribution is missing from the list"
        );
        law.flatten().unwrap_or_else(|| {
            Self::of(Arc::new(UsersOracle { sampler: oracle.sampler(), oracle: Box::new(oracle) }))
        })
    }
}

fn downcast<Own: Capabilities + Clone + 'static>(law: BuiltIn) -> Option<Law> {
    Some(Law::of(Arc::new(law.0.downcast_ref::<Own>()?.clone())))
}

impl From<Observations> for Law {
    fn from(observations: Observations) -> Self {
        Self::of(Arc::new(observations))
    }
}

impl From<Simulator> for Law {
    fn from(simulator: Simulator) -> Self {
        Self::of(Arc::new(simulator))
    }
}

impl From<Copula> for Law {
    fn from(copula: Copula) -> Self {
        Self::of(Arc::new(copula))
    }
}

/// Distributions share their data, so taking one by reference copies nothing large.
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
    pub(super) fn of(capabilities: Arc<dyn Capabilities>) -> Self {
        Self(capabilities.clone(), capabilities.fit())
    }

    /// Present if it, or a part of its product, was fitted to data.
    pub(crate) fn fit(&self) -> Option<Fit> {
        self.1
    }

    pub(super) fn with_fit(self, fit: Option<Fit>) -> Self {
        Self(self.0, fit)
    }

    /// The number of components.
    pub fn dimension(&self) -> usize {
        match self.knowledge() {
            Knowledge::Observations(observations) => observations.dimension(),
            Knowledge::Draws { dimension, .. } => dimension,
            known => known.oracle().map_or(0, QuantileOracle::dimension),
        }
    }

    /// That of its samples, which differs only if a user's oracle and sampler disagree.
    pub(crate) fn sampled_dimension(&self) -> usize {
        match self.knowledge() {
            Knowledge::User { sampler: Some(sampler), .. } => sampler.dimension(),
            _ => self.dimension(),
        }
    }

    pub(crate) fn shocks(&self, dimension: usize) -> Option<Self> {
        self.0.shocks(dimension).map(Self::of)
    }

    pub(crate) fn capabilities(&self) -> &dyn Capabilities {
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
