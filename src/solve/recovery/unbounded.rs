//! Proves a problem unbounded: a feasible point, and a ray along which every constraint lasts.

use std::sync::Arc;

use super::fallback::run_with_fallbacks;
use crate::bridge::Core;
use crate::error::{Error, Result};
use crate::law::{Chance, Source};
use crate::method::{Method, Search, driver};
use crate::model::{LinearRow, Model};
use crate::numeric::affine::{self, ray_limit};
use crate::numeric::tolerance::Tolerance;
use crate::numeric::vector::add_scaled;
use crate::verify::ChanceReport;

/// Any violation grows along a ray, so it is held to less than a point is.
const RAY_TOLERANCE: Tolerance = Tolerance { relative: 1e-11, absolute: 0.0 };
/// A ray must gain this share of its cost's terms. Less can come from the check's tolerance alone.
const MIN_GAIN: f64 = 1e-6;
/// The point is checked this many times its own extent along the ray.
const DISTANCES: [f64; 2] = [1e4, 1e6];

/// Fails with `Unbounded` or `Infeasible` if it can prove either.
pub(super) fn prove(search: &Search) -> Result<()> {
    let (core, verifier) = (&search.problem.core, search.problem.verifier());
    let instance = &core.instance;

    let start = any_plan(search)?;
    let is_lost = (0..instance.model.chances.len()).any(|index| underflows(instance.chance(index)));
    let Some(start) = start.filter(|_| !is_lost) else { return Ok(()) };
    if search.has_ray {
        return Err(Error::Unbounded);
    }

    // The recession problem would keep the constants inside convex terms.
    if !core.terms.is_empty() {
        return Ok(());
    }
    let ray = match best_point(search, core.subproblem(recession(core), RAY_TOLERANCE)) {
        Ok(Some(ray)) => ray,
        Ok(None) | Err(Error::Infeasible) => return Ok(()),
        Err(error) => return Err(error),
    };
    let objective = &instance.model.objective;
    let gain = -objective.sense.sign() * affine::evaluate(&objective.function.terms, &ray);
    if core.scaled_norm(&ray) < 0.5
        || gain <= MIN_GAIN * affine::size(&objective.function.terms, &ray)
    {
        return Ok(());
    }
    // With rational data, integer points lie along a ray that has one at its start. A constraint that
    // is not convex can still fail on the way.
    for distance in DISTANCES {
        let mut far = start.clone();
        add_scaled(&mut far, distance * core.scaled_norm(&start).max(1.0), &ray);
        let check = verifier.test(&core.plan(&far), 0, &search.context.clock)?;
        if !check.chances().iter().all(ChanceReport::holds) {
            return Ok(());
        }
    }
    Err(Error::Unbounded)
}

/// The point of a search without the objective.
pub(super) fn any_plan(search: &Search) -> Result<Option<Vec<f64>>> {
    let mut feasibility = search.problem.model().clone();
    feasibility.objective.function.terms.clear();
    best_point(
        search,
        search.problem.core.subproblem(feasibility, search.problem.verifier().tolerance()),
    )
}

/// Whether a random term is too small for a double, so that a ray would seem to leave it at zero.
fn underflows((chance, source): (&Chance, &Source)) -> bool {
    chance.rows.iter().any(|row| {
        let (typical, mut terms) =
            (source.typical(row), row.slope.columns.iter().flat_map(|column| &column.1));
        terms.any(|&(k, value)| typical[k] > 0.0 && !(value * typical[k]).is_normal())
    })
}

fn best_point(search: &Search, core: Core) -> Result<Option<Vec<f64>>> {
    let problem = driver::classify(core, Method::default())?;
    let mut inner = Search::new(&problem, search.context, search.seed);
    run_with_fallbacks(&mut inner)?;
    Ok(inner.incumbent.map(|best| best.check.values().to_vec()))
}

/// The problem without its constants, within one scale of the origin.
fn recession(core: &Core) -> Model {
    let mut model = Model::clone(&core.instance.model);
    for (variable, &scale) in model.variables.iter_mut().zip(&core.scales) {
        (variable.lower, variable.upper, variable.integer) =
            (ray_limit(variable.lower, scale), ray_limit(variable.upper, scale), false);
    }
    for row in &mut model.constraints {
        (row.lower, row.upper) =
            (ray_limit(row.lower, f64::INFINITY), ray_limit(row.upper, f64::INFINITY));
    }
    // A square grows faster than any gain, so a ray must leave it as it is.
    for root in core.squares.iter().flat_map(|squares| squares.roots.iter()) {
        model.constraints.push(LinearRow { terms: root.terms.clone(), ..LinearRow::default() });
    }
    for row in model.chances.iter_mut().flat_map(|chance| &mut chance.rows) {
        row.offset.constant = 0.0;
        Arc::make_mut(&mut row.slope).constant.fill(0.0);
    }
    model
}
