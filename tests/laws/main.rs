//! The laws and their quantile oracles.

mod closed_forms;
#[path = "../common/mod.rs"]
mod common;
mod counts;
mod covariances;
mod independent_sums;
mod parametric;
mod random_sums;
mod sample_quantiles;
mod samples;
mod user_marginals;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;
