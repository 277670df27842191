//! Tables of numbers, read from CSV files as people save them.
//!
//! [`Table::from_path`] reads every column of numbers. [`CsvReader`] chooses columns by name, and
//! settles what a file leaves open.

mod body;
mod cell;
mod columns;
mod contents;
mod decimal;
mod delimiter;
mod footer;
mod layout;
mod memory;
mod missing;
mod names;
mod number;
mod place;
mod rdb;
mod reader;
mod records;
mod text;

pub use crate::error::CsvError;
pub use contents::Table;
pub use reader::CsvReader;
