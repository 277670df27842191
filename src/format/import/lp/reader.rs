//! The grammar of an LP file.

use super::dialect::Dialect;
use super::names;
use super::section::{self, ABBREVIATIONS, Section};
use super::tokens::{Kind, Token, Tokens};
use crate::error::{Error, Result};
use crate::format::Relation;
use crate::format::import::draft::{Draft, FileRow, Function};
use crate::format::import::number::INFINITE;
use crate::format::import::quadratic::Product;
use crate::format::import::text::{keyword, quoted};
use crate::model::ProblemBuilder;

/// A limit on the left of a row or a variable, with its relation turned as if it stood on the right.
type LeftLimit = Option<(Relation, f64)>;

struct LpReader<'a> {
    draft: Draft<'a>,
    dialect: Dialect,
    tokens: Tokens<'a>,
    /// The first token that is not yet used.
    next: Token<'a>,
    /// Whether a minus sign has followed a name without a space.
    has_hyphen: bool,
}

pub(in crate::format::import) fn parse(file: &str) -> Result<ProblemBuilder> {
    let dialect = Dialect::of(file);
    let mut tokens = Tokens::new(file, dialect);
    let next = tokens.advance()?;
    let mut reader = LpReader { draft: Draft::default(), dialect, tokens, next, has_hyphen: false };
    reader.objective()?;
    while reader.section()? != Section::End {}
    if reader.next.kind != Kind::EndOfFile {
        return Err(reader.expected("nothing after `End`"));
    }
    if reader.has_hyphen {
        names::require_no_hyphens(Tokens::new(file, dialect))?;
    }
    names::require_no_punctuation(&reader.draft)?;
    reader.draft.into_model(reader.next.line)
}

impl<'a> LpReader<'a> {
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

    /// The section that the next token opens.
    fn next_section(&self) -> Option<Section> {
        match self.next {
            Token { kind: Kind::Section(section), .. } => Some(section),
            Token { kind: Kind::Name, starts_line: true, text, .. } => {
                keyword(&ABBREVIATIONS, text).filter(|_| {
                    self.draft.find_column(text).is_none()
                        && !section::follows_name(self.tokens.rest(), false)
                })
            }
            _ => None,
        }
    }

    fn is_between_sections(&self) -> bool {
        self.next.kind == Kind::EndOfFile || self.next_section().is_some()
    }

    fn objective(&mut self) -> Result<()> {
        let Kind::Section(Section::Objective(sense)) = self.next.kind else {
            return Err(self.expected("`Minimize` or `Maximize`, as a CPLEX LP file starts"));
        };
        self.take()?;
        self.label()?;
        (self.draft.sense, self.draft.objective) = (Some(sense), self.sum(true)?);
        if !self.is_between_sections() {
            return Err(self.expected("`+`, `-` or a section such as `Subject To`"));
        }
        Ok(())
    }

