//! The variables' bounds at one node: activity-based bound tightening, and a trail to undo it.

use crate::engine::tolerance::INTEGRALITY;
use crate::engine::{Column, Row};
use crate::numeric::affine::Affine;
use crate::numeric::rounding::decimal_sum;

/// Bound tightening relaxes a row by this fraction of its terms, which is far above their rounding error.
pub(super) const SLACK: f64 = 1e-8;
/// A continuous variable's range must shrink by this share, or two rows could narrow it for ever.
const MIN_SHRINK: f64 = 0.05;
/// A derived bound beyond this many column scales is useless, and would harm the simplex numerically.
const FAR: f64 = 1e6;
/// The relative rounding error of a row's maximum activity.
const ROUNDING: f64 = 1e-14;

/// New bounds of one variable.
#[derive(Clone, Copy, Debug)]
pub(super) struct Change {
    pub(super) column: usize,
    pub(super) lower: f64,
    pub(super) upper: f64,
}

/// The bounds are infeasible.
#[derive(Debug)]
pub(super) struct Empty;

pub(super) type Deduction = Result<(), Empty>;

/// A position on the trail, to which the bounds can be restored.
#[derive(Clone, Copy)]
pub(super) struct TrailMark(usize);

pub(super) struct Domain {
    pub(super) columns: Vec<Column>,
    /// The bounds that each change replaced.
    trail: Vec<Change>,
}

/// A row's minimum activity: the sum and absolute sum of its finite terms, and the count of infinite ones.
#[derive(Default)]
pub(super) struct MinActivity {
    sum: f64,
    size: f64,
    unbounded: usize,
}

impl MinActivity {
    /// The minimum activity, lowered slightly to be safe from rounding.
    pub(super) fn value(&self) -> f64 {
        if self.unbounded > 0 { f64::NEG_INFINITY } else { self.sum - SLACK * self.size }
    }
}

impl Change {
    pub(super) fn at_most(column: usize, upper: f64) -> Self {
        Self { column, lower: f64::NEG_INFINITY, upper }
    }

    pub(super) fn at_least(column: usize, lower: f64) -> Self {
        Self { column, lower, upper: f64::INFINITY }
    }

    pub(super) fn fixed(column: usize, value: f64) -> Self {
        Self { column, lower: value, upper: value }
    }
}

impl Domain {
    pub(super) fn new(columns: Vec<Column>) -> Self {
        Self { columns, trail: Vec::new() }
    }

    pub(super) fn mark(&self) -> TrailMark {
        TrailMark(self.trail.len())
    }

    pub(super) fn undo(&mut self, mark: TrailMark) {
        for old in self.trail.drain(mark.0..).rev() {
            let column = &mut self.columns[old.column];
            (column.lower, column.upper) = (old.lower, old.upper);
        }
    }

    pub(super) fn changed_since(&self, mark: TrailMark) -> impl Iterator<Item = usize> {
        self.trail[mark.0..].iter().map(|old| old.column)
    }

    pub(super) fn is_fixed(&self, column: usize) -> bool {
        self.columns[column].lower == self.columns[column].upper
    }

    pub(super) fn is_free_integer(&self, column: usize) -> bool {
        self.columns[column].integer && !self.is_fixed(column)
    }

    /// Intersects a variable's range with another.
    pub(super) fn apply(&mut self, change: Change) -> Deduction {
        let column = &mut self.columns[change.column];
        let (lower, upper) = (column.lower.max(change.lower), column.upper.min(change.upper));
        if lower > upper {
            return Err(Empty);
        }
        if (lower, upper) != (column.lower, column.upper) {
            self.trail.push(Change { lower: column.lower, upper: column.upper, ..change });
            (column.lower, column.upper) = (lower, upper);
        }
        Ok(())
    }

