//! Where the title ends, whether there is a header, and where the data start and end.

use std::collections::HashMap;

use super::CsvError;
use super::cell::{Content, has_digit};
use super::missing::Missing;
use super::names::has_names;
use super::number::{integer, is_number};
use super::records::Record;
use crate::error::{Error, Result};

/// With this many rows of data, a first row that is unlike them all is no coincidence.
const ROWS_THAT_SHOW_A_PATTERN: usize = 10;

/// What the user has said about the header.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Header {
    #[default]
    Unknown,
    Absent,
    Line(u64),
}

/// What stands above the data, but for the header.
#[derive(Default)]
pub(super) struct Preamble {
    pub(super) lines: Vec<u64>,
    pub(super) title: Vec<String>,
}

/// The first rows of a file, in their parts.
pub(super) struct Layout<'a> {
    pub(super) title: &'a [Record],
    /// Empty if there is none.
    pub(super) header: &'a [Record],
    /// The row below the header of an RDB file.
    pub(super) formats: Option<&'a Record>,
    /// Never empty.
    pub(super) data: &'a [Record],
}

impl<'a> Layout<'a> {
    /// The `wanted` column names help to find the header.
    pub(super) fn new(
        rows: &'a [Record],
        header: Header,
        wanted: Option<&[String]>,
        missing: &Missing,
    ) -> Result<Self> {
        let first_line = if let Header::Line(line) = header { line } else { 0 };
        let rows = &rows[..first_table_end(rows, first_line)];
        let survey = Survey::new(rows, missing).ok_or(CsvError::NoNumbers)?;
        let header = match header {
            Header::Unknown => survey.find_header(wanted)?,
            Header::Absent => None,
            Header::Line(line) => {
                Some(rows.iter().position(|row| row.line == line).ok_or_else(|| {
                    Error::invalid(
                        "the header line",
                        format_args!("no row near the top starts on line {line}"),
                    )
                })?)
            }
        };
        let (start, end) = match header {
            Some(index) => {
                let data = (index + 1..rows.len()).find(|&at| !survey.continues_header(at));
                (index, data.unwrap_or(rows.len()))
            }
            None => (survey.first_with_values(), survey.first_with_values()),
        };
        if end == rows.len() {
            return Err(CsvError::NoNumbers.into());
        }
        Ok(Self {
            title: &rows[..start],
            header: &rows[start..end],
            formats: None,
            data: &rows[end..],
        })
    }

    /// The most common value of `measure` among the data; the earliest, of several.
    pub(super) fn usual(&self, measure: fn(&Record) -> usize) -> usize {
        let mut counts = HashMap::new();
        self.data.iter().for_each(|row| *counts.entry(measure(row)).or_insert(0) += 1);
        self.data.iter().rev().map(measure).max_by_key(|value| counts[value]).unwrap_or(0)
    }
}

/// The first row without numbers that has a blank line, and two rows of data, above it.
fn first_table_end(rows: &[Record], first_line: u64) -> usize {
    let is_data = |row: &Record| {
        row.line > first_line && (may_be_data(row) || (has_digit(row.cell(0)) && row.has_number()))
    };
    let ends = |three: &[Record]| {
        three[..2].iter().all(is_data)
            && three[1].next_line < three[2].line
            && !three[2].has_number()
    };
    rows.windows(3).position(ends).map_or(rows.len(), |at| at + 2)
}

/// The first rows, with the columns that mostly hold numbers.
struct Survey<'a> {
    rows: &'a [Record],
    missing: &'a Missing,
    numeric: Vec<usize>,
    /// The first row with a number in each of those columns, or failing that in any.
    first_complete: usize,
}

impl<'a> Survey<'a> {
    fn new(rows: &'a [Record], missing: &'a Missing) -> Option<Self> {
        let mut counts = vec![0; rows.iter().map(Record::len).max()?];
        for (position, cell) in rows.iter().flat_map(|row| row.cells().enumerate()) {
            counts[position] += usize::from(is_number(cell));
        }
        let most = counts.iter().copied().max()?;
        let numeric: Vec<usize> = (0..counts.len()).filter(|&at| 2 * counts[at] > most).collect();
        let first_numeric = rows.iter().position(|row| row.has_number())?;
        let mut survey = Self { rows, missing, numeric, first_complete: first_numeric };
        survey.first_complete =
            rows.iter().position(|row| survey.is_complete(row)).unwrap_or(first_numeric);
        Some(survey)
    }

