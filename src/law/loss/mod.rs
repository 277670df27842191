//! The mean or the conditional value at risk (CVaR) of a piecewise linear loss.
//!
//! Both are the greatest mean of the loss under some reweightings of the outcomes. The best reweighting at
//! one point, with the pieces that are active there, gives a linear function that is exact at that point and
//! never above the loss's measure elsewhere.

mod definition;
mod prepared;
mod route;
mod scenarios;
mod slabs;

pub(crate) use definition::{Evaluation, Loss, Route};
pub(crate) use prepared::{Preparation, PreparedLoss};
pub(crate) use scenarios::Regions;
