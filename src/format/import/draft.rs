//! What a file says, in a form that both formats share, and the model that it stands for.

use std::collections::HashMap;

use super::number::interval;
use super::quadratic::{self, Product};
use super::text::quoted;
use crate::error::{Error, Result, require_within};
use crate::model::{LinearExpression, MAX_VARIABLES, ProblemBuilder, Sense, Variable, integer};
use crate::numeric::affine::merge;

/// A short line can declare a row, so the size of the file alone does not bound their memory.
const MAX_ROWS: usize = 10_000_000;

#[derive(Default)]
pub(super) struct Draft<'a> {
    pub(super) sense: Option<Sense>,
    pub(super) objective: Function,
    /// The quadratic terms of the objective.
    pub(super) products: Vec<Product>,
    pub(super) columns: Vec<FileColumn<'a>>,
    pub(super) rows: Vec<FileRow<'a>>,
    column_indices: HashMap<&'a str, usize>,
    row_indices: HashMap<&'a str, usize>,
}

/// Terms as the file has them, with any repeats and zeros.
#[derive(Default)]
pub(super) struct Function {
    pub(super) terms: Vec<(usize, f64)>,
    pub(super) constant: f64,
    pub(super) line: usize,
}

#[derive(Default)]
pub(super) struct FileColumn<'a> {
    pub(super) name: &'a str,
    /// `None` where the file gives no bound.
    pub(super) lower: Option<f64>,
    pub(super) upper: Option<f64>,
    pub(super) integer: bool,
    /// It is kept within 0 and 1, whatever its other bounds.
    pub(super) binary: bool,
    /// It may be zero as well as within its bounds.
    pub(super) semicontinuous: bool,
    /// The last line that changed its bounds, or else the one that introduced it.
    pub(super) line: usize,
}

pub(super) struct FileRow<'a> {
    pub(super) name: Option<&'a str>,
    pub(super) function: Function,
    pub(super) lower: f64,
    pub(super) upper: f64,
}

impl<'a> Draft<'a> {
    pub(super) fn find_column(&self, name: &str) -> Option<usize> {
        self.column_indices.get(name).copied()
    }

    pub(super) fn find_row(&self, name: &str) -> Option<usize> {
        self.row_indices.get(name).copied()
    }

    /// The index of a column, which is added if it is new.
    pub(super) fn column(&mut self, name: &'a str, line: usize) -> Result<usize> {
        let index = *self.column_indices.entry(name).or_insert(self.columns.len());
        if index == self.columns.len() {
            require_within("the number of variables in the file", index + 1, MAX_VARIABLES)?;
            self.columns.push(FileColumn { name, line, ..FileColumn::default() });
        }
        Ok(index)
    }

    pub(super) fn add_row(&mut self, row: FileRow<'a>) -> Result<()> {
        require_within("the number of rows in the file", self.rows.len() + 1, MAX_ROWS)?;
        if let Some(name) = row.name {
            self.row_indices.insert(name, self.rows.len());
        }
        self.rows.push(row);
        Ok(())
    }

    /// Judges here whatever `build()` would refuse, while the lines are still known.
    pub(super) fn into_model(self, last_line: usize) -> Result<ProblemBuilder> {
        if self.columns.is_empty() {
            return Err(Error::invalid_file(last_line, "the model ends without any variable"));
        }
        let mut model = ProblemBuilder::default();
        let (mut variables, mut switched) = (Vec::new(), Vec::new());
        for column in &self.columns {
            let (mut lower, mut upper) = column.bounds()?;
            if column.semicontinuous && (lower > 0.0 || upper < 0.0) {
                if !(lower.is_finite() && upper.is_finite()) {
                    let name = quoted(column.name);
                    let part =
                        format!("the semi-continuous variable {name} with an infinite bound");
                    return Err(Error::unsupported_file(column.line, part));
                }
                switched.push((variables.len(), lower, upper));
                (lower, upper) = (lower.min(0.0), upper.max(0.0));
            }
            variables.push(if column.integer {
                model.integer(column.name, lower..=upper)
            } else {
                model.variable(column.name, lower..=upper)
            });
        }
        let sense = self.sense.unwrap_or(Sense::Minimize);
        let objective = self.objective.into_expression(&variables, &self.columns)?
            + quadratic::squares(&self.products, sense, &variables, |at| self.columns[at].name)?;
        match sense {
            Sense::Minimize => model.minimize(objective),
            Sense::Maximize => model.maximize(objective),
        }
        for FileRow { name, mut function, lower, upper } in self.rows {
            let (line, constant) = (function.line, std::mem::take(&mut function.constant));
            let (lower, upper) = interval(lower, upper);
            let (lower, upper) = (lower - constant, upper - constant);
            if is_empty(lower, upper) {
                let row = name.map_or("the row".into(), |name| format!("row {}", quoted(name)));
                let cause =
                    format!("no number lies between the limits {lower:?} and {upper:?} of {row}");
                return Err(Error::invalid_file(line, cause));
            }
            let row = function.into_expression(&variables, &self.columns)?.between(lower, upper);
            model.constraint(match name {
                Some(name) => row.named(name),
                None => row,
            });
        }
        // These come last, so that the file's own variables and rows keep their positions.
        for (index, lower, upper) in switched {
            let (name, variable) = (self.columns[index].name, variables[index]);
            let switch = model.binary(format!("{name} is on"));
            model.constraint(variable.geq(lower * switch).named(format!("{name} lower")));
            model.constraint(variable.leq(upper * switch).named(format!("{name} upper")));
        }
        Ok(model)
    }
}

impl FileColumn<'_> {
    fn bounds(&self) -> Result<(f64, f64)> {
        let (lower, upper) =
            interval(self.lower.unwrap_or(0.0), self.upper.unwrap_or(f64::INFINITY));
        let (lower, upper) =
            if self.binary { (lower.max(0.0), upper.min(1.0)) } else { (lower, upper) };
        let is_ambiguous = self.lower.is_none() && upper < 0.0;
        let cause = if is_ambiguous {
            // Some readers then drop the default lower bound of zero, and others keep it.
            format!(
                "has the upper bound {upper:?} and no lower bound; give one, which may be minus infinity"
            )
        } else if is_empty(lower, upper) {
            format!("has no value between its bounds {lower:?} and {upper:?}")
        } else if self.integer && integer::snapped(lower).ceil() > integer::snapped(upper).floor() {
            format!("has no whole number between its bounds {lower:?} and {upper:?}")
        } else {
            return Ok((lower, upper));
        };
        if self.semicontinuous && !is_ambiguous {
            // Zero is the only value left.
            return Ok((0.0, 0.0));
        }
        Err(Error::invalid_file(self.line, format_args!("variable {} {cause}", quoted(self.name))))
    }
}

impl Function {
    fn into_expression(
        self,
        variables: &[Variable],
        columns: &[FileColumn],
    ) -> Result<LinearExpression> {
        let terms = merge(self.terms);
        if let Some(term) = terms.iter().find(|term| !term.1.is_finite()) {
            let cause =
                format!("the coefficient of {} is not finite", quoted(columns[term.0].name));
            return Err(Error::invalid_file(self.line, cause));
        }
        if !self.constant.is_finite() {
            return Err(Error::invalid_file(self.line, "the constant is not finite"));
        }
        let terms = terms.into_iter().map(|(index, value)| value * variables[index]);
        Ok(terms.sum::<LinearExpression>() + self.constant)
    }
}

/// Whether no finite number lies in the interval, as when an end is NaN.
fn is_empty(lower: f64, upper: f64) -> bool {
    !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY)
}
