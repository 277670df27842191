//! A program with one limit per row, and names that no reader can mistake.

use std::collections::{HashMap, HashSet};

use crate::format::Relation;
use crate::model::Sense;
use crate::reduction::{LinearProgram, ProgramVariable};

/// Readers allow 255 characters; this leaves room for a number, and keeps lines short.
const MAX_NAME: usize = 100;
/// CBC drops all the names of an LP file if one, with its suffix and number, passes 100 characters.
const MAX_PORTABLE_NAME: usize = 80;
/// CPLEX reads lines of up to 510 characters, comments included.
const MAX_COMMENT: usize = 200;
/// The name of the objective row.
pub(super) const OBJECTIVE: &str = "obj";
/// Words that start a section or mean something in either format.
const KEYWORDS: &str = "bin binaries binary bnd bound bounds columns csection delayedrows end endata free gen gencons \
    general generals indicators int integer integers lazy lazycons marker max maximise maximize maximum min minimise \
    minimize minimum modelcuts name obj objname objsense pwl pwlcon pwlnam pwlobj qcmatrix qmatrix qsection quadobj \
    ranges rhs rows semi semis sets sos st subject such that to user usercuts";

pub(super) struct ListedRow<'a> {
    pub(super) name: String,
    pub(super) terms: &'a [(usize, f64)],
    pub(super) relation: Relation,
    pub(super) limit: f64,
}

pub(super) struct Listing<'a> {
    pub(super) program: &'a LinearProgram,
    pub(super) variables: Vec<(String, ProgramVariable<'a>)>,
    pub(super) rows: Vec<ListedRow<'a>>,
    /// Lines of printable ASCII that tell what was renamed or left out, or may be misread.
    pub(super) comments: Vec<String>,
}

#[derive(Default)]
struct Names {
    max_length: usize,
    taken: HashSet<String>,
    /// The last number tried after each stem, so that many equal names take linear time.
    numbers: HashMap<String, usize>,
    comments: Vec<String>,
}

impl Names {
    fn issue(&mut self, original: &str, suffix: &str) -> String {
        // An index is common enough to deserve no comment: `x[3]` is written `x_3`.
        let plain = match original.strip_suffix(']').and_then(|rest| rest.rsplit_once('[')) {
            Some((stem, index)) if index.parse::<usize>().is_ok() => format!("{stem}_{index}"),
            _ => original.into(),
        };
        let safe = |letter: char| if letter.is_ascii_alphanumeric() { letter } else { '_' };
        let mut stem: String = plain.chars().take(self.max_length).map(safe).collect();
        if could_be_misread(&stem.to_ascii_lowercase()) {
            stem.insert(0, '_');
        }
        stem += suffix;
        let mut name = stem.clone();
        while !self.taken.insert(name.to_ascii_lowercase()) {
            let number = self.numbers.entry(stem.to_ascii_lowercase()).or_insert(1);
            *number += 1;
            name = format!("{stem}_{number}");
        }
        if name != plain + suffix {
            self.comment(&format!("{name} stands for"), original);
        }
        name
    }

    fn comment(&mut self, lead: &str, text: &str) {
        let line: Vec<char> = format!("{lead} \"{}\"", text.escape_default()).chars().collect();
        self.comments.extend(line.chunks(MAX_COMMENT).map(|part| part.iter().collect::<String>()));
    }
}

/// Keywords, and whatever starts like a number or like the exponent of the number before it.
fn could_be_misread(name: &str) -> bool {
    let is_exponent = name.strip_prefix('e').is_some_and(|rest| {
        rest.chars().next().is_none_or(|next| next == 'e' || next.is_ascii_digit())
    });
    name.chars().next().is_none_or(|first| first.is_ascii_digit())
        || is_exponent
        || ["inf", "nan"].iter().any(|number| name.starts_with(number))
        || KEYWORDS.split_whitespace().any(|keyword| keyword == name)
}

/// What some readers get wrong without failing, for whoever is handed only the file.
fn warnings(program: &LinearProgram) -> Vec<String> {
    let mut hazards = Vec::new();
    if program.sense() == Sense::Maximize {
        hazards.push("This program maximises; CBC minimises it if it is in MPS format.");
    }
    if program.objective_constant() != 0.0 {
        hazards.push("The objective has a constant, which CBC and GLPK may misread.");
    }
    hazards
        .iter()
        .map(|hazard| format!("{hazard} LinearProgram::portable() avoids that."))
        .collect()
}

impl<'a> Listing<'a> {
    pub(super) fn new(program: &'a LinearProgram) -> Self {
        let max_length = if program.portable { MAX_PORTABLE_NAME } else { MAX_NAME };
        let mut names = Names { max_length, comments: warnings(program), ..Names::default() };
        let variables = program
            .variables()
            .map(|variable| (names.issue(variable.name(), ""), variable))
            .collect();
        let mut rows = Vec::new();
        for row in program.rows() {
            let (name, lower, upper) = (row.name(), row.lower(), row.upper());
            let mut add = |suffix, relation, limit| {
                rows.push(ListedRow {
                    name: names.issue(&name, suffix),
                    terms: row.terms(),
                    relation,
                    limit,
                })
            };
            match (lower.is_finite(), upper.is_finite()) {
                _ if lower == upper => add("", Relation::Equal, upper),
                // A range in MPS is a difference of limits, which would not read back exactly.
                (true, true) => {
                    add("_lower", Relation::AtLeast, lower);
                    add("_upper", Relation::AtMost, upper);
                }
                (true, false) => add("", Relation::AtLeast, lower),
                (false, true) => add("", Relation::AtMost, upper),
                (false, false) => names.comment("left out, since it has no limits:", &name),
            }
        }
        // GLPK refuses an LP file without a row.
        if program.portable && rows.is_empty() {
            let name = names.issue("always", "");
            rows.push(ListedRow { name, terms: &[], relation: Relation::AtLeast, limit: 0.0 });
        }
        Self { program, variables, rows, comments: names.comments }
    }
}
