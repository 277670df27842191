//! Distributions prepared for a solve: their capabilities, moments, samples and held-out split.

mod capabilities;
mod chance;
mod covariance;
mod elliptical;
mod estimates;
mod handle;
mod hull;
mod independent;
mod loss;
mod memory;
mod mixture;
mod moments;
mod outcomes;
mod product;
mod queries;
mod samples;
mod sampling;
#[cfg(feature = "serde")]
pub(crate) mod saved;
mod series;
mod source;
mod support;
mod tail;
mod user;

pub(crate) use capabilities::{Fit, Knowledge, Support};
pub(crate) use chance::{Chance, ChanceRow, level_with_risk};
pub(crate) use estimates::{Estimates, JOINT_CONFIDENCE, Need, Purpose};
pub use handle::Law;
pub(crate) use hull::Hull;
pub(crate) use loss::{Evaluation, Loss, Preparation, PreparedLoss, Regions, Route};
pub(crate) use moments::Covariance;
pub(crate) use sampling::{Holdout, Sampling};
pub(crate) use series::{likely_memory, tail_memory};
pub(crate) use source::{Known, Source};
pub(crate) use support::{possible, worst_scenario};