    /// Imposes `sign` × variable ≤ `limit`, rounded for an integer, unless it tightens too little to matter.
    pub(super) fn deduce(&mut self, index: usize, sign: f64, limit: f64) -> Deduction {
        let column = &self.columns[index];
        let limit = if column.integer { (limit + INTEGRALITY).floor() } else { limit };
        let (near, far) = match sign > 0.0 {
            true => (column.lower, column.upper),
            false => (-column.upper, -column.lower),
        };
        let width = if near.is_finite() { far - near } else { far.abs().max(column.scale) };
        // A tiny range would only cause numerical trouble in the simplex.
        let limit = match column.integer || limit < near {
            true => limit,
            false => limit.max(near + INTEGRALITY * column.scale),
        };
        let is_worth = column.integer || far.is_infinite() || far - limit > MIN_SHRINK * width;
        if !(limit < far && is_worth && limit.abs() <= FAR * column.scale.max(1.0)) {
            return Ok(());
        }
        self.apply(match sign > 0.0 {
            true => Change::at_most(index, limit),
            false => Change::at_least(index, -limit),
        })
    }

    /// The bound at which a term with this coefficient is smallest.
    pub(super) fn best_end(&self, column: usize, coefficient: f64) -> f64 {
        if coefficient > 0.0 { self.columns[column].lower } else { self.columns[column].upper }
    }

    /// The minimum activity of `sign` × (`terms`·u + `constant`).
    pub(super) fn least(&self, terms: &[(usize, f64)], constant: f64, sign: f64) -> MinActivity {
        let mut least = MinActivity { sum: sign * constant, size: constant.abs(), unbounded: 0 };
        for &(index, value) in terms {
            let term = sign * value * self.best_end(index, sign * value);
            match term.is_finite() {
                true => (least.sum, least.size) = (least.sum + term, least.size + term.abs()),
                false => least.unbounded += 1,
            }
        }
        least
    }

    /// A range that holds every value of a function.
    pub(super) fn range(&self, function: &Affine) -> (f64, f64) {
        let least = |sign: f64| self.least(&function.terms, function.constant, sign).value();
        (least(1.0), -least(-1.0))
    }

    /// Tightens the bounds by the row `sign` × (`terms`·u + `constant`) ≤ 0.
    pub(super) fn narrow(&mut self, terms: &[(usize, f64)], constant: f64, sign: f64) -> Deduction {
        let least = self.least(terms, constant, sign);
        let room = SLACK * least.size - least.sum;
        if least.unbounded > 1 || !room.is_finite() {
            return Ok(());
        }
        if least.unbounded == 0 && room < 0.0 {
            return Err(Empty);
        }
        for &(index, value) in terms {
            let (column, side) = (&self.columns[index], (sign * value).signum());
            let end = side * self.best_end(index, side);
            if least.unbounded == 0 && value.abs() * (column.upper - column.lower) > room {
                self.deduce(index, side, end + room / value.abs())?;
            } else if !(value * end).is_finite() {
                self.deduce(index, side, room / value.abs())?;
            }
        }
        Ok(())
    }

    /// Coefficient tightening (Savelsbergh, 1994): shrinks each big M of a one-sided row to the least value
    /// that makes the row redundant. The integer points within the bounds that satisfy it stay the same.
    pub(super) fn tighten(&self, row: &mut Row) {
        let (sign, limit) = match (row.lower.is_finite(), row.upper.is_finite()) {
            (false, true) => (1.0, &mut row.upper),
            (true, false) => (-1.0, &mut row.lower),
            _ => return,
        };
        let opposite = self.least(&row.terms, -*limit, -sign);
        let surplus = ROUNDING * opposite.size - opposite.sum;
        if opposite.unbounded > 0 || -opposite.sum <= ROUNDING * opposite.size {
            return;
        }
        for (index, value) in &mut row.terms {
            if self.columns[*index].integer && value.abs() > (1.0 + INTEGRALITY) * surplus {
                // The old M is subtracted first, which is exact when it and the limit are integers.
                let (smaller, end) =
                    (surplus.copysign(*value), self.best_end(*index, -sign * *value));
                *limit = decimal_sum([*limit, -*value * end]) + smaller * end;
                *value = smaller;
            }
        }
    }
}
