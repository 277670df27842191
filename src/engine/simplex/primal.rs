//! The primal simplex method with Devex weights (Harris, 1973). It finishes what the dual method
//! leaves when its cost shifts are removed, and finds rays.

use super::tableau::{Ending, SMALL_PIVOT, Tableau, scattered};
use crate::engine::clock::Clock;
use crate::error::Result;
use crate::numeric::vector::largest;

/// After this many degenerate pivots the weights are randomised, which breaks a cycle.
const MAX_DEGENERATE_STEPS: usize = 50;

impl Tableau {
    /// Pivots from a feasible basis until no reduced cost has the wrong sign.
    pub(super) fn run_primal(&mut self, clock: &Clock) -> Result<Ending> {
        let (mut weights, mut idle_steps) = (vec![1.0; self.variables.len()], 0);
        for iteration in 1..=self.iteration_limit() {
            let gaining =
                || self.variables.iter().filter(|own| own.would_gain(self.tolerance)).count();
            if !self.may_go_on(iteration, clock, || gaining().min(self.rows.len()))? {
                break;
            }
            if idle_steps == MAX_DEGENERATE_STEPS {
                let drawn = |index: usize| scattered(index * iteration).powi(20);
                (weights, idle_steps) = ((0..weights.len()).map(drawn).collect(), 0);
            }
            let gains = self.variables.iter().zip(&weights).enumerate();
            let gains = gains.filter(|(_, (variable, _))| variable.would_gain(self.tolerance));
            let scores = gains
                .map(|(index, (variable, weight))| (index, variable.reduced_cost.powi(2) / weight));
            let Some((entering, _)) = scores.max_by(|a, b| a.1.total_cmp(&b.1)) else {
                return Ok(Ending::Optimal);
            };
            let sign = -self.variables[entering].reduced_cost.signum();
            let own_bound = self.variables[entering].bound_toward(sign);
            let room = (own_bound - self.variables[entering].value).abs();
            let mut column = self.pivot_column(entering);
            let is_intact = loop {
                let Some((row, length)) = self.blocking_row(&column, sign, room) else {
                    if room.is_infinite() {
                        return Ok(Ending::Unbounded(self.ray(entering, sign, &column)));
                    }
                    self.move_basics(&column, sign * room);
                    self.variables[entering].value = own_bound;
                    break true;
                };
                let (inverse_row, pivot) = (self.inverse_row(row), column[row]);
                if !self.is_reliable(entering, &inverse_row, pivot) {
                    if self.factor.updates > 0 {
                        break false;
                    }
                    column[row] = 0.0;
                    continue;
                }
                let (pivot_row, weight) =
                    (self.pivot_row(&inverse_row), weights[entering] / (pivot * pivot));
                for &(index, value) in &pivot_row {
                    weights[index] = f64::max(weights[index], value * value * weight);
                }
                weights[self.basis[row]] = weight.max(1.0);
                idle_steps = if length > 0.0 { 0 } else { idle_steps + 1 };
                let bound = self.variables[self.basis[row]].bound_toward(-sign * pivot);
                self.move_basics(&column, sign * length);
                self.variables[entering].value += sign * length;
                self.variables[entering].weight = 1.0;
                break self.exchange((row, bound), (entering, pivot), &pivot_row);
            };
            if !is_intact {
                self.factorize();
                self.compute_values();
                self.compute_reduced_costs();
            }
        }
        Ok(Ending::Stalled)
    }

    /// Harris' ratio test: the largest pivot among the rows that block at about the same step, and that step.
    fn blocking_row(&self, column: &[f64], sign: f64, room: f64) -> Option<(usize, f64)> {
        let length = |row: usize, slack: f64| {
            let (variable, rate) = (&self.variables[self.basis[row]], -sign * column[row]);
            (((variable.bound_toward(rate) - variable.value) * rate.signum()).max(0.0) + slack)
                / rate.abs()
        };
        let rows = || (0..column.len()).filter(|&row| column[row] != 0.0);
        let limit = |least: f64| {
            let large = rows().filter(|&row| column[row].abs() > least);
            large.map(|row| length(row, self.tolerance)).fold(room, f64::min)
        };
        // Small entries count only when nothing else ends the step.
        let limit = Some(limit(SMALL_PIVOT * largest(column)))
            .filter(|limit| *limit < super::tableau::FAR)
            .unwrap_or_else(|| limit(0.0));
        let blocking = rows().filter(|&row| limit < room && length(row, 0.0) <= limit);
        let row = blocking.max_by(|&a, &b| column[a].abs().total_cmp(&column[b].abs()))?;
        Some((row, length(row, 0.0)))
    }

    fn ray(&self, entering: usize, sign: f64, column: &[f64]) -> Vec<f64> {
        let mut ray = vec![0.0; self.variables.len()];
        self.basis.iter().zip(column).for_each(|(&index, entry)| ray[index] = -sign * entry);
        ray[entering] = sign;
        ray
    }
}
