//! Finds an improving ray of a linear program as the optimum of a bounded one.
//!
//! A simplex passes over tiny pivots, so its own ray may leave a row that nearly repeats others. As a
//! point, a ray is held to every row.

use super::backend::{Backend, Claim};
use super::clock::Clock;
use super::program::Program;
use super::simplex::Simplex;
use crate::error::Result;
use crate::numeric::affine::ray_limit;

pub(super) struct Recession;

impl Backend for Recession {
    fn name(&self) -> &'static str {
        "the search for a ray"
    }

    fn solve(&mut self, program: &Program, clock: &Clock) -> Result<Claim> {
        let mut directions = Program { hint: Vec::new(), ..program.clone() };
        for column in &mut directions.columns {
            (column.lower, column.upper) =
                (ray_limit(column.lower, column.scale), ray_limit(column.upper, column.scale));
        }
        for row in &mut directions.rows {
            (row.lower, row.upper) =
                (ray_limit(row.lower, f64::INFINITY), ray_limit(row.upper, f64::INFINITY));
        }
        let mut simplex = Simplex::default();
        simplex.solve(&directions, clock)?;
        Ok(match simplex.solve_carefully(&directions, clock)? {
            Claim::Optimum { point, .. } if program.cost(&point) < 0.0 => Claim::Unbounded(point),
            _ => Claim::Nothing,
        })
    }
}
