//! The names of columns, and how the user's names are matched with them.

use std::collections::HashMap;

use super::CsvError;
use super::cell::trim;
use super::records::Record;

/// A column's cells in the header.
pub(super) fn header_cells(header: &[Record], position: usize) -> impl Iterator<Item = &str> {
    let cells = header.iter().map(move |row| {
        // NumPy writes its header as a comment.
        let cell = row.cell(position);
        cell.strip_prefix("# ").filter(|_| position == 0).unwrap_or(cell)
    });
    cells.filter(|cell| !cell.is_empty())
}

/// A name for each of `width` columns: its cells joined by spaces, or `column 1`, `column 2` and so on.
pub(super) fn column_names(header: &[Record], width: usize) -> Vec<String> {
    let name = |position: usize| {
        let words: Vec<&str> =
            header_cells(header, position).flat_map(str::split_whitespace).collect();
        if words.is_empty() { format!("column {}", position + 1) } else { words.join(" ") }
    };
    (0..width).map(name).collect()
}

/// Whether every one of the `wanted` names is in `row`.
pub(super) fn has_names(row: &Record, wanted: &[String]) -> bool {
    let index = index(row.cells().enumerate());
    wanted.iter().all(|name| index.contains_key(&fold(name)))
}

pub(super) fn is_among(name: &str, names: &[String]) -> bool {
    names.iter().any(|other| fold(other) == fold(name))
}

/// The position of each `wanted` name, or else of the one column that has it as a cell of the header.
/// Spaces and letter case count only between close names.
pub(super) fn positions(
    names: &[String],
    header: &[Record],
    wanted: &[String],
) -> Result<Vec<usize>, CsvError> {
    let whole = index(names.iter().map(String::as_str).enumerate());
    let cells =
        (0..names.len()).flat_map(|at| header_cells(header, at).map(move |cell| (at, cell)));
    let parts = index(cells);
    let position = |name: &String| {
        let unknown = || CsvError::UnknownColumn { name: name.clone(), available: names.to_vec() };
        let close = whole.get(&fold(name)).or(parts.get(&fold(name))).ok_or_else(unknown)?;
        let mut matching = close.iter().filter(|entry| close.len() == 1 || entry.1 == trim(name));
        match (matching.next(), matching.next()) {
            (Some(&(position, _)), None) => Ok(position),
            _ => Err(CsvError::AmbiguousColumn { name: name.clone() }),
        }
    };
    wanted.iter().map(position).collect()
}

/// Each folded name's columns, once each, with their own spelling.
fn index<'a>(
    names: impl Iterator<Item = (usize, &'a str)>,
) -> HashMap<String, Vec<(usize, &'a str)>> {
    let mut index = HashMap::<_, Vec<(usize, &str)>>::new();
    for (position, name) in names {
        let columns = index.entry(fold(name)).or_default();
        if columns.last().is_none_or(|last| last.0 != position) {
            columns.push((position, name));
        }
    }
    index
}

/// Upper case, in which `ß` meets `SS` and both sigmas meet, and without spaces.
fn fold(name: &str) -> String {
    let letters = trim(name).chars().filter(|character| !character.is_whitespace());
    letters.flat_map(char::to_uppercase).collect()
}
