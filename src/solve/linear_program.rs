//! Solves the paper's linear program as it stands, without the check.

use crate::engine::tolerance::SEPARATION;
use crate::engine::{
    Clock, Context, Engine, Outcome, Owner, Probe, Program, Row, WarmStart, generate_rows,
};
use crate::error::{Error, Result};
use crate::numeric::affine;
use crate::numeric::order;
use crate::reduction::{LinearProgram, ProgramSolution};

/// The gap to which a program with integers is solved.
const GAP: f64 = 1e-7;
/// Violated rows added per round. More would save rounds, but add rows that never bind.
const BATCH: usize = 8;

impl LinearProgram {
    /// Solves it with the default engine.
    ///
    /// # Errors
    ///
    /// `Infeasible` and `Unbounded` describe this program, not the chance problem behind it.
    pub fn solve(&self) -> Result<ProgramSolution> {
        self.solve_with_engine(Engine::default())
    }

    /// Solves it with a chosen engine.
    pub fn solve_with_engine(&self, engine: Engine) -> Result<ProgramSolution> {
        engine.require_support(self.model.first_integer())?;
        let context = Context::new(engine, GAP, Clock::unlimited());
        match self.solve_lazily(false, &context)? {
            Outcome::Solved(optimum)
                if self.program.cost(&optimum.point) - optimum.bound
                    > 10.0 * GAP * self.program.cost_unit(&optimum.point) =>
            {
                Err(Error::engine(
                    "it found a point of the linear program, but no proof that it is the best",
                ))
            }
            Outcome::Solved(optimum) => {
                let objective = self.model.objective.value_of(self.program.cost(&optimum.point));
                let mut values = optimum.point;
                values.truncate(self.declared);
                Ok(ProgramSolution { model: self.model.clone(), objective, values })
            }
            Outcome::Unbounded(_)
                if matches!(self.solve_lazily(true, &context)?, Outcome::Solved(_)) =>
            {
                Err(Error::Unbounded)
            }
            _ => Err(Error::Infeasible),
        }
    }

    /// Adds only the vertex rows that are broken, since few of them bind.
    fn solve_lazily(&self, any_point: bool, context: &Context) -> Result<Outcome> {
        let mut further = self.program.columns.iter().skip(self.model.variables.len());
        let has_vertices = !further.any(|column| column.integer);
        let is_first = |row: &&Row| !has_vertices || !matches!(row.owner, Owner::Chance(_));
        let (first, mut waiting): (Vec<_>, Vec<_>) = self.program.rows.iter().partition(is_first);
        let start = Program {
            columns: self.program.columns.clone(),
            rows: first.into_iter().cloned().collect(),
            cost_scale: self.program.cost_scale,
            ..Program::default()
        };
        let broken = |program: &Program, probe: Probe| {
            let excesses = waiting.iter().map(|row| match probe {
                Probe::Point(point) => {
                    row.excess(point) / program.row_scale(&row.terms) - SEPARATION
                }
                Probe::Ray(ray) => row.excess_along(ray) / affine::size(&row.terms, ray),
            });
            let mut broken: Vec<(usize, f64)> =
                excesses.enumerate().filter(|entry| entry.1 > 0.0).collect();
            order::keep_least(&mut broken, BATCH.max(program.rows.len() / BATCH), |entry| -entry.1);
            order::sort(&mut broken, |entry| -(entry.0 as f64));
            Ok(broken.into_iter().map(|(index, _)| waiting.swap_remove(index).clone()).collect())
        };
        let (mut program, mut warm) =
            (if any_point { start.without_cost() } else { start }, WarmStart::default());
        generate_rows(&mut program, usize::MAX, |program| warm.solve(program, context), broken)
    }
}
