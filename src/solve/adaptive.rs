//! The default method: solve the relaxation, then search for what it leaves open.

use super::rescue;
use crate::engine::{Outcome, Program, dispatch};
use crate::error::{Error, Result};
use crate::search::{HORIZON, Search, cuts, estimated, multistart, path, proof, warm, whole};
use crate::verify::{Admitted, Verified};

/// More tests than any search makes.
const MAX_TESTS: usize = 200;

/// What the relaxation showed, if it holds every constraint exactly.
#[derive(Default)]
pub(super) struct Exact {
    pub(super) optimum: Option<Vec<f64>>,
    /// Whether it has a verified improving ray.
    pub(super) has_ray: bool,
}

pub(super) fn run(search: &mut Search) -> Result<Exact> {
    let (problem, mut relaxation) = (search.problem, search.problem.relaxation());
    warm::admit(search, &mut relaxation)?;
    log::debug!(
        "the relaxation has {} variables, {} rows and {} cones",
        relaxation.columns.len(),
        relaxation.rows.len(),
        relaxation.cones.len()
    );
    // With constraints left open, a bound from whole numbers is not worth a branch and bound.
    let attempt = match (problem.open.is_empty(), relaxation.has_integers()) {
        (true, true) => whole::solve(search, &relaxation, &relaxation, &|_| Ok(Vec::new()), None),
        (true, false) => dispatch::solve(&relaxation, search.context),
        (false, _) => dispatch::solve(&relaxation.relaxed(), search.context),
    };
    let mut exact = Exact::default();
    match search.tolerate(attempt)? {
        Some(Outcome::Infeasible(_)) => return Err(Error::Infeasible),
        Some(Outcome::Solved(optimum)) => {
            log::debug!("the relaxation bounds the cost by {}", optimum.bound);
            search.raise_bound(optimum.bound);
            if problem.open.is_empty()
                || Verified::admit(problem.verifier(), &optimum.point)?.is_some()
            {
                search.offer(&relaxation, &problem.open, &optimum.point)?;
            }
            exact.optimum = problem.open.is_empty().then_some(optimum.point);
        }
        // A box helps the solvers when the optimum is far off, or not attained.
        ending if problem.open.is_empty() => {
            (search.was_boxed, exact.has_ray) = (true, ending.is_some());
            if !exact.has_ray {
                let attempt = search.solve(&relaxation.boxed(HORIZON));
                if let Some(point) = search.tolerate(attempt)?.flatten() {
                    search.offer(&relaxation, &[], &point)?;
                }
            }
        }
        _ => {}
    }
    match (search.is_proved() || exact.has_ray, problem.open.is_empty()) {
        (false, false) => search_open(search, relaxation)?,
        (false, true) if !relaxation.has_integers() => rescue::run(search, &relaxation)?,
        _ => {}
    }
    Ok(exact)
}

fn search_open(search: &mut Search, relaxation: Program) -> Result<()> {
    let (problem, rough) = (search.problem, Program { is_heuristic: true, ..relaxation.clone() });
    let warm = problem.tested.is_empty().then(|| warm::descend_from_start(search, &rough));
    let is_settled = search.tolerate(warm.unwrap_or(Ok(false)))? == Some(true);
    if problem.is_convex() {
        multistart::run(search, &rough, &problem.open, usize::from(!is_settled))?;
        return if search.is_proved() { Ok(()) } else { cuts::prove(search, &relaxation) };
    }
    if is_settled {
        return Ok(());
    }
    if proof::suffices(problem) {
        let attempt = proof::run(search, &relaxation);
        search.tolerate(attempt)?;
        if search.incumbent.is_some() {
            return Ok(());
        }
    }
    if problem.is_estimated() {
        let attempt = estimated::run(search, &rough);
        search.tolerate(attempt)?;
    }
    // A tested constraint is held by its union bound here, which estimates leave nothing to gain from.
    if problem.is_known() && !(problem.is_estimated() && search.incumbent.is_some()) {
        let starts = multistart::affordable_starts(problem, &rough);
        multistart::run(search, &rough, &problem.open, starts)?;
    }
    if !problem.tested.is_empty() && !problem.is_estimated() && !search.is_proved() {
        let attempt = path::run(search, &rough);
        search.tolerate(attempt)?;
    }
    if !problem.tested.is_empty() {
        warm::test(search, &relaxation, MAX_TESTS)?;
    } else if !proof::suffices(problem) && !search.is_proved() {
        let attempt = proof::run(search, &relaxation);
        search.tolerate(attempt)?;
    }
    if search.incumbent.is_none()
        && matches!(
            dispatch::solve(&relaxation.without_cost(), search.context)?,
            Outcome::Infeasible(_)
        )
    {
        return Err(Error::Infeasible);
    }
    // In a search of many programs, one that defeats the solvers is a detail.
    search.last_failure.take_if(|error| matches!(error, Error::Engine { .. }));
    Ok(())
}
