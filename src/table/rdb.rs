//! The RDB format of the US Geological Survey: comments, a row of names, a row of formats such as
//! `15s 20d 14n`, and data. A file may repeat all four for each of several sites.

use std::io::Read;

use super::cell::Content;
use super::layout::{Header, Layout, Preamble};
use super::names::{column_names, has_names, is_among};
use super::number::is_digits;
use super::records::{Record, Records};
use super::text::{HEAD_BYTES, HEAD_LINES};
use super::{CsvError, memory};
use crate::error::{Error, Result};

/// Past so many names of columns, an error lists those of no more sites.
const MAX_LISTED_NAMES: usize = 10_000;

/// The start of one site's table.
pub(super) struct Site {
    header: Record,
    formats: Record,
    /// The first rows. There is at least one.
    data: Vec<Record>,
}

/// Whether the `head` of a file is in this format, and the user's `header` does not say otherwise.
pub(super) fn is_format_of(head: &[Record], header: Header) -> bool {
    let is_above_data = |row: &Record| is_comment(row) || !row.has_number();
    let mut starts = head.windows(3).take_while(|rows| is_above_data(&rows[0]));
    let Some([_, formats, first]) = starts.find(|rows| has_formats(&rows[0], &rows[1])) else {
        return false;
    };
    // Over numbers alone, `1d 5d 20d` are names.
    let is_typed = formats.cells().any(is_numeric)
        || first.cells().any(|cell| Content::of(cell) == Content::Word);
    let is_overruled = match header {
        Header::Unknown => false,
        Header::Absent => true,
        Header::Line(line) => line == formats.line,
    };
    is_typed && !is_overruled
}

fn has_formats(names: &Record, below: &Record) -> bool {
    // Without a width, `s` and `N` are units.
    let is_format = |cell: &str| {
        cell.len() > 1 && cell.strip_suffix(['s', 'd', 'n', 'S', 'D', 'N']).is_some_and(is_digits)
    };
    below.cells().take(below.extent()).all(is_format)
        && names.extent() == below.extent()
        && !is_comment(names)
        && !names.has_number()
}

fn is_numeric(format: &str) -> bool {
    format.ends_with(['n', 'N'])
}

fn is_comment(row: &Record) -> bool {
    row.cell(0).starts_with('#')
}

/// Whether `row` is past the end of the table whose first column has this name.
pub(super) fn ends_table(row: &Record, first_name: &str) -> bool {
    is_comment(row) || row.cell(0) == first_name
}

/// Whether a column holds labels, such as a site's number, even if they look like measurements.
///
/// Files of peaks and statistics declare measurements as text too, so there the name decides.
pub(super) fn is_label(formats: &Record, position: usize, name: &str) -> bool {
    let is_text = !is_numeric(formats.cell(position));
    match name.rsplit_once('_') {
        Some((_, "va")) => false,
        Some((_, "no" | "cd" | "id")) => is_text,
        _ => is_text && formats.cells().any(is_numeric),
    }
}

impl Site {
    /// Finds the first table with data that has the `wanted` columns, or the one on the `header` line,
    /// and leaves `rows` at the start of its data.
    pub(super) fn find(
        rows: &mut Records<impl Read>,
        header: Header,
        wanted: Option<&[String]>,
    ) -> Result<(Self, Preamble)> {
        let is_wanted = |names: &Record| match header {
            Header::Line(line) => names.line == line,
            _ => wanted.is_none_or(|wanted| has_names(names, wanted)),
        };
        let (mut preamble, mut available) = (Preamble::default(), Vec::new());
        let (mut above, mut row) = (Record::default(), Record::default());
        while rows.read(&mut row)? {
            if has_formats(&above, &row) {
                let data = if is_wanted(&above) { first_data(rows, &above)? } else { Vec::new() };
                if !data.is_empty() {
                    // The header is read, so it is no skipped line.
                    preamble.lines.pop();
                    memory::push(&mut preamble.lines, row.line)?;
                    return Ok((Self { header: above, formats: row, data }, preamble));
                }
                let names = column_names(std::slice::from_ref(&above), above.extent());
                if available.len() < MAX_LISTED_NAMES {
                    available.extend(names);
                }
            } else if available.is_empty() && above.extent() > 0 {
                preamble.title.push(above.text(", "));
            }
            memory::push(&mut preamble.lines, row.line)?;
            std::mem::swap(&mut above, &mut row);
        }
        Err(not_found(header, wanted, available))
    }

    pub(super) fn layout(&self) -> Layout<'_> {
        let header = std::slice::from_ref(&self.header);
        Layout { title: &[], header, formats: Some(&self.formats), data: &self.data }
    }
}

/// The first rows of the table under `names`. They will be read again.
fn first_data(rows: &mut Records<impl Read>, names: &Record) -> Result<Vec<Record>> {
    let (mut data, mut bytes, mut row) = (Vec::new(), 0, Record::default());
    let mut next = None;
    while data.len() < HEAD_LINES && bytes < HEAD_BYTES && rows.read(&mut row)? {
        if ends_table(&row, names.cell(0)) {
            next = Some(row);
            break;
        }
        bytes += row.bytes();
        data.push(row.clone());
    }
    rows.put_back(data.iter().cloned().chain(next));
    Ok(data)
}

fn not_found(header: Header, wanted: Option<&[String]>, available: Vec<String>) -> Error {
    if let Header::Line(line) = header {
        let cause = format!("no table with data has its names on line {line}");
        return Error::invalid("the header line", cause);
    }
    let wanted = wanted.unwrap_or_default();
    match wanted.iter().find(|name| !is_among(name, &available)) {
        Some(name) => CsvError::UnknownColumn { name: name.clone(), available }.into(),
        None if wanted.len() > 1 => {
            Error::invalid("the list of columns", "no one site has data in all of them")
        }
        None => CsvError::NoNumbers.into(),
    }
}
