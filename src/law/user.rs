//! A user's oracle, of which only the quantiles are known.

use super::profile::{Knowledge, Moments, Profile};
use crate::oracle::QuantileOracle;

pub(super) struct UsersOracle(pub(super) Box<dyn QuantileOracle>);

impl Profile for UsersOracle {
    fn name(&self) -> &'static str {
        "QuantileOracle"
    }

    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Formula { oracle: &*self.0, sampler: None }
    }

    fn moments(&self) -> Option<Moments> {
        None
    }

    fn is_users_oracle(&self) -> bool {
        true
    }
}
