//! The search on tables: smooth, choose the scenarios to give up, and exchange some of them.

mod exchange;
mod stages;

pub(super) use stages::run;
