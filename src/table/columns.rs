//! Which columns are read, and the check that the others hold only labels.

use super::cell::{Content, unit};
use super::layout::Layout;
use super::missing::Missing;
use super::names::{column_names, header_cells, positions};
use super::number::integer;
use super::place::Place;
use super::records::Record;
use super::{CsvError, rdb};

/// Labels may be numbers now and then, as tickers and codes are: one for this many words.
const WORDS_PER_NUMBER: usize = 10;
/// Columns so named hold dates even if they are numbers, as `20240131` and `45322` are.
const DATE_NAMES: [&str; 5] = ["date", "datetime", "timestamp", "datum", "fecha"];
/// The years that a date such as `202101` may have.
const YEARS: std::ops::Range<u64> = 1_800..2_200;
/// This many valid dates make a column one of dates even if they are not in order.
const MANY_PERIODS: usize = 12;

/// The columns of a table and their roles.
pub(super) struct Columns {
    pub(super) names: Vec<String>,
    /// The positions to read, in the order of the result.
    pub(super) read: Vec<usize>,
    /// The other positions. Those taken for labels have a tally, since that may prove wrong.
    pub(super) others: Vec<(usize, Option<CellCounts>)>,
    /// Whether each column has a name in the header, or anything in it so far.
    pub(super) is_used: Vec<bool>,
    /// Whether the table is one of an RDB file, which needs no blank line to end it.
    pub(super) is_rdb: bool,
    /// The cells that a row must have; any more up to `names` may be left out.
    least_cells: usize,
    usual_cells: usize,
}

impl Columns {
    pub(super) fn new(
        layout: &Layout,
        wanted: Option<&[String]>,
        missing: &Missing,
    ) -> Result<Self, CsvError> {
        let usual_cells = layout.usual(Record::len);
        let (least_cells, width) = match layout.header.iter().map(Record::len).max() {
            Some(width) => (layout.header[0].extent(), width),
            None => (layout.usual(Record::extent).min(usual_cells), usual_cells),
        };
        let names = column_names(layout.header, width);
        let is_used: Vec<bool> =
            (0..width).map(|at| header_cells(layout.header, at).next().is_some()).collect();

        let has_index = starts_with_index(layout);
        let is_date = |cell: &str| DATE_NAMES.iter().any(|name| name.eq_ignore_ascii_case(cell));
        let is_label =
            |at: usize| layout.formats.is_some_and(|row| rdb::is_label(row, at, &names[at]));
        let mut is_key: Vec<bool> = (0..width)
            .map(|at| {
                (at == 0 && has_index)
                    || is_label(at)
                    || header_cells(layout.header, at).any(is_date)
            })
            .collect();
        let read = match wanted {
            Some(wanted) => positions(&names, layout.header, wanted)?,
            None => {
                let mut tallies = vec![CellCounts::default(); width];
                for row in layout.data {
                    tallies
                        .iter_mut()
                        .zip(row.cells())
                        .for_each(|(tally, cell)| tally.count(missing.content(cell)));
                }
                let numeric = (0..width).filter(|&at| !is_key[at] && tallies[at].has_numbers());
                let (periods, values): (Vec<usize>, Vec<usize>) =
                    numeric.partition(|&at| has_periods(layout.data, at));
                // Dates are labels, unless the table has no other numbers.
                periods.iter().for_each(|&at| is_key[at] = !values.is_empty());
                if values.is_empty() { periods } else { values }
            }
        };
        let mut is_read = vec![false; width];
        read.iter().for_each(|&at| is_read[at] = true);
        let tally = |at: usize| {
            // Short rows are not tallied past their end, so an empty start is noted here.
            let first = &layout.data[0];
            let place = Place { line: first.line, column: &names[at], text: first.cell(at) };
            CellCounts {
                first_fault: place.text.is_empty().then(|| place.not_a_number()),
                ..CellCounts::default()
            }
        };
        let watch = |at: usize| (at, (wanted.is_none() && !is_key[at]).then(|| tally(at)));
        let others = (0..width).filter(|&at| !is_read[at]).map(watch).collect();
        let is_rdb = layout.formats.is_some();
        Ok(Self { names, read, others, is_used, is_rdb, least_cells, usual_cells })
    }

