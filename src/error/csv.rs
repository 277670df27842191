//! What can be wrong with a CSV file.

/// Column names that an error lists.
const LISTED_NAMES: usize = 30;

/// Why a CSV file could not be read. It arrives as [`Error::Csv`](crate::Error::Csv).
///
/// A `line` counts from 1, as in an editor. A `column` is a name from the header, or `column 1`,
/// `column 2` and so on where there is none. A `text` is the start of the cell at fault.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the type's text describes the fields")]
pub enum CsvError {
    /// The `input`, a path or a reader, failed with an error of this `kind`, for this `cause`.
    #[error("cannot read {input}: {cause}")]
    #[non_exhaustive]
    Io { input: String, kind: std::io::ErrorKind, cause: String },

    /// The file is in another `format`.
    #[error("the file is {format}; save it as CSV in UTF-8")]
    #[non_exhaustive]
    NotCsv { format: &'static str },

    /// The file is empty, or has only text.
    #[error("the file has no column of numbers separated by commas, semicolons, tabs or spaces")]
    NoNumbers,

    /// Every row was dropped for a missing value.
    #[error("every row lacks a value in one of the columns; choose fewer with `with_columns`")]
    NoCompleteRow,

    /// A line of text stands between rows that look like one table.
    #[error(
        "line {line} is text, but the table seems to go on below it; remove that line, or what follows it"
    )]
    #[non_exhaustive]
    InterruptedTable { line: u64 },

    /// A line of numbers may be data, a header or a title.
    #[error(
        "line {line} has numbers, but may be a header or a title; name the columns, or settle it with `with_header_line` or `without_header`"
    )]
    #[non_exhaustive]
    AmbiguousHeader { line: u64 },

    /// No column has the `name` asked for. The file's own are `available`.
    #[error("no column is named {name:?}; the file has {}", list(available))]
    #[non_exhaustive]
    UnknownColumn { name: String, available: Vec<String> },

    /// Several columns have the `name` asked for.
    #[error("more than one column is named {name:?}")]
    #[non_exhaustive]
    AmbiguousColumn { name: String },

    /// A row has `found` cells in place of `expected`. `column` is the first that it lacks, or the
    /// one after which it goes on.
    #[error(
        "line {line} {} column {column:?}: the table has {expected} cells in a row, and this one has {found}",
        if found < expected { "ends before" } else { "goes on after" }
    )]
    #[non_exhaustive]
    RaggedRow { line: u64, column: String, expected: usize, found: usize },

    /// A quotation mark makes one cell out of what look like several rows.
    #[error("line {line} opens a quotation that swallows the rows below it; close or remove it")]
    #[non_exhaustive]
    StrayQuote { line: u64 },

    /// A cell in a column of numbers is empty.
    #[error(
        "line {line}, column {column:?}: the cell is empty; `with_missing_values` drops such rows"
    )]
    #[non_exhaustive]
    EmptyCell { line: u64, column: String },

    /// A cell in a column of numbers holds something other than a finite number.
    #[error(
        "line {line}, column {column:?}: {text:?} is not a finite number; if it marks a missing value, `with_missing_values` drops such rows"
    )]
    #[non_exhaustive]
    NotANumber { line: u64, column: String, text: String },

    /// A number such as `1,234` has two readings, and no other number in the file picks one.
    #[error(
        "line {line}, column {column:?}: the mark in {text:?} may separate decimals or thousands; settle it with `with_decimal_separator`"
    )]
    #[non_exhaustive]
    AmbiguousNumber { line: u64, column: String, text: String },

    /// A number differs from the others in its `notation`: its decimal separator or its currency.
    #[error("line {line}, column {column:?}: {text:?} has another {notation} than the rest")]
    #[non_exhaustive]
    MixedNotation { line: u64, column: String, text: String, notation: &'static str },

    /// The last row is labelled as a total, and is the sum of the others.
    #[error("line {line} is a total of the rows above it, not one more of them; remove it")]
    #[non_exhaustive]
    TotalRow { line: u64 },
}

impl CsvError {
    pub(crate) fn io(input: impl ToString, error: &std::io::Error) -> Self {
        Self::Io { input: input.to_string(), kind: error.kind(), cause: error.to_string() }
    }
}

fn list(names: &[String]) -> String {
    let shown: Vec<_> = names.iter().take(LISTED_NAMES).map(|name| format!("{name:?}")).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
