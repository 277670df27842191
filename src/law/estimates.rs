//! The samples of the joint constraints that are estimated by importance sampling.

use crate::distribution::{DEFAULT_CONFIDENCE, branch_seed};
use crate::engine::Clock;
use crate::error::Result;
use crate::union::Draws;

/// The confidence of a joint constraint's test under a known distribution, and of a bound that rests on
/// samples.
pub(crate) const JOINT_CONFIDENCE: f64 = DEFAULT_CONFIDENCE;
/// The first of a series of claims gets this share of the series' chance of error.
const FIRST_SHARE: f64 = 0.8;

/// What a joint constraint needs for its probability to be known well.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    /// There is a formula.
    Nothing,
    Estimate,
    /// A test by plain Monte Carlo.
    Draws,
}

/// What samples are for. Each purpose has streams of its own.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Fit,
    /// The test of a plan, after this many others.
    Test(usize),
    /// A round of statistically valid cuts, after this many others.
    Bound(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Estimates {
    pub(crate) seed: u64,
    pub(crate) draw_limit: usize,
    pub(crate) clock: Clock,
}

impl Purpose {
    /// The chance that its claim may be wrong. Over all tests and bounds these add up to 1 − confidence.
    pub(crate) fn error(self) -> f64 {
        let share = match self {
            Self::Fit => 0.0,
            Self::Test(0) | Self::Bound(0) => FIRST_SHARE,
            Self::Test(count) | Self::Bound(count) => {
                (1.0 - FIRST_SHARE) / (count * (count + 1)) as f64
            }
        };
        share * (1.0 - JOINT_CONFIDENCE) / 2.0
    }

    pub(crate) fn seed(self, seed: u64) -> u64 {
        let number = match self {
            Self::Fit => 0,
            Self::Test(count) => 2 * count + 1,
            Self::Bound(count) => 2 * count + 2,
        };
        branch_seed(seed, number as u64)
    }
}

impl Estimates {
    pub(crate) fn with_draws<T>(
        &self,
        purpose: Purpose,
        task: impl FnOnce(Draws) -> Result<T>,
    ) -> Result<T> {
        let poll = || self.clock.poll_often();
        task(Draws { seed: purpose.seed(self.seed), limit: self.draw_limit, poll: &poll })
    }
}
