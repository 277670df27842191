//! A user's oracle, of which only the quantiles are known, and perhaps a way to sample.

use super::capabilities::{Capabilities, Knowledge};
use crate::distribution::Simulator;
use crate::oracle::QuantileOracle;

pub(super) struct UsersOracle {
    pub(super) oracle: Box<dyn QuantileOracle>,
    pub(super) sampler: Option<Simulator>,
}

impl Capabilities for UsersOracle {
    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::User { oracle: &*self.oracle, sampler: self.sampler.as_ref() }
    }

    fn name(&self) -> &'static str {
        "QuantileOracle"
    }
}
