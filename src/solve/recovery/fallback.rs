//! Variants of an exact relaxation, for a solve in which the program itself has left no proved plan.

use crate::engine::{Context, Outcome, Program, dispatch};
use crate::error::{Error, Result};
use crate::method::{HORIZON, Search, driver, tightened};

/// A variant of a relaxation that holds every constraint exactly. Each is solved to more digits.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Fallback {
    /// The program as it is, for a better point or bound.
    MoreDigits,
    /// Within the horizon, which keeps a point from drifting to where it loses its digits, and with
    /// this share of their terms as a margin in the chance rows, which outlasts the rounding of a steep one.
    Restricted(f64),
    /// Without the objective, for any plan or a proof that there is none.
    Feasibility,
}

/// The order in which they are tried. All but the first are only for a solve that has no plan.
const FALLBACKS: [Fallback; 5] = [
    Fallback::MoreDigits,
    Fallback::Restricted(0.0),
    Fallback::Restricted(1e-7),
    Fallback::Restricted(1e-4),
    Fallback::Feasibility,
];

/// Runs the methods, and then the fallbacks if they are needed.
pub(super) fn run_with_fallbacks(search: &mut Search) -> Result<()> {
    let (problem, ending) = (search.problem, driver::run(search));
    search.tolerate(ending)?;
    let is_exact = problem.open.is_empty() && problem.method.intervals().is_none();
    if is_exact && !search.has_ray && !search.is_proved() {
        let ending = fall_back(search, &problem.relaxation());
        search.tolerate(ending)?;
    }
    Ok(())
}

fn fall_back(search: &mut Search, relaxation: &Program) -> Result<()> {
    let (core, strict) =
        (&search.problem.core, Context { is_strict: true, ..search.context.clone() });
    let sizes: Vec<f64> = relaxation.columns.iter().map(|column| column.scale).collect();
    // Other column scales do more for a misjudged plan than more digits.
    let is_misjudged = search.incumbent.as_ref().is_some_and(|best| core.misjudges(&best.values));
    let needs_digits = search.bound.cost.is_finite() && !is_misjudged && !relaxation.has_integers();
    for fallback in FALLBACKS {
        let program = match fallback {
            Fallback::MoreDigits if needs_digits => relaxation.clone(),
            Fallback::MoreDigits => continue,
            _ if search.incumbent.is_some() => break,
            Fallback::Restricted(margin) => {
                tightened(&relaxation.boxed(HORIZON), &sizes, margin, 0.0)
            }
            Fallback::Feasibility => relaxation.clone().without_cost(),
        };
        log::debug!("recovery: {fallback:?}");
        match search.tolerate(dispatch::solve(&program, &strict))? {
            Some(Outcome::Solved(optimum)) => {
                search.offer(relaxation, &[], &optimum.point)?;
                if fallback == Fallback::MoreDigits {
                    search.raise_bound(optimum.bound);
                }
            }
            Some(Outcome::Infeasible(_)) if !matches!(fallback, Fallback::Restricted(_)) => {
                return Err(Error::Infeasible);
            }
            _ => {}
        }
    }
    let cause = "no solver's point passes the check, as when every plan has values that dwarf a row's limit, so that rounding decides the row";
    search.last_failure.get_or_insert_with(|| Error::not_found(cause));
    Ok(())
}
