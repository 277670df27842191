//! Tables and simulators.

use super::profile::{Knowledge, Moments, Profile};
use crate::distribution::{Observations, Scenarios, Simulator};

impl Profile for Scenarios {
    fn name(&self) -> &'static str {
        "Scenarios"
    }

    fn dimension(&self) -> usize {
        Scenarios::dimension(self)
    }

    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Scenarios(self)
    }

    fn moments(&self) -> Option<Moments> {
        None
    }
}

impl Profile for Observations {
    fn name(&self) -> &'static str {
        "Observations"
    }

    fn dimension(&self) -> usize {
        Observations::dimension(self)
    }

    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Observations(self)
    }

    fn moments(&self) -> Option<Moments> {
        None
    }
}

impl Profile for Simulator {
    fn name(&self) -> &'static str {
        "Simulator"
    }

    fn dimension(&self) -> usize {
        Simulator::dimension(self)
    }

    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Draws { sampler: self, confidence: self.confidence() }
    }

    fn moments(&self) -> Option<Moments> {
        None
    }
}
