//! What is tried when a program that holds every constraint exactly has left no proved plan.

use crate::engine::{Context, Outcome, Program};
use crate::error::{Error, Result};
use crate::search::{self, HORIZON, Search};

/// A box keeps a point from drifting to where it loses its digits. These are its radii, in magnitudes.
const RADII: [f64; 3] = [HORIZON, 100.0, 4.0];

/// Solves it to more digits, then in ever smaller boxes until there is a plan, then for any plan at all.
pub(super) fn run(search: &mut Search, relaxation: &Program) -> Result<()> {
    let strict = Context { is_strict: true, ..search.context.clone() };
    if search.bound.is_finite() {
        match offer(search, relaxation, relaxation, &strict)? {
            Some(Outcome::Solved(optimum)) => search.raise_bound(optimum.bound),
            Some(Outcome::Infeasible(_)) => return Err(Error::Infeasible),
            _ => {}
        }
    }
    for radius in RADII {
        if search.incumbent.is_none() {
            offer(search, relaxation, &relaxation.boxed(radius), &strict)?;
        }
    }
    if search.incumbent.is_none()
        && let Some(Outcome::Infeasible(_)) =
            offer(search, relaxation, &relaxation.clone().without_cost(), &strict)?
    {
        return Err(Error::Infeasible);
    }
    Ok(())
}

fn offer(
    search: &mut Search,
    relaxation: &Program,
    program: &Program,
    context: &Context,
) -> Result<Option<Outcome>> {
    let outcome = search.tolerate(search::solve(program, context))?;
    if let Some(Outcome::Solved(optimum)) = &outcome {
        search.offer(relaxation, &[], &optimum.point)?;
    }
    Ok(outcome)
}
