//! Big-M rows: finding them, and substituting fixed integers so that the M cancels exactly.

use super::program::{Cone, Program};
use super::scaling::power_of_two;
use crate::numeric::affine::Terms;
use crate::numeric::tolerance::Activity;

/// A big M may shrink the other terms of its scaled row by this, and no further toward the tolerance.
pub(super) const BIG_M: f64 = 1e6;
/// A limit that is left with less than this many times the rounding of its terms is zero. Rows that
/// are derived from the user's have been rounded a few times more.
const TIE: f64 = 4.0;

impl Program {
    /// Whether an integer's coefficient dwarfs the continuous terms of its row, beyond what scaling mends.
    pub(crate) fn has_big_m(&self) -> bool {
        self.rows.iter().any(|row| {
            let (integers, others): (Terms, Terms) =
                row.terms.iter().partition(|term| self.columns[term.0].integer);
            let reach = self.row_scale(&others);
            reach > 0.0 && integers.iter().any(|term| term.1.abs() > BIG_M * reach)
        })
    }

    /// The program with its continuous variables no larger than `point` shows them. A big M inflates their scales.
    pub(crate) fn deflated(&self, point: &[f64]) -> Self {
        let pairs = self.columns.iter().zip(point).filter(|pair| !pair.0.integer);
        let extent = pairs.map(|(column, value)| value.abs() / column.scale).fold(0.0, f64::max);
        let mut program = Self { hint: point.to_vec(), ..self.clone() };
        for column in program.columns.iter_mut().filter(|column| !column.integer) {
            column.scale *= power_of_two(extent.min(1.0));
        }
        program
    }

    /// The program with its integer variables held at their values in `point`.
    pub(crate) fn with_integers_at(&self, point: &[f64]) -> Self {
        let mut program = self.clone();
        for (column, value) in program.columns.iter_mut().zip(point) {
            if column.integer {
                (column.lower, column.upper) = (value.round(), value.round());
            }
        }
        program.substituted()
    }

    /// The program with the terms of its fixed integer variables moved into the limits, where a big
    /// M cancels exactly. Left in a row, it would widen every tolerance that is a share of the terms.
    pub(crate) fn substituted(mut self) -> Self {
        let values: Vec<f64> = self.columns.iter().map(|column| column.lower).collect();
        let columns = &self.columns;
        let is_fixed =
            |index: usize| columns[index].integer && values[index] == columns[index].upper;
        let substitute = |terms: &mut Terms, limits: [f64; 2]| {
            let activity = Activity::new(terms, &values, is_fixed);
            terms.retain(|term| !is_fixed(term.0));
            limits.map(|limit| match activity.right_hand_side(limit) {
                side if side.abs() <= TIE * activity.decimal_rounding(limit) => 0.0,
                side => side,
            })
        };
        for row in self.rows.iter_mut().filter(|row| row.terms.iter().any(|term| is_fixed(term.0)))
        {
            [row.lower, row.upper] = substitute(&mut row.terms, [row.lower, row.upper]);
        }
        for Cone { head, .. } in &mut self.cones {
            head.constant = -substitute(&mut head.terms, [-head.constant; 2])[0];
        }
        self
    }
}
