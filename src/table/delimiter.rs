//! Which character separates the cells.

use super::number::{is_digits, is_number};
use super::records::{Delimiter, Record, Records};

/// The delimiter under which most of the digits in `head` belong to numbers. Spaces count only where
/// that one leaves most lines without a number, since dates and thousands have spaces too.
pub(super) fn detect(head: &str) -> Delimiter {
    let (usual, rows) = character(head);
    let found = rows.iter().filter(|row| row.has_number()).count();
    // In a short file, the numbers in a title and in names may outweigh those of the data.
    let has_header = rows.iter().position(Record::has_number).is_some_and(|first| {
        first > 0 && rows[first].len() > 1 && rows[first].len() == rows[first - 1].len()
    });
    if has_header || 2 * found >= head.lines().count() {
        return usual;
    }
    let spaced = split(head, Delimiter::Spaces);
    let mut lengths: Vec<usize> =
        spaced.iter().filter(|row| row.has_number()).map(Record::len).collect();
    lengths.sort_unstable();
    // Most lines of a table are as long as each other, and those of prose are not.
    let has_columns =
        lengths.chunk_by(|a, b| a == b).any(|run| run.len() > 1 && 2 * run.len() > lengths.len());
    if has_columns && 2 * found < lengths.len() { Delimiter::Spaces } else { usual }
}

fn split(head: &str, delimiter: Delimiter) -> Vec<Record> {
    Records::new(head.as_bytes(), delimiter).read_all().0
}

/// The best single character, and the rows that it gives.
fn character(head: &str) -> (Delimiter, Vec<Record>) {
    let score = |rows: &[Record]| {
        let numbers = rows.iter().flat_map(Record::cells).filter(|cell| is_number(cell));
        let digits: usize = numbers.map(|cell| cell.matches(char::is_numeric).count()).sum();
        (digits, rows.iter().filter(|row| row.len() > 1).count())
    };
    let [comma, semicolon, tab] = [b',', b';', b'\t']
        .map(Delimiter::Character)
        .map(|delimiter| (delimiter, split(head, delimiter)));
    let other = if score(&tab.1) > score(&semicolon.1) { tab } else { semicolon };
    let (comma_score, other_score) = (score(&comma.1), score(&other.1));
    let commas_are_in_numbers = comma_score.0 == other_score.0 && is_one_column(&comma.1);
    if other_score > comma_score || commas_are_in_numbers { other } else { comma }
}

/// Whether lines such as `1,5` are one number each: the line of text above them has one name, or
/// there is none and some digits after a comma start with a zero.
fn is_one_column(by_comma: &[Record]) -> bool {
    let header = by_comma.iter().take_while(|row| !row.has_number()).last();
    let is_fraction = |cell: &str| cell.len() > 1 && cell.starts_with('0') && is_digits(cell);
    match header {
        Some(header) => header.len() == 1,
        None => by_comma.iter().any(|row| is_fraction(row.cell(1))),
    }
}
