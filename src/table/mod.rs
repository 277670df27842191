//! Tables of numbers, read from CSV.

/// Why a CSV file could not be read.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum CsvError {}
