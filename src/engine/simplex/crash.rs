//! Crash bases: starts that are nearer to the optimum than the basis of all slacks.

use super::tableau::{START_PIVOT, Tableau, Variable};

/// At a hint, a variable that is further than this from its bounds is basic.
const AT_BOUND: f64 = 1e-7;
/// A hint is near a vertex if it has no more such variables than rows, plus one for this many columns.
const VERTEX_SURPLUS: usize = 10;

impl Tableau {
    /// Builds a crash basis with as many free variables as the equations determine. They never leave it, so
    /// they are as good as eliminated, for the price of one factorisation.
    pub(super) fn eliminate_free_variables(&mut self) {
        let is_free = |&index: &usize| {
            self.variables[index].lower.is_infinite() && self.variables[index].upper.is_infinite()
        };
        let free: Vec<usize> = (0..self.columns.len()).filter(is_free).collect();
        if !free.is_empty() {
            let inequalities = self
                .basis
                .iter()
                .filter(|&&index| self.variables[index].lower < self.variables[index].upper);
            self.factorize_some(inequalities.copied().chain(free).collect(), START_PIVOT);
        }
    }

    /// Builds a crash basis from the variables that are not at a bound at these `values`, and puts the others
    /// there. So the slack of a violated row is basic, as the dual method needs. False if there are so many that
    /// the point is far from any vertex.
    pub(super) fn crash_at(&mut self, values: Vec<f64>) -> bool {
        let is_off_bounds = |&index: &usize| {
            let Variable { lower, upper, .. } = self.variables[index];
            (values[index] - lower).min(upper - values[index]).abs() > AT_BOUND
        };
        let basic: Vec<usize> = (0..values.len()).filter(is_off_bounds).collect();
        if basic.len() > self.rows.len() + self.columns.len() / VERTEX_SURPLUS {
            return false;
        }
        self.factorize_some(basic, START_PIVOT);
        for (variable, value) in self.variables.iter_mut().zip(values) {
            let side = if value - variable.lower < variable.upper - value { -1.0 } else { 1.0 };
            variable.value = variable.near_bound_toward(side).unwrap_or(variable.rest());
        }
        true
    }

    /// Replaces each infeasible slack by a column singleton that can take up its row's residual, as the
    /// penalty of a soft constraint can (Bixby, 1992). It does so only if that makes the basis feasible.
    pub(super) fn crash_singletons(&mut self) -> bool {
        self.compute_values();
        let mut basis = self.basis.clone();
        for index in basis.iter_mut().filter(|index| self.is_infeasible(**index)) {
            let Some(row) = index.checked_sub(self.columns.len()) else { return false };
            let excess = self.variables[*index].excess();
            let fits = |&&(column, value): &&(usize, f64)| {
                let Variable { lower, upper, value: old, is_basic, .. } = self.variables[column];
                self.columns[column].len() == 1
                    && !is_basic
                    && (lower..=upper).contains(&(old + excess / value))
            };
            let Some(&(column, _)) = self.rows[row].iter().find(fits) else { return false };
            *index = column;
        }
        let is_new = basis != self.basis;
        if is_new {
            self.factorize_some(basis, 0.0);
        }
        is_new
    }
}
