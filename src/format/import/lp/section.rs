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
const KEYWORDS: [(Section, &[&str]); 10] = [
    (
        Section::Unsupported,
        &[
            "general constraints",
            "general constraint",
            "gencons",
            "gen cons",
            "user cuts",
            "semi integer",
            "semi-integer",
            "semi-integers",
            "partial integer",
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
    (Section::Constraints, &["subject to", "subject to:", "such that", "st", "s.t.", "st."]),
    // They must hold like any other, though a solver may add them late. Gurobi gives them a level.
    (Section::Constraints, &["lazy constraints"]),
    (Section::Bounds, &["bounds", "bound"]),
    (Section::Integers, &["generals", "general", "gen", "integers", "integer"]),
    (Section::Binaries, &["binaries", "binary", "bin"]),
    (
        Section::Semicontinuous,
        &["semi-continuous", "semi continuous", "semicontinuous", "semis", "semi"],
    ),
    (Section::End, &["end"]),
];

/// Keywords of GLPK and Xpress. Other readers take them for names, so a variable may have them.
pub(super) const ABBREVIATIONS: [(&str, Section); 4] = [
    ("int", Section::Integers),
    ("ints", Section::Integers),
    ("gens", Section::Integers),
    ("bins", Section::Binaries),
];

/// The section that a line opens, and the rest of the line. `text` has no comment and no indent.
///
/// Names such as `gen` and `bin` are common, so a keyword that is used like a name is one.
pub(super) fn opened_by(text: &str) -> Option<(Section, &str)> {
    let (section, rest) = KEYWORDS.iter().find_map(|&(section, keywords)| {
        Some((section, keywords.iter().find_map(|keyword| after(text, keyword))?))
    })?;
    let takes_sum = matches!(section, Section::Objective(_) | Section::Constraints);
    let is_name = follows_name(rest, takes_sum);
    let is_level = matches!(rest, "1" | "2" | "3") && after(text, "lazy").is_some();
    (!is_name).then_some((section, if is_level { "" } else { rest }))
}

/// Whether the `rest` of a line shows its first word to be a name. After a keyword that `takes_sum`,
/// a sign does not.
pub(super) fn follows_name(rest: &str, takes_sum: bool) -> bool {
    rest.starts_with([':', '<', '>', '='])
        || (rest.starts_with(['+', '-']) && !takes_sum)
        || rest.trim_end().eq_ignore_ascii_case("free")
}

/// What follows the words of `keyword` at the start of `text`.
fn after<'a>(text: &'a str, keyword: &str) -> Option<&'a str> {
    keyword.split(' ').try_fold(text, |text, word| {
        let (start, rest) = text.split_at_checked(word.len())?;
        let is_whole = rest.chars().next().is_none_or(char::is_whitespace);
        (is_whole && start.eq_ignore_ascii_case(word)).then(|| rest.trim_start())
    })
}
