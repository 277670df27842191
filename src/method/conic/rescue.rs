//! What is tried when a program that holds every constraint exactly has left no proved plan.

use crate::engine::{Context, Outcome, Program, dispatch};
use crate::error::{Error, Result};
use crate::method::repair::tightened;
use crate::method::search::{HORIZON, Incumbent, Search};

/// Each try has a box, which keeps a point from drifting to where it loses its digits, and a margin
/// in the chance rows, which outlasts the rounding of a steep one. They are in scales and in
/// shares of the rows' terms.
const TRIES: [(f64, f64); 6] =
    [(HORIZON, 0.0), (100.0, 0.0), (4.0, 0.0), (HORIZON, 1e-7), (HORIZON, 1e-4), (100.0, 1e-1)];

const NO_POINT: &str = "no solver's point passes the check, as when every plan has values that dwarf a row's limit, so that rounding decides the row";

/// Solves it to more digits, then ever more cautiously until there is a plan, then for any plan at all.
pub(super) fn run(search: &mut Search, relaxation: &Program) -> Result<()> {
    let strict = Context { is_strict: true, ..search.context.clone() };
    let mut point = search.problem.core.scales.clone();
    point.resize(relaxation.columns.len(), 0.0);
    // Other units, in the next pass, do more for such a plan than more digits.
    let is_misjudged = |best: &Incumbent| search.problem.core.misjudges(&best.values);
    if search.bound.cost.is_finite() && !search.incumbent.as_ref().is_some_and(is_misjudged) {
        match offer(search, relaxation, relaxation, &strict)? {
            Some(Outcome::Solved(optimum)) => search.raise_bound(optimum.bound),
            Some(Outcome::Infeasible(_)) => return Err(Error::Infeasible),
            _ => {}
        }
    }
    for (radius, margin) in TRIES {
        if search.incumbent.is_none() {
            let cautious = tightened(&relaxation.boxed(radius), &point, margin);
            offer(search, relaxation, &cautious, &strict)?;
        }
    }
    if search.incumbent.is_none()
        && let Some(Outcome::Infeasible(_)) =
            offer(search, relaxation, &relaxation.clone().without_cost(), &strict)?
    {
        return Err(Error::Infeasible);
    }
    if search.incumbent.is_none() {
        search.last_failure.get_or_insert_with(|| Error::not_found(NO_POINT));
    }
    Ok(())
}

fn offer(
    search: &mut Search,
    relaxation: &Program,
    program: &Program,
    context: &Context,
) -> Result<Option<Outcome>> {
    let outcome = search.tolerate(dispatch::solve(program, context))?;
    if let Some(Outcome::Solved(optimum)) = &outcome {
        search.offer(relaxation, &[], &optimum.point)?;
    }
    Ok(outcome)
}
