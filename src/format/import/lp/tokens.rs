//! Splits an LP file into names, numbers, operators and keywords.

use std::str::Lines;

use super::dialect::Dialect;
use super::section::{self, Section};
use crate::error::{Error, Result};
use crate::format::Relation;
use crate::format::import::number;
use crate::format::import::text::{quoted, require_readable};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Section(Section),
    /// A name with a colon after it.
    Label,
    Name,
    Number(f64),
    Sign(f64),
    Times,
    Power,
    /// The brackets around quadratic terms, and the division after them.
    Open,
    Close,
    Over,
    Relation(Relation),
    EndOfFile,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    pub(super) line: usize,
    /// Where it starts in its line, in bytes.
    pub(super) offset: usize,
    pub(super) starts_line: bool,
}

/// An operator stands before any other that it starts with.
const OPERATORS: [(&str, Kind); 15] = [
    ("+", Kind::Sign(1.0)),
    ("-", Kind::Sign(-1.0)),
    ("*", Kind::Times),
    ("^", Kind::Power),
    ("[", Kind::Open),
    ("]", Kind::Close),
    ("/", Kind::Over),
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
    dialect: Dialect,
    line: usize,
    /// The offset at which the line ends, without its comment.
    end: usize,
    rest: &'a str,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(file: &'a str, dialect: Dialect) -> Self {
        Self { lines: file.lines(), dialect, line: 0, end: 0, rest: "" }
    }

    pub(super) fn advance(&mut self) -> Result<Token<'a>> {
        let starts_line = self.rest.is_empty();
        while self.rest.is_empty() {
            let Some(text) = self.lines.next() else {
                return Ok(Token {
                    kind: Kind::EndOfFile,
                    text: "",
                    line: self.line.max(1),
                    offset: 0,
                    starts_line,
                });
            };
            self.line += 1;
            let content = text.split_once('\\').map_or(text, |(content, _)| content).trim_end();
            (self.end, self.rest) = (content.len(), content.trim_start());
            require_readable(self.rest, self.line)?;
        }
        let (mut kind, length) = match starts_line.then(|| section::opened_by(self.rest)).flatten()
        {
            Some((section, rest)) => (Kind::Section(section), self.rest.len() - rest.len()),
            None => match starts_line.then(|| label_length(self.rest)).flatten() {
                Some(length) => (Kind::Name, length),
                None => self.scan()?,
            },
        };
        let offset = self.end - self.rest.len();
        let (text, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start();
        if let (Kind::Name | Kind::Number(_), Some(rest)) = (kind, self.rest.strip_prefix(':')) {
            (kind, self.rest) = (Kind::Label, rest.trim_start());
        }
        Ok(Token { kind, text: text.trim_end(), line: self.line, offset, starts_line })
    }

    /// What is left of the current line.
    pub(super) fn rest(&self) -> &'a str {
        self.rest
    }

    /// The kind and the length of the token that the rest of the line starts with.
    fn scan(&self) -> Result<(Kind, usize)> {
        let rest = self.rest;
        if rest.starts_with("->") || rest.starts_with("<->") {
            return Err(Error::unsupported_file(self.line, "an indicator constraint"));
        }
        if let Some(&(operator, kind)) = OPERATORS.iter().find(|entry| rest.starts_with(entry.0)) {
            return Ok((kind, operator.len()));
        }
        if let Some(length) = number_length(rest) {
            return Ok((Kind::Number(number::parse(&rest[..length], self.line)?), length));
        }
        let name = self.name()?;
        if name.is_empty() || name.starts_with([',', ';']) {
            let cause =
                format!("expected a name, a number or an operator, but found {}", quoted(rest));
            return Err(Error::invalid_file(self.line, cause));
        }
        let is_infinite = ["inf", "infinity"].iter().any(|word| word.eq_ignore_ascii_case(name));
        Ok((if is_infinite { Kind::Number(f64::INFINITY) } else { Kind::Name }, name.len()))
    }

    /// The name that the rest of the line starts with. An index such as `[New-York]` is a part of it.
    fn name(&self) -> Result<&'a str> {
        let (mut depth, mut length) = (0, 0);
        // A parenthesis that follows no name holds no index: `(x+y)` is a sum.
        let takes_index = !self.rest.starts_with('(');
        for character in self.rest.chars() {
            let is_hyphen = character == '-' && self.dialect == Dialect::Gurobi;
            let separates = SEPARATORS.contains(character) && !is_hyphen;
            if character.is_whitespace()
                || (separates && !(takes_index && depth > 0))
                || (character == ']' && depth == 0)
            {
                break;
            }
            depth += i32::from("([".contains(character)) - i32::from(")]".contains(character));
            length += character.len_utf8();
        }
        let name = &self.rest[..length];
        if depth != 0 {
            let cause = format!(
                "{} has an unmatched bracket; a name has no spaces, and a sum in parentheses must be multiplied out",
                quoted(name)
            );
            return Err(Error::invalid_file(self.line, cause));
        }
        Ok(name)
    }
}

/// The length of a row's name at the start of a line. Its colon marks it, so it may be `2030-north`.
fn label_length(text: &str) -> Option<usize> {
    let length = text.find(|next: char| next.is_whitespace() || ":<>=".contains(next))?;
    let (label, rest) = text.split_at(length);
    // The colon of `shift[08:00]` is a part of a name.
    let is_in_index = label.matches(['(', '[']).count() > label.matches([')', ']']).count();
    (length > 0 && rest.starts_with(':') && !is_in_index).then_some(length)
}

impl Token<'_> {
    /// Whether `next` follows it without a space.
    pub(super) fn touches(self, next: Self) -> bool {
        !next.starts_line && self.offset + self.text.len() == next.offset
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
