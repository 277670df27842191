//! Reads the sections of an MPS file, line by line, in one of its two forms.

use std::fmt::Display;

use super::bounds;
use super::fields::{Fields, MpsForm};
use super::quadratic::Storage;
use super::section::{self, Section};
use crate::error::{Error, Result};
use crate::format::Relation::{self, AtLeast, AtMost, Equal};
use crate::format::import::draft::{Draft, FileRow, Function};
use crate::format::import::number::{self, INFINITE};
use crate::format::import::text::{keyword, quoted, require_readable};
use crate::model::{ProblemBuilder, Sense};

/// The spellings of the objective's sense.
const SENSES: [(&str, Sense); 6] = [
    ("min", Sense::Minimize),
    ("minimize", Sense::Minimize),
    ("minimise", Sense::Minimize),
    ("max", Sense::Maximize),
    ("maximize", Sense::Maximize),
    ("maximise", Sense::Maximize),
];
/// The codes of the ROWS section.
/// The codes of the ROWS section. A free row has no relation.
const KINDS: [(&str, Option<Relation>); 4] =
    [("n", None), ("l", Some(AtMost)), ("g", Some(AtLeast)), ("e", Some(Equal))];

/// What three sections say of one row's limits.
struct Limits {
    /// `None` for a free row, such as the objective.
    relation: Option<Relation>,
    value: Option<f64>,
    range: Option<f64>,
}

#[derive(Default)]
pub(super) struct MpsReader<'a> {
    /// Until the end, the objective is one of its rows.
    draft: Draft<'a>,
    limits: Vec<Limits>,
    line: usize,
    /// The current section is the last.
    sections: Vec<Section>,
    /// The name that `OBJNAME` gives, and its line.
    objective: Option<(&'a str, usize)>,
    /// The sense in a comment such as `*SENSE:Maximize`, which is all that PuLP says of it.
    commented_sense: Option<Sense>,
    /// The name of the current section's first set.
    set: Option<&'a str>,
    /// The line of an `INTORG` marker that is still open. The last one need not be closed.
    integers_since: Option<usize>,
}

/// Reads every line. What it takes the whole file to judge is left to [`MpsReader::into_model`].
pub(super) fn read(file: &str, form: MpsForm) -> Result<MpsReader<'_>> {
    let mut reader = MpsReader { line: 1, ..MpsReader::default() };
    for (index, text) in file.lines().enumerate() {
        reader.line = index + 1;
        if let Some(comment) = text.strip_prefix('*') {
            reader.commented_sense = reader.commented_sense.or_else(|| sense_in(comment));
        } else if !text.trim().is_empty() {
            reader.read_line(text, form)?;
        }
    }
    Ok(reader)
}

fn sense_in(comment: &str) -> Option<Sense> {
    let (key, value) = comment.split_once(':')?;
    keyword(&SENSES, value.trim()).filter(|_| key.trim().eq_ignore_ascii_case("sense"))
}

impl<'a> MpsReader<'a> {
    fn fault(&self, cause: impl Display) -> Error {
        Error::invalid_file(self.line, cause)
    }

    fn read_line(&mut self, text: &'a str, form: MpsForm) -> Result<()> {
        let has_rows = self.sections.contains(&Section::Rows);
        if let Some((section, value)) = section::opened_by(text, self.line, has_rows)? {
            return self.open(section, text, value);
        }
        require_readable(text, self.line)?;
        let (words, found) = (text.split_whitespace().count(), || quoted(text.trim()));
        match self.sections.last().copied() {
            Some(section) if self.lacks_value(section) => self.set_value(section, text.trim()),
            Some(Section::Priorities) if words == 2 => Ok(()),
            Some(Section::End | Section::Priorities) => {
                Err(self.fault(format_args!("{} comes after ENDATA", found())))
            }
            Some(_) if words == 1 && !text.starts_with(char::is_whitespace) => {
                Err(self.fault(format_args!("{} is no section of an MPS file", found())))
            }
            None | Some(Section::Name | Section::Sense | Section::ObjectiveName) => Err(self
                .fault(format_args!(
                    "expected a section of an MPS file, such as ROWS, but found {}",
                    found()
                ))),
            Some(Section::Columns) if is_marker(text) => self.marker(text),
            Some(Section::LazyRows) => self.data(text, form, Section::Rows),
            Some(section) => self.data(text, form, section),
        }
    }

