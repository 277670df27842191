//! From lines to rows of cells.

use std::collections::VecDeque;
use std::io::{self, Read, Take};

use csv::{ReaderBuilder, StringRecord, Terminator};

use super::CsvError;
use super::cell::trim;
use super::number::is_number;
use super::text::MAX_LINE_BYTES;
use crate::error::{Error, Result, require_within};

/// Far more than a spreadsheet holds. Each column costs some memory even if it is empty.
const MAX_COLUMNS: usize = 100_000;
/// No line decodes to this many bytes, so a row that long is a quotation that was never closed.
const MAX_ROW_BYTES: u64 = 4 * MAX_LINE_BYTES as u64;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Delimiter {
    Character(u8),
    /// Any run of spaces.
    Spaces,
}

/// The cells of one row.
#[derive(Clone, Default)]
pub(super) struct Record {
    /// The line on which the row starts.
    pub(super) line: u64,
    /// The line after its last.
    pub(super) next_line: u64,
    record: StringRecord,
}

impl Record {
    pub(super) fn len(&self) -> usize {
        self.record.len()
    }

    /// The number of cells up to the last that is not empty.
    pub(super) fn extent(&self) -> usize {
        (1..=self.len()).rfind(|&count| !self.cell(count - 1).is_empty()).unwrap_or(0)
    }

    /// A cell without its padding; empty beyond the end of the row.
    #[inline]
    pub(super) fn cell(&self, position: usize) -> &str {
        self.record.get(position).map_or("", trim)
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &str> {
        self.record.iter().map(trim)
    }

    pub(super) fn has_number(&self) -> bool {
        self.cells().any(is_number)
    }

    /// The cells that are not empty, with a text `between` them.
    pub(super) fn text(&self, between: &str) -> String {
        self.cells().filter(|cell| !cell.is_empty()).collect::<Vec<_>>().join(between)
    }

    /// Its length in the file, but for quotation marks.
    pub(super) fn bytes(&self) -> usize {
        self.record.as_slice().len() + self.len()
    }

    /// Whether a cell of several lines holds numbers, and as many delimiters as a row.
    fn swallows_rows(&self, delimiter: char) -> bool {
        if self.next_line <= self.line + 1 {
            return false;
        }
        let extent = self.extent();
        self.record.iter().any(|cell| {
            cell.contains('\n')
                && cell.matches(delimiter).count() + 1 >= extent
                && cell.split([delimiter, '\n']).map(trim).any(is_number)
        })
    }
}

/// The rows of a [`Text`](super::text::Text) that are not blank.
pub(super) struct Records<Source> {
    reader: csv::Reader<Take<Source>>,
    /// Rows that were put back, and come before the reader's.
    pending: VecDeque<Record>,
    delimiter: u8,
    is_aligned: bool,
}

impl<Source: Read> Records<Source> {
    pub(super) fn new(source: Source, delimiter: Delimiter) -> Self {
        let (delimiter, is_aligned) = match delimiter {
            Delimiter::Character(character) => (character, false),
            Delimiter::Spaces => (b' ', true),
        };
        let mut builder = ReaderBuilder::new();
        builder.delimiter(delimiter).terminator(Terminator::Any(b'\n'));
        Self {
            reader: builder.has_headers(false).flexible(true).from_reader(source.take(0)),
            pending: VecDeque::new(),
            delimiter,
            is_aligned,
        }
    }

    /// Overwrites `row` with the next one, if there is one.
    pub(super) fn read(&mut self, row: &mut Record) -> Result<bool> {
        if let Some(next) = self.pending.pop_front() {
            *row = next;
            return Ok(true);
        }
        loop {
            row.line = self.reader.position().line();
            self.reader.get_mut().set_limit(MAX_ROW_BYTES);
            if !self.reader.read_record(&mut row.record).map_err(original_error)? {
                return Ok(false);
            }
            if self.reader.get_ref().limit() == 0 {
                return Err(CsvError::StrayQuote { line: row.line }.into());
            }
            row.next_line = self.reader.position().line();
            if self.is_aligned {
                let cells = row.record.iter().filter(|cell| !trim(cell).is_empty());
                row.record = cells.skip_while(|&cell| cell == "#").collect();
            }
            let item = format_args!("the number of cells on line {}", row.line);
            require_within(item, row.len(), MAX_COLUMNS)?;
            if row.swallows_rows(self.delimiter.into()) {
                return Err(CsvError::StrayQuote { line: row.line }.into());
            }
            if row.extent() > 0 {
                return Ok(true);
            }
        }
    }

    /// Pushes back the last `rows` that were read, so that they are read again.
    pub(super) fn put_back(&mut self, rows: impl DoubleEndedIterator<Item = Record>) {
        rows.rev().for_each(|row| self.pending.push_front(row));
    }

    /// The rows up to the first fault, and that fault.
    pub(super) fn read_all(mut self) -> (Vec<Record>, Option<Error>) {
        let mut rows = Vec::new();
        loop {
            let mut row = Record::default();
            match self.read(&mut row) {
                Ok(true) => rows.push(row),
                outcome => return (rows, outcome.err()),
            }
        }
    }
}

/// The error of the text, which has passed through the parser.
fn original_error(error: csv::Error) -> Error {
    let failure = match error.kind() {
        csv::ErrorKind::Io(failure) => failure.get_ref().and_then(|inner| inner.downcast_ref()),
        _ => None,
    };
    failure.cloned().unwrap_or_else(|| CsvError::io("the text", &io::Error::from(error)).into())
}
