//! Row generation: solve, add the rows that the answer breaks, and solve again.

use super::program::{Probe, Program, Row};
use super::session::Outcome;
use crate::error::Result;

/// Returns the last outcome, which is that of a relaxation. It is final if `broken` found no rows,
/// rather than that the `rounds` ran out.
pub(crate) fn generate_rows(
    program: &mut Program,
    rounds: usize,
    mut solve: impl FnMut(&Program) -> Result<Outcome>,
    mut broken: impl FnMut(&Program, Probe) -> Result<Vec<Row>>,
) -> Result<Outcome> {
    generate(program, rounds, &mut solve, &mut broken)
}

fn generate(
    program: &mut Program,
    rounds: usize,
    solve: &mut dyn FnMut(&Program) -> Result<Outcome>,
    broken: &mut dyn FnMut(&Program, Probe) -> Result<Vec<Row>>,
) -> Result<Outcome> {
    let mut outcome = solve(program)?;
    let mut last_count = 0;
    for _ in 0..rounds {
        let probe = match &outcome {
            Outcome::Solved(optimum) => Probe::Point(&optimum.point),
            Outcome::Unbounded(ray) => Probe::Ray(ray),
            Outcome::Infeasible(_) => break,
        };
        let rows = broken(program, probe)?;
        // A row that the program has already is broken only within the solver's tolerance.
        let recent = &program.rows[program.rows.len() - last_count..];
        last_count = rows.len();
        if rows.iter().all(|row| recent.contains(row)) {
            break;
        }
        program.rows.extend(rows);
        outcome = solve(program)?;
    }
    Ok(outcome)
}