    fn open(&mut self, section: Section, text: &str, value: &'a str) -> Result<()> {
        // QSECTION names the row that its terms belong to.
        if matches!(section, Section::Quadratic(_))
            && !value.is_empty()
            && Some(self.declared_row(value)?) != self.objective_row()?
        {
            let part = format!("the quadratic constraint {}", quoted(value));
            return Err(Error::unsupported_file(self.line, part));
        }
        if let Some(cause) = section.misplacement(&self.sections) {
            return Err(self.fault(format_args!("the section {} {cause}", quoted(text.trim()))));
        }
        if self.sections.last().is_some_and(|&last| self.lacks_value(last)) {
            return Err(self.fault("the section above lacks its value"));
        }
        self.sections.push(section);
        self.set = None;
        if self.lacks_value(section) && !value.is_empty() {
            self.set_value(section, value)?;
        }
        Ok(())
    }

    /// Whether it is a section with one value, and that is still to come.
    fn lacks_value(&self, section: Section) -> bool {
        (section == Section::Sense && self.draft.sense.is_none())
            || (section == Section::ObjectiveName && self.objective.is_none())
    }

    fn set_value(&mut self, section: Section, value: &'a str) -> Result<()> {
        if section == Section::ObjectiveName {
            self.objective = Some((value, self.line));
            return Ok(());
        }
        let unknown =
            || self.fault(format_args!("expected MIN or MAX, but found {}", quoted(value)));
        self.draft.sense = Some(keyword(&SENSES, value).ok_or_else(unknown)?);
        Ok(())
    }

    fn marker(&mut self, text: &str) -> Result<()> {
        let kind = text.split_whitespace().next_back().unwrap_or_default().trim_matches('\'');
        self.integers_since = match (&*kind.to_ascii_uppercase(), self.integers_since) {
            ("INTORG", None) => Some(self.line),
            ("INTEND", Some(_)) => None,
            ("INTORG", Some(line)) => {
                return Err(
                    self.fault(format_args!("the INTORG marker on line {line} has no INTEND"))
                );
            }
            ("INTEND", None) => return Err(self.fault("this INTEND marker has no INTORG")),
            _ => {
                return Err(Error::unsupported_file(
                    self.line,
                    format_args!("the marker {}", quoted(kind)),
                ));
            }
        };
        Ok(())
    }

    fn data(&mut self, text: &'a str, form: MpsForm, section: Section) -> Result<()> {
        let is_declared = |name: &str| match section {
            Section::Bounds | Section::Quadratic(_) => self.draft.find_column(name).is_some(),
            _ => self.draft.find_row(name).is_some(),
        };
        let Fields { kind, name, pairs } = Fields::split(text, form, section, is_declared)
            .map_err(|cause| self.fault(format_args!("{cause}: {}", quoted(text.trim()))))?;
        let mut present = pairs.into_iter().filter(|pair| !pair.0.is_empty());
        match section {
            Section::Rows => self.row(kind, name),
            Section::Columns => {
                let column = self.column(name)?;
                present.try_for_each(|(row, value)| self.coefficient(column, row, value))
            }
            Section::Bounds => self.bound(kind, name, pairs[0]),
            Section::Quadratic(storage) => {
                present.try_for_each(|(other, value)| self.product(storage, [name, other], value))
            }
            _ => {
                let is_range = section == Section::Ranges;
                present.try_for_each(|(row, value)| self.limit(name, row, value, is_range))
            }
        }
    }

