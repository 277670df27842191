//! The grammar of an LP file.

use super::section::Section;
use super::tokens::{Kind, Relation, Token, Tokens};
use crate::error::{Error, Result};
use crate::model::ProblemBuilder;
use crate::model::import::draft::{Draft, Function, Row};
use crate::model::import::text::quoted;

/// A limit on the left of a row or a variable, with its relation turned as if it stood on the right.
type LeftLimit = Option<(Relation, f64)>;

struct Reader<'a> {
    draft: Draft<'a>,
    tokens: Tokens<'a>,
    /// The first token that is not yet used.
    next: Token<'a>,
}

pub(in crate::model::import) fn parse(file: &str) -> Result<ProblemBuilder> {
    let mut tokens = Tokens::new(file);
    let mut reader = Reader { draft: Draft::default(), next: tokens.advance()?, tokens };
    reader.objective()?;
    while reader.section()? != Section::End {}
    if reader.next.kind != Kind::EndOfFile {
        return Err(reader.expected("nothing after `End`"));
    }
    reader.draft.into_model(reader.next.line)
}

impl<'a> Reader<'a> {
    fn take(&mut self) -> Result<Token<'a>> {
        Ok(std::mem::replace(&mut self.next, self.tokens.advance()?))
    }

    fn expected(&self, wanted: &str) -> Error {
        let Token { kind, text, line, .. } = self.next;
        let found = match kind {
            Kind::Section(Section::Unsupported) => {
                return Error::unsupported_file(line, format_args!("the section {}", quoted(text)));
            }
            Kind::EndOfFile => "the end of the file".into(),
            Kind::Label => quoted(&format!("{text}:")),
            _ => quoted(text),
        };
        Error::invalid_file(line, format_args!("expected {wanted}, but found {found}"))
    }

    fn is_between_sections(&self) -> bool {
        matches!(self.next.kind, Kind::Section(_) | Kind::EndOfFile)
    }

    fn objective(&mut self) -> Result<()> {
        let Kind::Section(Section::Objective(sense)) = self.next.kind else {
            return Err(self.expected("`Minimize` or `Maximize`, as a CPLEX LP file starts"));
        };
        self.take()?;
        self.label()?;
        (self.draft.sense, self.draft.objective) = (Some(sense), self.sum()?);
        if !self.is_between_sections() {
            return Err(self.expected("`+`, `-` or a section such as `Subject To`"));
        }
        Ok(())
    }

    /// Reads one of the sections after the objective, and says which it was.
    fn section(&mut self) -> Result<Section> {
        let section = match self.next.kind {
            Kind::Section(Section::Objective(_)) => {
                return Err(Error::unsupported_file(self.next.line, "a second objective"));
            }
            Kind::Section(section) if section != Section::Unsupported => section,
            _ => return Err(self.expected("`End`")),
        };
        let Token { text, line, .. } = self.take()?;
        // In a list of integers, such a variable would be lost without a trace.
        if self.draft.find_column(text).is_some() {
            let cause =
                format!("{} may be a keyword or the variable; rename the variable", quoted(text));
            return Err(Error::invalid_file(line, cause));
        }
        while section != Section::End && !self.is_between_sections() {
            match section {
                Section::Constraints => self.constraint()?,
                Section::Bounds => self.bound()?,
                _ => self.declaration(section)?,
            }
        }
        Ok(section)
    }

    fn constraint(&mut self) -> Result<()> {
        let line = self.next.line;
        let name = self.label()?;
        let left = self.left_limit()?;
        let function = Function { line, ..self.sum()? };
        let (lower, upper) = self.limits(left, "`+`, `-` or a relation such as `<=`")?;
        // Otherwise the rest of `x <= 3 + y` would pass for the start of the next row.
        if !self.next.starts_line && self.next.kind != Kind::Label {
            return Err(self.expected("the row to end with one number on its right"));
        }
        let (lower, upper) = (lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY));
        self.draft.add_row(Row { name, function, lower, upper })
    }

    /// The `2 <=` of `2 <= x + y <= 5`, but not of `2 <= 5`, which is a row without variables.
    fn left_limit(&mut self) -> Result<LeftLimit> {
        let start = (self.tokens.clone(), self.next);
        if let Ok(value) = self.number()
            && let Ok(relation) = self.relation("a relation")
        {
            let middle = (self.tokens.clone(), self.next);
            if !(self.number().is_ok() && self.next.starts_line) {
                (self.tokens, self.next) = middle;
                return Ok(Some((relation.mirrored(), value)));
            }
        }
        (self.tokens, self.next) = start;
        Ok(None)
    }

    /// Reads the relation and the number on the right, and gives the lower and the upper limit.
    fn limits(&mut self, left: LeftLimit, wanted: &str) -> Result<(Option<f64>, Option<f64>)> {
        let line = self.next.line;
        let relation = self.relation(wanted)?;
        let (lower, upper) = relation.limits(self.number()?);
        let Some((other, value)) = left else { return Ok((lower, upper)) };
        if relation == Relation::Equal || relation != other.mirrored() {
            return Err(Error::invalid_file(line, "two limits need `<=` twice or `>=` twice"));
        }
        Ok((lower.or(Some(value)), upper.or(Some(value))))
    }

    /// The format lets a later bound replace an earlier one.
    fn bound(&mut self) -> Result<()> {
        let (line, mut left) = (self.next.line, None);
        if matches!(self.next.kind, Kind::Sign(_) | Kind::Number(_)) {
            let value = self.number()?;
            left = Some((self.relation("a relation such as `<=`")?.mirrored(), value));
        }
        let index = self.variable()?;
        let (lower, upper) = match (left, self.next.kind) {
            (None, Kind::Name) if self.next.text.eq_ignore_ascii_case("free") => {
                self.take()?;
                (Some(f64::NEG_INFINITY), Some(f64::INFINITY))
            }
            (None, _) | (_, Kind::Relation(_)) => {
                self.limits(left, "`free` or a relation such as `<=`")?
            }
            (Some((relation, value)), _) => relation.limits(value),
        };
        let column = &mut self.draft.columns[index];
        (column.lower, column.upper) = (lower.or(column.lower), upper.or(column.upper));
        column.line = line;
        Ok(())
    }

    fn declaration(&mut self, section: Section) -> Result<()> {
        let index = self.variable()?;
        let column = &mut self.draft.columns[index];
        column.semicontinuous |= section == Section::Semicontinuous;
        column.integer |= section != Section::Semicontinuous;
        column.binary |= section == Section::Binaries;
        Ok(())
    }

    /// Terms and constants, as far as signs join them. There may be none.
    fn sum(&mut self) -> Result<Function> {
        let mut sum = Function { line: self.next.line, ..Function::default() };
        if matches!(self.next.kind, Kind::Name | Kind::Number(_)) {
            self.term(&mut sum)?;
        }
        while matches!(self.next.kind, Kind::Sign(_)) {
            self.term(&mut sum)?;
        }
        Ok(sum)
    }

    fn term(&mut self, sum: &mut Function) -> Result<()> {
        let mut coefficient = self.sign()?;
        if let Kind::Number(value) = self.next.kind {
            if value.is_infinite() {
                return Err(self.expected("a finite number"));
            }
            coefficient *= value;
            self.take()?;
            if self.next.kind == Kind::Times {
                self.take()?;
            } else if self.next.kind != Kind::Name {
                sum.constant += coefficient;
                return Ok(());
            }
        }
        sum.terms.push((self.variable()?, coefficient));
        Ok(())
    }

    fn label(&mut self) -> Result<Option<&'a str>> {
        (self.next.kind == Kind::Label).then(|| Ok(self.take()?.text)).transpose()
    }

    fn variable(&mut self) -> Result<usize> {
        if self.next.kind != Kind::Name {
            return Err(self.expected("a variable"));
        }
        let Token { text, line, .. } = self.take()?;
        self.draft.column(text, line)
    }

    /// The product of any signs, since programs write `+ -3 x`.
    fn sign(&mut self) -> Result<f64> {
        let mut product = 1.0;
        while let Kind::Sign(sign) = self.next.kind {
            product *= sign;
            self.take()?;
        }
        Ok(product)
    }

    fn number(&mut self) -> Result<f64> {
        let sign = self.sign()?;
        let Kind::Number(value) = self.next.kind else { return Err(self.expected("a number")) };
        self.take()?;
        Ok(sign * value)
    }

    fn relation(&mut self, wanted: &str) -> Result<Relation> {
        let Kind::Relation(relation) = self.next.kind else { return Err(self.expected(wanted)) };
        self.take()?;
        Ok(relation)
    }
}
