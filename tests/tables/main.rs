//! Reading CSV files.
#![cfg(feature = "csv")]

mod downloads;
mod errors;
mod forms;
mod gauges;