    fn row(&mut self, kind: &str, name: &'a str) -> Result<()> {
        let relation = keyword(&KINDS, kind).ok_or_else(|| {
            self.fault(format_args!("{} is no kind of row; expected N, L, G or E", quoted(kind)))
        })?;
        if let Some(earlier) = self.draft.find_row(name) {
            let (name, line) = (quoted(name), self.draft.rows[earlier].function.line);
            return Err(self.fault(format_args!("row {name} is declared on line {line} already")));
        }
        self.limits.push(Limits { relation, value: None, range: None });
        let function = Function { line: self.line, ..Function::default() };
        self.draft.add_row(FileRow { name: Some(name), function, lower: 0.0, upper: 0.0 })
    }

    /// In the fixed form, a blank name continues the column above.
    fn column(&mut self, name: &'a str) -> Result<usize> {
        let (count, integer) = (self.draft.columns.len(), self.integers_since.is_some());
        let index = match name {
            "" => count.checked_sub(1).ok_or_else(|| self.fault("the column has no name"))?,
            _ => self.draft.column(name, self.line)?,
        };
        let column = &mut self.draft.columns[index];
        if index == count {
            column.integer = integer;
        } else if index + 1 < count || column.integer != integer {
            let (name, line) = (quoted(column.name), column.line);
            let cause =
                format!("column {name} began on line {line}, and its lines must stay together");
            return Err(self.fault(cause));
        }
        Ok(index)
    }

    fn declared_row(&self, name: &str) -> Result<usize> {
        let unknown = || self.fault(format_args!("row {} is not declared in ROWS", quoted(name)));
        self.draft.find_row(name).ok_or_else(unknown)
    }

    fn coefficient(&mut self, column: usize, row: &str, value: &str) -> Result<()> {
        let index = self.declared_row(row)?;
        let terms = &mut self.draft.rows[index].function.terms;
        // Some readers add the two up, and others keep one.
        if terms.last().is_some_and(|term| term.0 == column) {
            let (column, row) = (quoted(self.draft.columns[column].name), quoted(row));
            return Err(
                self.fault(format_args!("column {column} has two coefficients in row {row}"))
            );
        }
        terms.push((column, number::parse_finite(value, self.line)?));
        Ok(())
    }

    /// A column without coefficients may first appear after COLUMNS. If its name has a space, it is
    /// more likely two fields of the free form.
    fn late_column(&mut self, name: &'a str) -> Result<usize> {
        if name.contains(' ') {
            return self.draft.find_column(name).ok_or_else(|| self.undeclared_column(name));
        }
        self.draft.column(name, self.line)
    }

    fn undeclared_column(&self, name: &str) -> Error {
        self.fault(format_args!("column {} is not declared in COLUMNS", quoted(name)))
    }

    fn product(&mut self, storage: Storage, names: [&'a str; 2], value: &str) -> Result<()> {
        let columns = [self.late_column(names[0])?, self.late_column(names[1])?];
        let value = number::parse_finite(value, self.line)?;
        self.draft.products.push(storage.product(columns, value, self.line));
        Ok(())
    }

    fn is_first_set(&mut self, name: &'a str) -> bool {
        name.is_empty() || *self.set.get_or_insert(name) == name
    }

    /// Skips an entry of a later `set`. Each set describes another model, and the first is the default. Some
    /// readers ignore set names and keep each first value, so all agree only if a later set adds nothing new.
    fn pass_over(&self, set: &str, item: &str, is_alternative: bool) -> Result<()> {
        let (set, item) = (quoted(set), quoted(item));
        if !is_alternative {
            let part =
                format!("a second set, {set}, with an entry for {item} that the first lacks,");
            return Err(Error::unsupported_file(self.line, part));
        }
        log::info!("line {}: {item} keeps its value from the first set, not {set}", self.line);
        Ok(())
    }

    fn bound(&mut self, kind: &str, set: &'a str, (name, value): (&'a str, &str)) -> Result<()> {
        // In `BV x 1` the set is left out, and 1 is no new column.
        let is_declared = |name| self.draft.find_column(name).is_some();
        if value.is_empty() && is_declared(set) && !is_declared(name) {
            return Err(self.undeclared_column(name));
        }
        let index = self.late_column(name)?;
        if self.is_first_set(set) {
            return bounds::apply(&mut self.draft.columns[index], kind, value, self.line);
        }
        let column = &self.draft.columns[index];
        self.pass_over(set, name, bounds::is_alternative(column, kind, value, self.line)?)
    }

