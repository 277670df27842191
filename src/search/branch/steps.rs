//! The steps of solving a program with integers: relax, round, and branch.

use super::master::{Lazy, Master, Task};
use super::{rounding, rounds, tree};
use crate::engine::{Context, Multipliers, Optimum, Outcome, Program};
use crate::error::{Error, Result};

/// Past this, a double is too coarse to tell whether a value is whole.
const MAX_INTEGER: f64 = 2e9;

/// The program's hint, if it is feasible, is the point to beat.
pub(in crate::search) fn solve(
    program: &Program,
    context: &Context,
    lazy: Lazy,
) -> Result<Outcome> {
    let root = match context.solve_relaxed(program)? {
        Outcome::Solved(root) => root,
        ending => return Ok(ending),
    };
    require_integers_in_range(program, &root.point)?;
    if rounding::has_indivisible_row(program) {
        return Ok(Outcome::Infeasible(Multipliers::default()));
    }
    let mut master = Master::new(Task { program, context, lazy });
    let mut bound = if program.rough { f64::NEG_INFINITY } else { root.bound };
    let ending =
        master.start(&root.point).and_then(|()| match rounds::run(&mut master, &mut bound) {
            Ok(()) | Err(Error::Engine { .. }) => tree::run(&mut master, &mut bound, u64::MAX),
            ending => ending,
        });
    match (master.incumbent, ending) {
        (_, Err(error @ Error::Oracle { .. })) => Err(error),
        (Some(point), _) => {
            let bound = bound.min(program.cost(&point));
            Ok(Outcome::Solved(Optimum { point, bound, multipliers: Multipliers::default() }))
        }
        (None, _) if bound == f64::INFINITY => Ok(Outcome::Infeasible(Multipliers::default())),
        (None, Err(error)) => Err(error),
        (None, Ok(())) => Err(Error::not_found(context.engine.work_limit_note())),
    }
}

fn require_integers_in_range(program: &Program, point: &[f64]) -> Result<()> {
    let mut values = program.columns.iter().zip(point);
    match values.find(|(column, value)| {
        column.integer && column.lower < column.upper && value.abs() > MAX_INTEGER
    }) {
        Some((_, value)) => Err(Error::LimitExceeded {
            item: "the size of an integer variable".into(),
            requested: value.abs() as u64,
            limit: MAX_INTEGER as u64,
        }),
        None => Ok(()),
    }
}