    /// Refuses a row with too few cells or too many.
    pub(super) fn require_fit(&self, row: &Record) -> Result<(), CsvError> {
        let (width, found) = (self.names.len(), row.len());
        // Empty cells at the end are harmless, unless a split number may have pushed out a label.
        let ends_with_label = self.others.last().is_some_and(|&(at, _)| at + 1 == width);
        let may_be_shifted = ends_with_label && found != self.usual_cells;
        let (position, expected) = if found < self.least_cells {
            (found, self.least_cells)
        } else if found > width && (row.extent() > width || may_be_shifted) {
            (width - 1, width)
        } else {
            return Ok(());
        };
        let column = self.names[position].clone();
        Err(CsvError::RaggedRow { line: row.line, column, expected, found })
    }
}

/// Whether the first column is the index of pandas or R: no name, and rising integers.
fn starts_with_index(layout: &Layout) -> bool {
    let numbers: Option<Vec<u64>> = layout.data.iter().map(|row| integer(row.cell(0))).collect();
    !layout.header.is_empty()
        && header_cells(layout.header, 0).next().is_none()
        && numbers.is_some_and(|numbers| numbers.is_sorted_by(|a, b| a < b))
}

/// Whether a column holds months like `202101` or days like `20240102`, and runs one way or is long.
fn has_periods(data: &[Record], at: usize) -> bool {
    let period = |row: &Record| {
        let value = integer(row.cell(at))?;
        let (month, day) =
            if row.cell(at).len() == 8 { (value / 100, value % 100) } else { (value, 1) };
        (YEARS.contains(&(month / 100))
            && (1..=12).contains(&(month % 100))
            && (1..=31).contains(&day))
        .then_some(value)
    };
    data.iter().map(period).collect::<Option<Vec<u64>>>().is_some_and(|periods| {
        periods.iter().any(|&period| period != periods[0])
            && (periods.len() >= MANY_PERIODS
                || periods.is_sorted()
                || periods.iter().rev().is_sorted())
    })
}

/// What a column has held so far.
#[derive(Clone, Default)]
pub(super) struct CellCounts {
    numbers: usize,
    words: usize,
    placeholders: usize,
    /// The first unit met, and the number of cells that have it.
    unit: Option<(String, String, usize)>,
    /// The error to give if the column is one of numbers after all.
    first_fault: Option<CsvError>,
}

impl CellCounts {
    fn count(&mut self, content: Content) {
        match content {
            Content::Number => self.numbers += 1,
            Content::Word => self.words += 1,
            Content::Placeholder => self.placeholders += 1,
            Content::Empty => {}
        }
    }

    fn has_numbers(&self) -> bool {
        self.numbers > 0 && self.numbers * WORDS_PER_NUMBER >= self.words
    }

    pub(super) fn add(&mut self, place: Place) {
        let numbers = self.numbers;
        self.count(Content::of(place.text));
        if self.numbers > numbers {
            return;
        }
        self.first_fault.get_or_insert_with(|| place.not_a_number());
        if let Some((before, after)) = unit(place.text) {
            let first = self.unit.get_or_insert_with(|| (before.into(), after.into(), 0));
            first.2 += usize::from(first.0 == before && first.1 == after);
        }
    }

    /// Refuses to skip a column of numbers, whether bare or all with one unit, or of placeholders only.
    pub(super) fn require_labels(self) -> Result<(), CsvError> {
        let is_measured = self.unit.as_ref().is_some_and(|unit| unit.2 == self.words);
        let is_missing = self.placeholders > 0 && self.words == 0;
        let is_numeric = is_measured || is_missing || self.has_numbers();
        self.first_fault.filter(|_| is_numeric).map_or(Ok(()), Err)
    }
}