    fn limit(&mut self, set: &'a str, row: &str, value: &str, is_range: bool) -> Result<()> {
        let (index, is_first_set) = (self.declared_row(row)?, self.is_first_set(set));
        let limits = &mut self.limits[index];
        let is_constant = limits.relation.is_none() && !is_range;
        let parse = if is_constant { number::parse_finite } else { number::parse };
        let value = parse(value, self.line)?;
        let (entry, entries) = match is_range {
            true => (&mut limits.range, "ranges"),
            false => (&mut limits.value, "right-hand sides"),
        };
        if !is_first_set {
            let is_alternative = entry.is_some();
            self.pass_over(set, row, is_alternative)
        } else if entry.replace(value).is_some() {
            Err(self.fault(format_args!("row {} has two {entries}", quoted(row))))
        } else {
            Ok(())
        }
    }

    pub(super) fn into_model(mut self) -> Result<ProblemBuilder> {
        if !self.sections.contains(&Section::End) {
            return Err(self.fault("the file ends without ENDATA, so it may be cut short"));
        }
        for section in &self.sections {
            if let Section::Quadratic(storage) = section {
                storage.check(&self.draft.products, &self.draft.columns)?;
            }
        }
        self.draft.sense = self.draft.sense.or(self.commented_sense);
        for (row, limits) in self.draft.rows.iter_mut().zip(&self.limits) {
            (row.lower, row.upper) = limits.interval();
        }
        if let Some(index) = self.objective_row()? {
            // The right-hand side is on the other side of the equation from the constant.
            let constant = 0.0 - self.limits[index].value.unwrap_or(0.0);
            self.draft.objective = Function { constant, ..self.draft.rows.remove(index).function };
        }
        // As in HiGHS, a column between markers that has no bound at all is binary.
        for column in &mut self.draft.columns {
            if column.integer && column.lower.or(column.upper).is_none() {
                column.upper = Some(1.0);
            }
        }
        self.draft.into_model(self.line)
    }

    fn objective_row(&self) -> Result<Option<usize>> {
        let is_free = |index: &usize| self.limits[*index].relation.is_none();
        let Some((name, line)) = self.objective else {
            return Ok((0..self.limits.len()).find(is_free));
        };
        self.draft.find_row(name).filter(is_free).map(Some).ok_or_else(|| {
            Error::invalid_file(
                line,
                format_args!("the objective {} is no row of kind N", quoted(name)),
            )
        })
    }
}

/// Writers place the words of a marker in different columns, so they are read alike in both forms.
fn is_marker(text: &str) -> bool {
    text.split_whitespace().nth_back(1).is_some_and(|word| word.eq_ignore_ascii_case("'MARKER'"))
}

impl Limits {
    fn interval(&self) -> (f64, f64) {
        let value = self.value.unwrap_or(0.0);
        let open = if self.relation == Some(Equal) { 0.0 } else { f64::INFINITY };
        let width = self.range.map_or(open, f64::abs);
        let other_end =
            |sign: f64| if width < INFINITE { value + sign * width } else { sign * f64::INFINITY };
        match self.relation {
            None => (f64::NEG_INFINITY, f64::INFINITY),
            Some(AtMost) => (other_end(-1.0), value),
            Some(Equal) if self.range.is_some_and(|range| range < 0.0) => (other_end(-1.0), value),
            Some(AtLeast | Equal) => (value, other_end(1.0)),
        }
    }
}
