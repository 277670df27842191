//! The lines that open the sections of an MPS file.

use super::quadratic::Storage;
use crate::error::{Error, Result};
use crate::format::import::text::{keyword, quoted};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    /// Rows that must hold like any other, though a solver may add them late.
    LazyRows,
    Columns,
    Limits,
    Ranges,
    Bounds,
    Quadratic(Storage),
    End,
    /// Branching priorities, which some MIPLIB files list after their end.
    Priorities,
}

/// The keywords that open a section, in lower case.
const SECTIONS: [(&str, Section); 16] = [
    ("name", Section::Name),
    ("objsense", Section::Sense),
    ("objsens", Section::Sense),
    ("objname", Section::ObjectiveName),
    ("rows", Section::Rows),
    ("lazycons", Section::LazyRows),
    ("delayedrows", Section::LazyRows),
    ("columns", Section::Columns),
    ("rhs", Section::Limits),
    ("ranges", Section::Ranges),
    ("bounds", Section::Bounds),
    ("quadobj", Section::Quadratic(Storage::Triangle)),
    ("qsection", Section::Quadratic(Storage::Triangle)),
    ("qmatrix", Section::Quadratic(Storage::Full)),
    ("endata", Section::End),
    ("importances", Section::Priorities),
];

/// Sections that are refused, each with what the error calls its content.
const UNSUPPORTED: [(&str, &str); 10] = [
    ("qcmatrix", "a quadratic constraint"),
    ("csection", "a cone"),
    ("sos", "special ordered sets"),
    ("sets", "special ordered sets"),
    ("indicators", "indicator constraints"),
    ("gencons", "general constraints"),
    ("pwlobj", "a piecewise linear objective"),
    ("pwlcon", "piecewise linear constraints"),
    ("usercuts", "user cuts"),
    ("modelcuts", "user cuts"),
];

/// The section that a line opens and the rest of that line, or `None` for a line of data.
///
/// In the free form data need not be indented, and a set is often named `RHS`. So a header is known
/// by standing alone, or by having a value where no data could be mistaken for it.
pub(super) fn opened_by(
    text: &str,
    line: usize,
    has_rows: bool,
) -> Result<Option<(Section, &str)>> {
    let (word, rest) = text.trim().split_once(char::is_whitespace).unwrap_or((text.trim(), ""));
    let (rest, is_indented) = (rest.trim_start(), text.starts_with(char::is_whitespace));
    if is_indented && has_rows && !rest.is_empty() {
        return Ok(None);
    }
    if let Some(content) = keyword(&UNSUPPORTED, word) {
        let part = format!("the section {} ({content})", quoted(word));
        return Err(Error::unsupported_file(line, part));
    }
    let section = keyword(&SECTIONS, word).filter(|section| match section {
        Section::Name => !has_rows || rest.is_empty(),
        Section::Sense | Section::ObjectiveName => !has_rows || !rest.contains(char::is_whitespace),
        Section::Quadratic(_) => !rest.contains(char::is_whitespace),
        _ => rest.is_empty(),
    });
    Ok(section.map(|section| (section, rest)))
}

impl Section {
    /// Why it cannot follow the sections that were `seen`, if so.
    pub(super) fn misplacement(self, seen: &[Self]) -> Option<&'static str> {
        let has = |section| seen.contains(&section);
        match self {
            Self::Priorities if !has(Self::End) => Some("must come after ENDATA"),
            Self::Priorities => None,
            _ if has(Self::End) => Some("comes after ENDATA"),
            _ if has(self) => Some("comes twice"),
            Self::Name | Self::ObjectiveName if has(Self::Rows) => Some("must come before ROWS"),
            Self::Quadratic(_) if seen.iter().any(|seen| matches!(seen, Self::Quadratic(_))) => {
                Some("comes after another of quadratic terms")
            }
            Self::Columns | Self::LazyRows if !has(Self::Rows) => Some("must come after ROWS"),
            Self::Limits | Self::Ranges | Self::Bounds | Self::Quadratic(_)
                if !has(Self::Columns) =>
            {
                Some("must come after COLUMNS")
            }
            _ => None,
        }
    }
}
