//! What follows a table below a blank line: notes, or another table.

use std::io::Read;

use super::cell::{Content, has_digit};
use super::columns::Columns;
use super::missing::Missing;
use super::records::{Record, Records};
use super::{CsvError, memory};
use crate::distribution::Scenarios;
use crate::error::{Result, require_within};

/// Judges rows by the table above them.
pub(super) struct Footer<'a> {
    pub(super) columns: &'a Columns,
    pub(super) missing: &'a Missing,
    /// The table's last row.
    pub(super) last: &'a Record,
}

impl Footer<'_> {
    fn count(&self, row: &Record, content: Content) -> usize {
        let read = self.columns.read.iter();
        read.filter(|&&at| self.missing.content(row.cell(at)) == content).count()
    }

    /// Whether its first cell has digits exactly when the table's last row's does, as with a column of dates.
    fn is_labelled_alike(&self, row: &Record) -> bool {
        has_digit(row.cell(0)) == has_digit(self.last.cell(0))
    }

    /// Whether a row below a blank line starts a footer, and is not just a faulty row of the table.
    pub(super) fn begins_at(&self, row: &Record) -> bool {
        let fits = self.columns.require_fit(row).is_ok() && row.len() >= self.last.len();
        let is_dated = fits && self.is_labelled_alike(row) && has_digit(row.cell(0));
        match (self.count(row, Content::Number), self.count(row, Content::Word)) {
            (0, 0) => !fits || !self.is_labelled_alike(row),
            (0, _) => !is_dated,
            _ => !fits && !self.is_labelled_alike(row),
        }
    }

    /// Lists the lines from `first` to the end. Refuses rows that continue the table without a new header.
    pub(super) fn list(
        &self,
        first: Record,
        rows: &mut Records<impl Read>,
        lines: &mut Vec<u64>,
    ) -> Result<()> {
        let (start, width) = (first.line, self.columns.read.len());
        let (mut row, mut has_header) = (first, false);
        loop {
            has_header |= row.extent() >= self.last.extent().min(2)
                && 2 * self.count(&row, Content::Word) >= width;
            if !has_header
                && self.count(&row, Content::Number) == width
                && self.is_labelled_alike(&row)
            {
                return Err(CsvError::InterruptedTable { line: start }.into());
            }
            memory::push(lines, row.line)?;
            require_within(
                "the number of lines that are skipped",
                lines.len(),
                Scenarios::MAX_DRAWN_VALUES,
            )?;
            if !rows.read(&mut row)? {
                return Ok(());
            }
        }
    }
}
