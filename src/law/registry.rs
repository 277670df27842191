//! Finds the crate's own laws behind an oracle, since the methods can use more than their quantiles.

use std::sync::Arc;

use super::profile::Profile;
use super::user::UsersOracle;
use crate::distribution::{Independent, Mixture, Moments, Normal, Scenarios, Student};
use crate::oracle::{BuiltIn, QuantileOracle};

pub(crate) fn profile_of(oracle: impl QuantileOracle + 'static) -> Arc<dyn Profile> {
    let laws = [
        find::<Normal>,
        find::<Student>,
        find::<Mixture>,
        find::<Independent>,
        find::<Scenarios>,
        find::<Moments>,
    ];
    let Some(law) = oracle.as_built_in_law() else {
        return Arc::new(UsersOracle::new(oracle));
    };
    let profile = laws.iter().find_map(|find| find(law));
    debug_assert!(profile.is_some(), "a built-in law is missing from the list");
    profile.unwrap_or_else(|| Arc::new(UsersOracle::new(oracle)))
}

fn find<Law: Profile + Clone + 'static>(law: BuiltIn) -> Option<Arc<dyn Profile>> {
    Some(Arc::new(law.0.downcast_ref::<Law>()?.clone()))
}
