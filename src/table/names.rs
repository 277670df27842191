//! The names of columns, and how the user's names are matched with them.

use std::collections::HashMap;

use super::CsvError;
use super::cell::trim;
use super::records::Row;

/// A name for each of `width` columns: the header's, or `column 1`, `column 2` and so on.
pub(super) fn column_names(header: Option<&Row>, width: usize) -> Vec<String> {
    let name = |position: usize| match header.map_or("", |header| header.cell(position)) {
        "" => format!("column {}", position + 1),
        // NumPy writes its header as a comment.
        name => name
            .strip_prefix("# ")
            .filter(|_| position == 0)
            .unwrap_or(name)
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" "),
    };
    (0..width).map(name).collect()
}

/// Whether every one of the `wanted` names is in `row`.
pub(super) fn has_names(row: &Row, wanted: &[String]) -> bool {
    let index = index(row.cells());
    wanted.iter().all(|name| index.contains_key(&fold(name)))
}

/// The position of each `wanted` name. Spaces and letter case count only between close names.
pub(super) fn positions(names: &[String], wanted: &[String]) -> Result<Vec<usize>, CsvError> {
    let index = index(names.iter().map(String::as_str));
    let position = |name: &String| {
        let unknown = || CsvError::UnknownColumn { name: name.clone(), available: names.to_vec() };
        let close = index.get(&fold(name)).ok_or_else(unknown)?;
        let mut matching = close.iter().filter(|&&at| close.len() == 1 || names[at] == trim(name));
        match (matching.next(), matching.next()) {
            (Some(&position), None) => Ok(position),
            _ => Err(CsvError::AmbiguousColumn { name: name.clone() }),
        }
    };
    wanted.iter().map(position).collect()
}

fn index<'a>(names: impl Iterator<Item = &'a str>) -> HashMap<String, Vec<usize>> {
    let mut index = HashMap::<_, Vec<_>>::new();
    for (position, name) in names.enumerate() {
        index.entry(fold(name)).or_default().push(position);
    }
    index
}

/// Upper case, in which `ß` meets `SS` and both sigmas meet, and without spaces.
fn fold(name: &str) -> String {
    let letters = trim(name).chars().filter(|character| !character.is_whitespace());
    letters.flat_map(char::to_uppercase).collect()
}
