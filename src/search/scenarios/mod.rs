//! The search on tables: smooth, choose the scenarios to give up, and exchange some of them.

mod exchange;
mod formulation;
mod moves;
pub(crate) mod proof;
mod stages;

pub(crate) use formulation::integer_program;
pub(super) use stages::{near, run};
