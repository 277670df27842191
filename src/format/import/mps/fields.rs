//! Splits a line of data into the six fields of the MPS format.

use super::bounds;
use super::section::Section;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum MpsForm {
    /// Fields are known by their columns, so a name may have spaces.
    Fixed,
    /// Fields are separated by white space.
    Free,
}

/// A field that the line does not have is empty.
pub(super) struct Fields<'a> {
    /// The kind of a row or a bound.
    pub(super) kind: &'a str,
    /// The name of a row, a column or a set.
    pub(super) name: &'a str,
    /// Names with their numbers.
    pub(super) pairs: [(&'a str, &'a str); 2],
}

/// Where each fixed field starts and ends, counting from 0. Numbers may run past their twelve
/// columns as far as there is room.
const COLUMNS: [(usize, usize); 6] =
    [(1, 3), (4, 12), (14, 22), (24, 38), (39, 47), (49, usize::MAX)];

impl<'a> Fields<'a> {
    /// `is_declared` knows the names that this section refers to. They settle whether a `$` starts a
    /// comment, and whether the name of a set was left out.
    pub(super) fn split(
        text: &'a str,
        form: MpsForm,
        section: Section,
        is_declared: impl Fn(&str) -> bool,
    ) -> Result<Self, &'static str> {
        let fields = match form {
            MpsForm::Fixed => {
                Some(fixed(text, is_declared).ok_or("a field is outside its columns")?)
            }
            MpsForm::Free => free(text, section, is_declared),
        };
        let fields = fields.map(|[kind, name, first, first_value, second, second_value]| Self {
            kind,
            name,
            pairs: [(first, first_value), (second, second_value)],
        });
        fields.filter(|fields| fields.suit(section)).ok_or(match section {
            Section::Rows => "expected the kind of a row and its name",
            Section::Columns => {
                "expected a column, then one or two rows, each with its coefficient"
            }
            Section::Bounds => "expected the kind of a bound, a set, a column and a value",
            Section::Quadratic(_) => "expected two columns and their coefficient",
            _ => "expected a set, then one or two rows, each with its value",
        })
    }

    fn suit(&self, section: Section) -> bool {
        let has_kind = !self.kind.is_empty();
        let present = self.pairs.map(|(name, value)| [!name.is_empty(), !value.is_empty()]);
        match (section, present) {
            (Section::Rows, _) => has_kind && !self.name.is_empty() && present == [[false; 2]; 2],
            (Section::Bounds, [[column, _], second]) => has_kind && column && second == [false; 2],
            (Section::Quadratic(_), _) if self.name.is_empty() => false,
            (_, [first, [name, value]]) => !has_kind && first == [true; 2] && name == value,
        }
    }
}

fn fixed(text: &str, is_declared: impl Fn(&str) -> bool) -> Option<[&str; 6]> {
    let (mut fields, mut rest, mut position) = ([""; 6], text.trim_end(), 0);
    for (index, (start, end)) in COLUMNS.into_iter().enumerate() {
        let (gap, after) = split_after(rest, start - position);
        let (field, after) = split_after(after, end - start);
        if gap.contains(|character| character != ' ') {
            return None;
        }
        if matches!(index, 2 | 4) && field.starts_with('$') && !is_declared(field.trim()) {
            break;
        }
        fields[index] = field.trim();
        // A tab has no certain width.
        if fields[index].contains('\t') {
            return None;
        }
        (rest, position) = (after, end);
    }
    Some(fields)
}

fn split_after(text: &str, characters: usize) -> (&str, &str) {
    text.split_at(text.char_indices().nth(characters).map_or(text.len(), |(index, _)| index))
}

fn free(text: &str, section: Section, is_declared: impl Fn(&str) -> bool) -> Option<[&str; 6]> {
    let words = text.split_whitespace().enumerate();
    let words =
        words.take_while(|&(index, word)| index < 2 || !word.starts_with('$') || is_declared(word));
    // One word too many is enough to refuse the line.
    let words: Vec<&str> = words.map(|(_, word)| word).take(6).collect();
    Some(match (section, &words[..]) {
        (Section::Rows, &[kind, name]) => [kind, name, "", "", "", ""],
        (Section::Bounds, &[kind, column]) => [kind, "", column, "", "", ""],
        (Section::Bounds, &[kind, column, value])
            if is_declared(column) && (bounds::needs_value(kind) || !is_declared(value)) =>
        {
            [kind, "", column, value, "", ""]
        }
        (Section::Bounds, &[kind, set, column]) => [kind, set, column, "", "", ""],
        (Section::Bounds, &[kind, set, column, value]) => [kind, set, column, value, "", ""],
        (Section::Rows | Section::Bounds, _) => return None,
        (_, &[name, row, value]) => ["", name, row, value, "", ""],
        (_, &[name, row, value, other, other_value]) => ["", name, row, value, other, other_value],
        (Section::Columns | Section::Quadratic(_), _) => return None,
        (_, &[row, value]) if is_declared(row) => ["", "", row, value, "", ""],
        (_, &[row, value, other, other_value]) if is_declared(row) => {
            ["", "", row, value, other, other_value]
        }
        _ => return None,
    })
}
