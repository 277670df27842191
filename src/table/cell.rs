//! What a cell holds, when it may be something other than a number.

use super::number::is_number;

/// What programs write where a number is missing or not finite, in any letter case.
const PLACEHOLDERS: [&str; 17] = [
    "na", "n/a", "n.a.", "nan", "<na>", "null", "missing", "inf", "infinity", "∞", "#n/a",
    "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!",
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Content {
    Empty,
    /// A stand-in for a number, such as `NaN` or `-`.
    Placeholder,
    Number,
    Word,
}

impl Content {
    pub(super) fn of(cell: &str) -> Self {
        let bare = cell.trim_start_matches(['+', '-', '–', '—', '−', '?', '.']);
        if cell.is_empty() {
            Self::Empty
        } else if is_number(cell) {
            Self::Number
        } else if bare.is_empty() || PLACEHOLDERS.iter().any(|word| word.eq_ignore_ascii_case(bare))
        {
            Self::Placeholder
        } else {
            Self::Word
        }
    }
}

/// A cell without spaces and invisible characters around it, and without the quotation marks that
/// the parser leaves when a space comes before them.
#[inline]
pub(super) fn trim(cell: &str) -> &str {
    if let [first, .., last] = cell.as_bytes()
        && first.is_ascii_graphic()
        && last.is_ascii_graphic()
    {
        return cell;
    }
    let is_padding = |character: char| {
        character.is_whitespace()
            || character.is_control()
            || matches!(character, '\u{200B}'..='\u{200F}' | '\u{FEFF}')
    };
    let cell = cell.trim_matches(is_padding);
    let unquoted = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    unquoted.map_or(cell, |inner| inner.trim_matches(is_padding))
}

/// The text before and after the number in a measurement such as `12 kg` or `USD 1.50`.
/// Labels such as `Week 12` and `10Y` have none.
pub(super) fn unit(cell: &str) -> Option<(&str, &str)> {
    let start = cell.find(|character: char| character.is_ascii_digit())?;
    let rest = &cell[start..];
    let length =
        rest.find(|character: char| !"0123456789.,".contains(character)).unwrap_or(rest.len());
    let (digits, after) = rest.split_at(length);
    let has_fraction = digits.trim_end_matches(['.', ',']).contains(['.', ',']);
    let is_measured = has_fraction || after.starts_with(char::is_whitespace);
    let has_more_digits = after.contains(|character: char| character.is_ascii_digit());
    (is_measured && !has_more_digits && is_number(digits))
        .then(|| (cell[..start].trim_matches(['-', '−', '+']), after))
}

pub(super) fn has_digit(cell: &str) -> bool {
    cell.contains(|character: char| character.is_ascii_digit())
}