    /// The cells of `row` in the columns of numbers, as far as it goes.
    fn cells<'r>(&self, row: &'r Record) -> impl Iterator<Item = &'r str> {
        self.numeric.iter().take_while(|&&at| at < row.len()).map(|&at| row.cell(at))
    }

    fn count(&self, row: &Record, content: Content) -> usize {
        self.cells(row).filter(|cell| self.missing.content(cell) == content).count()
    }

    fn is_complete(&self, row: &Record) -> bool {
        self.count(row, Content::Number) == self.numeric.len()
    }

    /// Whether a row below a header is a further header row, with names or units. A row that is labelled like
    /// the data, as by a date, is faulty data and must cause an error. So is a row with a single word, unless
    /// brackets or the labels set it apart.
    fn continues_header(&self, at: usize) -> bool {
        let (row, words) = (&self.rows[at], self.count(&self.rows[at], Content::Word));
        let is_dated = |row: &Record| {
            row.cells()
                .enumerate()
                .any(|(at, cell)| self.numeric.binary_search(&at).is_err() && has_digit(cell))
        };
        // pandas gives the name of the index a row of its own.
        let names_index = row.extent() == 1 && self.rows.get(at + 1).is_some_and(is_dated);
        let data = &self.rows[self.first_complete];
        let is_bracketed = |cell: &str| cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
        let is_apart = words > 1
            || is_dated(data)
            || (row.cell(0).is_empty() && !data.cell(0).is_empty() && self.numeric[0] > 0)
            || self.cells(row).any(is_bracketed);
        self.rows[at - 1].next_line == row.line
            && !row.has_number()
            && !is_dated(row)
            && ((is_apart && words >= self.count(row, Content::Placeholder).max(1)) || names_index)
    }

    /// Where data without a header start.
    fn first_with_values(&self) -> usize {
        let has_values = |row: &Record| {
            row.has_number() || self.count(row, Content::Placeholder) == self.numeric.len()
        };
        self.rows.iter().position(has_values).unwrap_or(0)
    }

    fn find_header(&self, wanted: Option<&[String]>) -> Result<Option<usize>, CsvError> {
        let by_form = self.header_of_words().or_else(|| self.header_of_positions());
        let by_name = wanted.and_then(|wanted| {
            // A row of numbers can be the header only if it is the first, and no other is.
            let may_be_header = |&index: &usize| {
                !self.is_complete(&self.rows[index])
                    || (by_form.is_none() && index == self.first_complete)
            };
            let mut candidates =
                by_form.into_iter().chain((0..self.rows.len()).filter(may_be_header));
            candidates.find(|&index| has_names(&self.rows[index], wanted))
        });
        let header = by_name.or(by_form);
        let doubtful = match header {
            Some(index) => self.rows[..index].iter().find(|row| may_be_data(row)),
            None => Some(&self.rows[self.first_with_values()]).filter(|row| self.may_be_names(row)),
        };
        doubtful.map_or(Ok(header), |row| Err(CsvError::AmbiguousHeader { line: row.line }))
    }

    /// The last row above the numbers that has words over most of them.
    ///
    /// If a row just like it stands above with no blank line between, the header begins there.
    fn header_of_words(&self) -> Option<usize> {
        let least_cells = self.rows[self.first_complete].extent().min(2);
        let names_columns = |row: &Record| {
            row.len() >= least_cells
                && self.count(row, Content::Number) == 0
                && 2 * self.count(row, Content::Word) >= self.numeric.len()
        };
        let last = self.rows[..self.first_complete].iter().rposition(names_columns)?;
        let lower = &self.rows[last];
        let is_alike = |upper: &Record| {
            let mut pairs = upper.cells().zip(lower.cells());
            names_columns(upper)
                && upper.len() == lower.len()
                && pairs.all(|(above, below)| !above.is_empty() || below.is_empty())
                && (!upper.cell(0).starts_with(['#', '`']) || lower.cell(0).starts_with('#'))
        };
        let block =
            (0..last).rev().take_while(|&at| self.rows[at].next_line == self.rows[at + 1].line);
        Some(block.filter(|&at| is_alike(&self.rows[at])).last().unwrap_or(last))
    }

    /// The row `,0,1,2`, which pandas writes above columns without names.
    fn header_of_positions(&self) -> Option<usize> {
        let index = self.first_with_values();
        let row = &self.rows[index];
        let counts_up =
            row.cells().skip(1).zip(0_u64..).all(|(cell, at)| integer(cell) == Some(at));
        let is_indexed = self.rows.get(index + 1).is_some_and(|next| !next.cell(0).is_empty());
        (row.cell(0).is_empty() && counts_up && is_indexed).then_some(index)
    }

    /// Whether the `first` row of numbers is like years or node numbers, and unlike the rest.
    fn may_be_names(&self, first: &Record) -> bool {
        let rising = |row: &Record| {
            let numbers: Vec<u64> = self.cells(row).map(integer).collect::<Option<_>>()?;
            (numbers.len() == self.numeric.len() && numbers.is_sorted_by(|a, b| a < b))
                .then_some(numbers)
        };
        let Some(names) = rising(first) else { return false };
        let rest: Vec<&Record> = self.rows.iter().filter(|row| row.line > first.line).collect();
        if rest.is_empty() {
            return false;
        }

        let heads_dates = Content::of(first.cell(0)) == Content::Word
            && !has_digit(first.cell(0))
            && rest.iter().all(|row| has_digit(row.cell(0)));
        // Small numbers in a row, as in `1,2`, are how short examples of data begin.
        let is_series = names[0] >= 10 && names.is_sorted_by(|a, b| a + 1 == *b);
        let with_fractions =
            rest.iter().filter(|row| self.cells(row).any(|cell| cell.contains(['.', ',']))).count();
        let stands_out = names.len() > 1
            && (is_series || rest.len() >= ROWS_THAT_SHOW_A_PATTERN)
            && 4 * with_fractions >= rest.len()
            && rest.iter().all(|row| rising(row).is_none());
        heads_dates || stands_out
    }
}

/// A title may have one number after a word, as in `Year,2024`, and no more.
fn may_be_data(row: &Record) -> bool {
    let first = row.cells().find(|cell| !cell.is_empty());
    first.is_some_and(is_number) || row.cells().filter(|cell| is_number(cell)).count() > 1
}
