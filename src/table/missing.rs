//! The cells that stand for a missing value, once the user has asked to drop their rows.

use super::cell::Content;
use super::number::{Separator, parse};

/// Words for a missing value that could also be labels, and so count only when rows are to be dropped.
const WORDS: [&str; 4] = ["none", "nil", "n/e", "nd"];
/// Placeholders that stand for a value, if not a finite one.
const INFINITIES: [&str; 3] = ["inf", "infinity", "∞"];

#[derive(Clone, Debug, Default)]
pub(super) struct Missing {
    is_dropped: bool,
    words: Vec<String>,
    numbers: Vec<f64>,
}

fn readings(text: &str) -> impl Iterator<Item = f64> {
    [Separator::Point, Separator::Comma]
        .into_iter()
        .filter_map(|mark| Some(parse(text, mark)?.value))
}

impl Missing {
    pub(super) fn new(markers: impl Iterator<Item = String>) -> Self {
        let mut this =
            Self { is_dropped: true, words: WORDS.map(String::from).into(), numbers: Vec::new() };
        for marker in markers {
            match readings(marker.trim()).next() {
                Some(number) => this.numbers.push(number),
                None => this.words.push(marker.trim().into()),
            }
        }
        this
    }

    fn is_marker(&self, cell: &str) -> bool {
        self.words.iter().any(|word| word.eq_ignore_ascii_case(cell))
    }

    /// What a cell holds, where a marker that is a word counts as a placeholder.
    pub(super) fn content(&self, cell: &str) -> Content {
        match Content::of(cell) {
            Content::Word if self.is_marker(cell) => Content::Placeholder,
            content => content,
        }
    }

    /// Whether a row is dropped for this cell. A marker that is a number matches any spelling of it
    /// under the file's decimal `mark`, or the first that fits while that is not known.
    pub(super) fn drops(&self, cell: &str, mark: Option<Separator>) -> bool {
        let is = |word: &str| word.eq_ignore_ascii_case(cell.trim_start_matches(['+', '-', '−']));
        self.is_dropped
            && match self.content(cell) {
                Content::Empty => true,
                Content::Placeholder => !INFINITIES.into_iter().any(is) || self.is_marker(cell),
                Content::Number if self.numbers.is_empty() => false,
                Content::Number => {
                    let own = mark.and_then(|mark| parse(cell, mark)).map(|number| number.value);
                    own.or_else(|| readings(cell).next())
                        .is_some_and(|value| self.numbers.contains(&value))
                }
                Content::Word => false,
            }
    }
}
