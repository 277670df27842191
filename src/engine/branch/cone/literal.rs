//! Binary literals, and the semi-continuous variables that they switch off.

use std::collections::HashMap;

use crate::engine::{Column, Row};
use crate::numeric::affine::Affine;

/// A two-valued integer variable, read as 0 at the value `off` and 1 at the value `on`.
#[derive(Clone, Copy, Debug)]
pub(in crate::engine::branch) struct Literal {
    pub(super) column: usize,
    pub(super) off: f64,
    pub(super) on: f64,
}

impl Literal {
    /// The one that is on at the upper bound, if the column has two values.
    pub(super) fn of(index: usize, column: &Column) -> Option<Self> {
        let literal = Self { column: index, off: column.lower, on: column.upper };
        (column.integer && column.upper - column.lower == 1.0).then_some(literal)
    }

    pub(super) fn negated(self) -> Self {
        Self { off: self.on, on: self.off, ..self }
    }

    pub(in crate::engine::branch) fn at(self, point: &[f64]) -> f64 {
        (self.on - self.off) * (point[self.column] - self.off)
    }

    /// Adds a multiple of it to a function, whose terms are left unmerged.
    pub(super) fn add_to(self, function: &mut Affine, factor: f64) {
        let coefficient = factor * (self.on - self.off);
        function.terms.push((self.column, coefficient));
        function.constant -= coefficient * self.off;
    }
}

/// For each variable, its indicator, if any: a literal whose being 0 forces it to 0 by variable-bound rows.
pub(in crate::engine::branch) fn switches(
    rows: &[Row],
    columns: &[Column],
) -> Vec<Option<Literal>> {
    let mut found = vec![None; columns.len()];
    // Whether the variable is known to be ≥ 0 and ≤ 0, for each variable, binary and value of that binary.
    let mut signs: HashMap<(usize, usize, bool), (bool, bool)> = HashMap::new();
    for row in rows {
        let &[first, second] = &row.terms[..] else { continue };
        for ((index, value), (binary, big)) in [(first, second), (second, first)] {
            let Some(rising) = Literal::of(binary, &columns[binary]) else { continue };
            for (literal, is_rising) in [(rising, true), (rising.negated(), false)] {
                let own = (columns[index].lower >= 0.0, columns[index].upper <= 0.0);
                let known = signs.entry((index, binary, is_rising)).or_insert(own);
                let sides = (row.lower >= big * literal.off, row.upper <= big * literal.off);
                let (above, below) = if value > 0.0 { sides } else { (sides.1, sides.0) };
                *known = (known.0 || above, known.1 || below);
                if *known == (true, true) {
                    found[index] = Some(literal);
                }
            }
        }
    }
    found
}
