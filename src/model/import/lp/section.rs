//! The keywords that open the sections of an LP file.

use crate::model::Sense;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Objective(Sense),
    Constraints,
    Bounds,
    Integers,
    Binaries,
    Semicontinuous,
    End,
    Unsupported,
}

/// A keyword stands before any other that it starts with.
const KEYWORDS: [(Section, &[&str]); 9] = [
    (
        Section::Unsupported,
        &[
            "general constraints",
            "general constraint",
            "gencons",
            "lazy constraints",
            "user cuts",
            "sos",
            "sos1",
            "sos2",
            "pwl",
            "pwlobj",
            "minimize multi-objectives",
            "maximize multi-objectives",
        ],
    ),
    (Section::Objective(Sense::Minimize), &["minimize", "minimise", "minimum", "min"]),
    (Section::Objective(Sense::Maximize), &["maximize", "maximise", "maximum", "max"]),
    (Section::Constraints, &["subject to", "such that", "st", "s.t.", "st."]),
    (Section::Bounds, &["bounds", "bound"]),
    (Section::Integers, &["generals", "general", "gen", "integers", "integer"]),
    (Section::Binaries, &["binaries", "binary", "bin"]),
    (Section::Semicontinuous, &["semi-continuous", "semis", "semi"]),
    (Section::End, &["end"]),
];

/// The section that a line opens, and the rest of the line. `text` has no comment and no indent.
///
/// Names such as `gen` and `bin` are common, so a keyword that is used like a name is one.
pub(super) fn opened_by(text: &str) -> Option<(Section, &str)> {
    let (section, rest) = KEYWORDS.iter().find_map(|&(section, keywords)| {
        Some((section, keywords.iter().find_map(|keyword| after(text, keyword))?))
    })?;
    let takes_sum = matches!(section, Section::Objective(_) | Section::Constraints);
    let is_name = rest.starts_with([':', '<', '>', '='])
        || (rest.starts_with(['+', '-']) && !takes_sum)
        || rest.trim_end().eq_ignore_ascii_case("free");
    (!is_name).then_some((section, rest))
}

/// What follows the words of `keyword` at the start of `text`.
fn after<'a>(text: &'a str, keyword: &str) -> Option<&'a str> {
    keyword.split(' ').try_fold(text, |text, word| {
        let (start, rest) = text.split_at_checked(word.len())?;
        let is_whole = rest.chars().next().is_none_or(char::is_whitespace);
        (is_whole && start.eq_ignore_ascii_case(word)).then(|| rest.trim_start())
    })
}
