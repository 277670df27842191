//! Splits an LP file into names, numbers, operators and keywords.

use std::str::Lines;

use super::section::{self, Section};
use crate::error::{Error, Result};
use crate::model::import::number;
use crate::model::import::text::{quoted, require_readable};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Section(Section),
    /// A name with a colon after it.
    Label,
    Name,
    Number(f64),
    Sign(f64),
    Times,
    Relation(Relation),
    EndOfFile,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    pub(super) line: usize,
    pub(super) starts_line: bool,
}

/// An operator stands before any other that it starts with.
const OPERATORS: [(&str, Kind); 11] = [
    ("+", Kind::Sign(1.0)),
    ("-", Kind::Sign(-1.0)),
    ("*", Kind::Times),
    ("<=", Kind::Relation(Relation::AtMost)),
    ("=<", Kind::Relation(Relation::AtMost)),
    ("<", Kind::Relation(Relation::AtMost)),
    (">=", Kind::Relation(Relation::AtLeast)),
    ("=>", Kind::Relation(Relation::AtLeast)),
    (">", Kind::Relation(Relation::AtLeast)),
    ("==", Kind::Relation(Relation::Equal)),
    ("=", Kind::Relation(Relation::Equal)),
];
/// These end a name. The last four come with text from a word processor, and are refused: `x−y`
/// must not become one variable.
const SEPARATORS: &str = "+-*^<>=:−–≤≥";

/// A clone goes on from the same place, which is how the reader looks ahead.
#[derive(Clone)]
pub(super) struct Tokens<'a> {
    lines: Lines<'a>,
    line: usize,
    rest: &'a str,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(file: &'a str) -> Self {
        Self { lines: file.lines(), line: 0, rest: "" }
    }

    pub(super) fn advance(&mut self) -> Result<Token<'a>> {
        let starts_line = self.rest.is_empty();
        while self.rest.is_empty() {
            let Some(text) = self.lines.next() else {
                return Ok(Token {
                    kind: Kind::EndOfFile,
                    text: "",
                    line: self.line.max(1),
                    starts_line,
                });
            };
            self.line += 1;
            self.rest = text.split_once('\\').map_or(text, |(content, _)| content).trim();
            require_readable(self.rest, self.line)?;
        }
        let (mut kind, length) = match starts_line.then(|| section::opened_by(self.rest)).flatten()
        {
            Some((section, rest)) => (Kind::Section(section), self.rest.len() - rest.len()),
            None => self.scan()?,
        };
        let (text, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start();
        if let (Kind::Name | Kind::Number(_), Some(rest)) = (kind, self.rest.strip_prefix(':')) {
            (kind, self.rest) = (Kind::Label, rest.trim_start());
        }
        Ok(Token { kind, text: text.trim_end(), line: self.line, starts_line })
    }

    /// The kind and the length of the token that the rest of the line starts with.
    fn scan(&self) -> Result<(Kind, usize)> {
        let rest = self.rest;
        if rest.starts_with("->") || rest.starts_with("<->") {
            return Err(Error::unsupported_file(self.line, "an indicator constraint"));
        }
        if rest.starts_with(['[', '^']) {
            return Err(Error::unsupported_file(self.line, "a quadratic term"));
        }
        if let Some(&(operator, kind)) = OPERATORS.iter().find(|entry| rest.starts_with(entry.0)) {
            return Ok((kind, operator.len()));
        }
        if let Some(length) = number_length(rest) {
            return Ok((Kind::Number(number::parse(&rest[..length], self.line)?), length));
        }
        let ends_name =
            |character: char| character.is_whitespace() || SEPARATORS.contains(character);
        let name = &rest[..rest.find(ends_name).unwrap_or(rest.len())];
        if name.is_empty() || name.starts_with([',', ';', '/', ']']) {
            let cause =
                format!("expected a name, a number or an operator, but found {}", quoted(rest));
            return Err(Error::invalid_file(self.line, cause));
        }
        let is_infinite = ["inf", "infinity"].iter().any(|word| word.eq_ignore_ascii_case(name));
        Ok((if is_infinite { Kind::Number(f64::INFINITY) } else { Kind::Name }, name.len()))
    }
}

/// A name may follow a number without a space, so `2e3x` is 2000 x and `2ex` is 2 ex.
fn number_length(text: &str) -> Option<usize> {
    let is_digit = |character: char| character.is_ascii_digit();
    if !text.strip_prefix('.').unwrap_or(text).starts_with(is_digit) {
        return None;
    }
    // Commas are taken along, so that the error quotes the whole of `1,5`.
    let rest = text.trim_start_matches(|character| is_digit(character) || ".,".contains(character));
    let exponent =
        rest.strip_prefix(['e', 'E']).map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
    let exponent = exponent.filter(|digits| digits.starts_with(is_digit));
    Some(text.len() - exponent.map_or(rest, |digits| digits.trim_start_matches(is_digit)).len())
}

impl Relation {
    /// The relation with its sides exchanged.
    pub(super) fn mirrored(self) -> Self {
        match self {
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Equal => Self::Equal,
        }
    }

    /// The lower and the upper limit that it sets with `value` on its right.
    pub(super) fn limits(self, value: f64) -> (Option<f64>, Option<f64>) {
        ((self != Self::AtMost).then_some(value), (self != Self::AtLeast).then_some(value))
    }
}
