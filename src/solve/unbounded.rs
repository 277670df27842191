//! Proves a problem unbounded: a feasible point, and a ray along which every constraint lasts.

use std::sync::Arc;

use super::check::{self, Ground};
use super::search::Search;
use super::{adaptive, driver, sizes};
use crate::error::{Error, Result};
use crate::model::Definition;
use crate::numeric::affine::{self, Slope};
use crate::numeric::vector::add_scaled;
use crate::reduction::Instance;

/// A ray must gain this share of its cost's terms. Less can come from the check's tolerance alone.
const MIN_GAIN: f64 = 1e-6;
/// The point is checked this many times its own extent along the ray.
const DISTANCES: [f64; 2] = [1e4, 1e6];

/// Fails with `Unbounded` or `Infeasible` if it can prove either.
pub(super) fn settle(search: &Search) -> Result<()> {
    let instance = search.instance;
    let mut feasibility = Definition::clone(&instance.definition);
    feasibility.objective.function.terms.clear();
    let Some(start) = best_point(search, feasibility)? else { return Ok(()) };
    if underflows(instance) {
        return Ok(());
    }
    if search.has_ray {
        return Err(Error::Unbounded);
    }
    let directions = recession(instance);
    let ray = match best_point(search, directions.clone()) {
        Ok(Some(ray)) => ray,
        Ok(None) | Err(Error::Infeasible) => return Ok(()),
        Err(error) => return Err(error),
    };
    let objective = &instance.definition.objective;
    let gain = -objective.sense.sign() * affine::evaluate(&objective.function.terms, &ray);
    let extent = |point: &[f64]| instance.extent(point);
    if extent(&ray) < 0.5 || gain <= MIN_GAIN * affine::size(&objective.function.terms, &ray) {
        return Ok(());
    }
    // The box must not lend the ray any tolerance. A statistical test of it is not repeated.
    let directions = instance.derive(directions);
    let ground = |index: usize| {
        if adaptive::is_tested(&directions, index) { Ground::Deferred } else { Ground::Law }
    };
    let grounds: Vec<Ground> = (0..search.grounds.len()).map(ground).collect();
    if !check::examine_with(&directions, &ray, &sizes::along_ray(&directions, &ray), &grounds)?
        .holds()
    {
        return Ok(());
    }
    // With rational data, whole points lie along a ray that has one at its start.
    let mut continuous = Definition::clone(&instance.definition);
    continuous.variables.iter_mut().for_each(|variable| variable.integer = false);
    let continuous = instance.derive(continuous);
    for distance in DISTANCES {
        let mut far = start.clone();
        add_scaled(&mut far, distance * extent(&start).max(1.0), &ray);
        if !driver::check_point(&continuous, &far, search.context)?
            .chances
            .iter()
            .all(|chance| chance.holds)
        {
            return Ok(());
        }
    }
    Err(Error::Unbounded)
}

/// Whether a random term is too small for a double, so that a ray would seem to leave it at zero.
fn underflows(instance: &Instance) -> bool {
    (0..instance.definition.chances.len()).map(|index| instance.chance(index)).any(
        |(chance, source)| {
            chance.rows.iter().any(|row| {
                let typical = source.typical(row);
                let mut terms = row.slope.columns.iter().flat_map(|column| &column.1);
                terms.any(|&(position, value)| {
                    typical[position] > 0.0 && !(value * typical[position]).is_normal()
                })
            })
        },
    )
}

fn best_point(search: &Search, definition: Definition) -> Result<Option<Vec<f64>>> {
    let instance = search.instance.derive(definition);
    let mut inner = Search::new(&instance, search.context, search.seed);
    let ending = adaptive::run(&mut inner);
    inner.tolerate(ending)?;
    Ok(inner.best.map(|best| best.check.point))
}

/// The problem without its constants, within one magnitude of the origin.
fn recession(instance: &Instance) -> Definition {
    let mut definition = Definition::clone(&instance.definition);
    let open = |limit: f64, far: f64| if limit.is_finite() { 0.0 } else { far.copysign(limit) };
    for (variable, &magnitude) in definition.variables.iter_mut().zip(&instance.magnitudes) {
        (variable.lower, variable.upper, variable.integer) =
            (open(variable.lower, magnitude), open(variable.upper, magnitude), false);
    }
    for row in &mut definition.constraints {
        (row.lower, row.upper) = (open(row.lower, f64::INFINITY), open(row.upper, f64::INFINITY));
    }
    for row in definition.chances.iter_mut().flat_map(|chance| &mut chance.rows) {
        row.offset.constant = 0.0;
        row.slope = Arc::new(Slope {
            constant: vec![0.0; row.slope.constant.len()],
            ..Slope::clone(&row.slope)
        });
    }
    definition
}