    /// Reads one of the sections after the objective, and says which it was.
    fn section(&mut self) -> Result<Section> {
        let section = match self.next_section() {
            Some(Section::Objective(_)) => {
                return Err(Error::unsupported_file(self.next.line, "a second objective"));
            }
            Some(section) if section != Section::Unsupported => section,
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
        // Read as a row, the bound `x >= -5` would leave x at least zero.
        if self.next.starts_line && name.is_some_and(|name| name.eq_ignore_ascii_case("bounds")) {
            let cause = "`Bounds:` may be a section or a row; remove the colon, or rename the row";
            return Err(Error::invalid_file(line, cause));
        }
        let left = self.left_limit()?;
        let function = Function { line, ..self.sum(false)? };
        let (lower, upper) = self.limits(left, "`+`, `-` or a relation such as `<=`")?;
        // Otherwise the rest of `x <= 3 + y` would pass for the start of the next row.
        if !self.next.starts_line && self.next.kind != Kind::Label {
            return Err(self.expected("the row to end with one number on its right"));
        }
        let (lower, upper) = (lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY));
        self.draft.add_row(FileRow { name, function, lower, upper })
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
                (Some(f64::NEG_INFINITY), Some(self.free_upper(index, line)?))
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

    /// The upper bound of a variable that is declared free.
    fn free_upper(&self, index: usize, line: usize) -> Result<f64> {
        let column = &self.draft.columns[index];
        match column.upper.filter(|&upper| upper < INFINITE) {
            None => Ok(f64::INFINITY),
            Some(upper) if self.dialect == Dialect::Cbc => Ok(upper),
            Some(upper) => {
                let name = quoted(column.name);
                let cause = format!(
                    "{name} is free after its upper bound of {upper:?}, which some readers keep and others drop; write both bounds on one line"
                );
                Err(Error::invalid_file(line, cause))
            }
        }
    }

    fn declaration(&mut self, section: Section) -> Result<()> {
        let (name, count) = (self.next, self.draft.columns.len());
        let index = self.variable()?;
        if index == count {
            names::require_no_heading(name, self.next)?;
        }
        let column = &mut self.draft.columns[index];
        column.semicontinuous |= section == Section::Semicontinuous;
        column.integer |= section != Section::Semicontinuous;
        column.binary |= section == Section::Binaries;
        Ok(())
    }

    /// Terms and constants, as far as signs join them. There may be none.
    fn sum(&mut self, is_objective: bool) -> Result<Function> {
        let mut sum = Function { line: self.next.line, ..Function::default() };
        let mut has_term =
            matches!(self.next.kind, Kind::Sign(_) | Kind::Name | Kind::Number(_) | Kind::Open);
        while has_term {
            let sign = self.sign()?;
            match self.next.kind {
                Kind::Open if is_objective => self.quadratic(sign)?,
                Kind::Open => {
                    return Err(Error::unsupported_file(self.next.line, "a quadratic constraint"));
                }
                _ => self.term(sign, &mut sum)?,
            }
            has_term = matches!(self.next.kind, Kind::Sign(_));
        }
        Ok(sum)
    }

    fn term(&mut self, sign: f64, sum: &mut Function) -> Result<()> {
        let coefficient = self.coefficient()?;
        match coefficient {
            Some(value) if self.next.kind != Kind::Name => sum.constant += sign * value,
            _ => sum.terms.push((self.variable()?, sign * coefficient.unwrap_or(1.0))),
        }
        if matches!(self.next.kind, Kind::Times | Kind::Power) {
            let part = "a quadratic term outside square brackets";
            return Err(Error::unsupported_file(self.next.line, part));
        }
        Ok(())
    }

    /// The number that a term starts with, if any. A `*` may join it to a variable.
    fn coefficient(&mut self) -> Result<Option<f64>> {
        let Kind::Number(value) = self.next.kind else { return Ok(None) };
        if value.is_infinite() {
            return Err(self.expected("a finite number"));
        }
        self.take()?;
        if self.skip(Kind::Times)? && self.next.kind != Kind::Name {
            return Err(self.expected("a variable"));
        }
        Ok(Some(value))
    }

    /// `[ x^2 + 2 x * y ] / 2`, or the same without the division.
    fn quadratic(&mut self, sign: f64) -> Result<()> {
        let start = self.draft.products.len();
        self.take()?;
        while !self.skip(Kind::Close)? {
            if self.draft.products.len() > start && !matches!(self.next.kind, Kind::Sign(_)) {
                return Err(self.expected("`+`, `-` or `]`"));
            }
            let coefficient = sign * self.sign()? * self.coefficient()?.unwrap_or(1.0);
            let (line, first) = (self.next.line, self.variable()?);
            let second = if self.skip(Kind::Times)? {
                self.variable()?
            } else if self.skip(Kind::Power)? && self.skip(Kind::Number(2.0))? {
                first
            } else {
                return Err(self.expected("a square such as `x^2` or a product such as `x * y`"));
            };
            self.draft.products.push(Product { columns: [first, second], coefficient, line });
        }
        if self.skip(Kind::Over)? {
            if !self.skip(Kind::Number(2.0))? {
                return Err(self.expected("2 after `] /`"));
            }
            self.draft.products[start..].iter_mut().for_each(|product| product.coefficient /= 2.0);
        }
        Ok(())
    }

    /// Takes the next token if it is of this kind.
    fn skip(&mut self, kind: Kind) -> Result<bool> {
        Ok((self.next.kind == kind).then(|| self.take()).transpose()?.is_some())
    }

    fn label(&mut self) -> Result<Option<&'a str>> {
        (self.next.kind == Kind::Label).then(|| Ok(self.take()?.text)).transpose()
    }

    fn variable(&mut self) -> Result<usize> {
        if self.next.kind != Kind::Name {
            return Err(self.expected("a variable"));
        }
        let name = self.take()?;
        self.has_hyphen |= self.next.kind == Kind::Sign(-1.0) && name.touches(self.next);
        self.draft.column(name.text, name.line)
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
