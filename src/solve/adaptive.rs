//! The default method: exact forms where they exist, and the right search for the rest.

use super::search::{HORIZON, Search};
use super::{calibration, joint, local, neighbours, proof};
use crate::engine::{self, Outcome, Owner, Program};
use crate::error::{Error, Result};
use crate::reduction::{Instance, exact};

/// The relaxation that holds every exact form, and the constraints that it leaves open.
///
/// Each row of a joint constraint must reach the level by itself too, so it adds what it can.
pub(super) fn relaxation(instance: &Instance) -> Result<(Program, Vec<usize>)> {
    let mut base = instance.linear_part();
    let mut open = Vec::new();
    for index in 0..instance.definition.chances.len() {
        let (chance, source) = instance.chance(index);
        let mut is_exact =
            chance.rows.iter().filter(|row| !row.slope.components.is_empty()).count() <= 1;
        for row in &chance.rows {
            is_exact &=
                exact::add(&mut base, source, row, chance.probability, Owner::Chance(index))?;
        }
        if !is_exact {
            open.push(index);
        }
    }
    Ok((base, open))
}

pub(super) fn run(search: &mut Search) -> Result<()> {
    let instance = search.instance;
    let (mut base, open) = relaxation(instance)?;
    let is_regular = |&index: &usize| {
        let (chance, source) = instance.chance(index);
        matches!(&chance.rows[..], [row] if source.is_regular(row, chance.probability))
    };
    search.is_convex = open.iter().all(is_regular);
    let unknown = |&index: &usize| instance.chance(index).1.law.oracle().is_none();
    let has_unknown = open.iter().any(unknown);
    // With constraints left open, a bound from whole numbers is not worth a branch and bound.
    let relaxed = (!open.is_empty()).then(|| base.relaxed());
    let attempt = engine::solve(relaxed.as_ref().unwrap_or(&base), search.context);
    match search.tolerate(attempt)? {
        Some(Outcome::Infeasible(_)) => return Err(Error::Infeasible),
        Some(Outcome::Solved(optimum)) => {
            search.raise_bound(optimum.bound);
            search.far_point = open.is_empty().then(|| optimum.point.clone());
            if open.is_empty()
                || (!has_unknown
                    && super::check::examine(instance, &optimum.point, &search.grounds)?.holds())
            {
                search.offer(&base, &open, &optimum.point)?;
            }
        }
        // A box also helps the solver when the optimum is far off, or not attained.
        ending if open.is_empty() => {
            (search.escaped, search.has_ray) = (true, ending.is_some());
            if !search.has_ray
                && let Some(optimum) = search.solve(&base.boxed(HORIZON))?
            {
                search.offer(&base, &open, &optimum.point)?;
            }
        }
        Some(Outcome::Unbounded(_)) | None => {}
    }
    if open.is_empty() || search.is_proved() {
        return Ok(());
    }
    base.rough = true;
    if search.is_convex {
        local::search_from_starts(search, &base, &open, 1)?;
        base.rough = false;
        return if search.is_proved() { Ok(()) } else { proof::prove(search, &base, &open) };
    }
    if !has_unknown {
        local::search_from_starts(
            search,
            &base,
            &open,
            local::affordable_starts(instance, &base, &open),
        )?;
        neighbours::climb(search, &base, &open)?;
    }
    let (tested, others): (Vec<usize>, Vec<usize>) =
        open.iter().partition(|&&index| is_tested(instance, index));
    if !tested.is_empty() && !search.is_proved() {
        let attempt = calibration::calibrate(search, &base, &tested, &others);
        search.tolerate(attempt)?;
    }
    base.rough = false;
    if search.best.is_none()
        && matches!(engine::solve(&base.without_cost(), search.context)?, Outcome::Infeasible(_))
    {
        return Err(Error::Infeasible);
    }
    // In a search of many programs, one that defeats the solver is a detail.
    search.setback = search.setback.take().filter(|error| !matches!(error, Error::Engine { .. }));
    Ok(())
}

/// Whether a constraint gets a statistical check.
pub(super) fn is_tested(instance: &Instance, index: usize) -> bool {
    let (chance, source) = instance.chance(index);
    chance.is_random()
        && source.holdout.as_ref().is_some_and(|holdout| {
            source.law.oracle().is_none()
                || (holdout.resolves(chance.probability) && joint::wants_draws(source, chance))
        })
}
