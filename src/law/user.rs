//! A user's oracle, of which only the quantiles are known, and perhaps a way to draw.

use super::profile::{Knowledge, Moments, Profile};
use crate::distribution::Simulator;
use crate::oracle::QuantileOracle;

pub(super) struct UsersOracle(Box<dyn QuantileOracle>, Option<Simulator>);

impl UsersOracle {
    pub(super) fn new(oracle: impl QuantileOracle + 'static) -> Self {
        let sampler = oracle.sampler();
        Self(Box::new(oracle), sampler)
    }
}

impl Profile for UsersOracle {
    fn name(&self) -> &'static str {
        "QuantileOracle"
    }

    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Formula {
            oracle: &*self.0,
            sampler: self.1.as_ref().map(|sampler| sampler as _),
        }
    }

    fn moments(&self) -> Option<Moments> {
        None
    }

    fn drawn_dimension(&self) -> Option<usize> {
        self.1.as_ref().map(Simulator::dimension)
    }

    fn is_users_oracle(&self) -> bool {
        true
    }
}
