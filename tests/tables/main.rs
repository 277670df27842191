//! Reading CSV files.
#![cfg(feature = "csv")]

mod errors;
mod forms;
