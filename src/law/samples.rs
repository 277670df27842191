//! Scenarios, observations and simulators.

use super::capabilities::{Capabilities, Knowledge, Support};
use crate::distribution::{Observations, Scenarios, Simulator};

impl Capabilities for Scenarios {
    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Scenarios(self)
    }

    fn support(&self) -> Option<Support<'_>> {
        Some(Support::Table(self))
    }
}

impl Capabilities for Observations {
    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Observations(self)
    }
}

impl Capabilities for Simulator {
    fn knowledge(&self) -> Knowledge<'_> {
        let (dimension, confidence) = (self.dimension(), self.confidence());
        Knowledge::Draws { sampler: self, dimension, confidence }
    }
}
