//! The errors that point at one cell.

use crate::error::CsvError;

/// Characters of a cell that an error quotes.
const QUOTED_CHARACTERS: usize = 60;

/// A cell and where it is.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub(super) line: u64,
    pub(super) column: &'a str,
    pub(super) text: &'a str,
}

impl Place<'_> {
    pub(super) fn not_a_number(self) -> CsvError {
        let (line, column, text) = self.owned();
        if text.is_empty() {
            return CsvError::EmptyCell { line, column };
        }
        CsvError::NotANumber { line, column, text }
    }

    pub(super) fn ambiguous(self) -> CsvError {
        let (line, column, text) = self.owned();
        CsvError::AmbiguousNumber { line, column, text }
    }

    pub(super) fn mixed(self, notation: &'static str) -> CsvError {
        let (line, column, text) = self.owned();
        CsvError::MixedNotation { line, column, text, notation }
    }

    fn owned(self) -> (u64, String, String) {
        (self.line, self.column.into(), self.text.chars().take(QUOTED_CHARACTERS).collect())
    }
}
