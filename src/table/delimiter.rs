//! Which character separates the cells.

use super::number::{is_digits, is_number};
use super::records::{Delimiter, Row, Rows};

/// The delimiter under which most of the digits in `head` belong to numbers. Spaces count only where
/// that one leaves most lines without a number, since dates and thousands have spaces too.
pub(super) fn detect(head: &str) -> Delimiter {
    let usual = Delimiter::Character(character(head));
    let numeric_rows = |delimiter: Delimiter| {
        let rows = Rows::new(head.as_bytes(), delimiter).read_all().0;
        rows.iter().filter(|row| row.cells().any(is_number)).count()
    };
    let found = numeric_rows(usual);
    let is_aligned = 2 * found < head.lines().count()
        && (2 * found < numeric_rows(Delimiter::Spaces))
        && has_columns(head);
    if is_aligned { Delimiter::Spaces } else { usual }
}

/// Whether most lines with a number between spaces are as long as each other, as prose is not.
fn has_columns(head: &str) -> bool {
    let rows = Rows::new(head.as_bytes(), Delimiter::Spaces).read_all().0;
    let mut lengths: Vec<usize> =
        rows.iter().filter(|row| row.cells().any(is_number)).map(Row::len).collect();
    lengths.sort_unstable();
    lengths.chunk_by(|a, b| a == b).any(|run| run.len() > 1 && 2 * run.len() > lengths.len())
}

fn character(head: &str) -> u8 {
    let split =
        |delimiter| Rows::new(head.as_bytes(), Delimiter::Character(delimiter)).read_all().0;
    let score = |rows: &[Row]| {
        let numbers = rows.iter().flat_map(Row::cells).filter(|cell| is_number(cell));
        let digits: usize = numbers.map(|cell| cell.matches(char::is_numeric).count()).sum();
        (digits, rows.iter().filter(|row| row.len() > 1).count())
    };
    let (other_score, other) =
        std::cmp::max((score(&split(b';')), b';'), (score(&split(b'\t')), b'\t'));
    let by_comma = split(b',');
    let comma_score = score(&by_comma);
    let commas_are_in_numbers = comma_score.0 == other_score.0 && is_one_column(&by_comma);
    if other_score > comma_score || commas_are_in_numbers { other } else { b',' }
}

/// Whether lines such as `1,5` are one number each: the line of text above them has one name, or
/// there is none and some digits after a comma start with a zero.
fn is_one_column(by_comma: &[Row]) -> bool {
    let header = by_comma.iter().take_while(|row| !row.cells().any(is_number)).last();
    let is_fraction = |cell: &str| cell.len() > 1 && cell.starts_with('0') && is_digits(cell);
    match header {
        Some(header) => header.len() == 1,
        None => by_comma.iter().any(|row| is_fraction(row.cell(1))),
    }
}
