//! Finds the origin and the scales that an objective with squares needs, from heuristic solves of its relaxation.

use crate::bridge::MISJUDGED;
use crate::engine::{Context, Outcome, Program};
use crate::error::{Error, Result};
use crate::method::{HORIZON, Problem, driver};

/// Each round gains about four digits of the optimum's place, so few problems need more than four.
const MAX_ROUNDS: usize = 12;
/// The epigraph variable is rescaled while its value is this many times above or below its scale.
const EPIGRAPH_MISJUDGED: f64 = 20.0;
/// Its scale falls by at most this factor at a time.
const EPIGRAPH_STEP: f64 = 300.0;
/// Rescale it at most this many times, since an optimum of zero would never end that.
const EPIGRAPH_ROUNDS: usize = 3;

pub(super) fn calibrated(mut problem: Problem, context: &Context) -> Result<Problem> {
    let Some(last) = problem.core.squares.as_ref().map(|squares| squares.variable) else {
        return Ok(problem);
    };
    // The relaxation says less of a problem that has other constraints.
    let mut rescalings = if problem.open.is_empty() { EPIGRAPH_ROUNDS } else { 1 };
    for _ in 0..MAX_ROUNDS {
        let Some(mut point) = rough_optimum(problem.relaxation().relaxed(), last, context)? else {
            break;
        };
        let instance = &problem.core;
        instance.squares.iter().for_each(|squares| squares.tighten(&mut point));
        let old = instance.scales[last];
        let new = point[last].max(old / EPIGRAPH_STEP);
        if instance.scaled_norm(&point[..last]) > MISJUDGED {
            problem = problem.rescaled(instance.refitted(&point[..=last]));
        } else if let Some(translated) = instance.shifted(&point, &problem.open) {
            log::debug!("the origin moves toward the squares' targets");
            let treatments = problem.treatments.clone();
            problem = driver::classify(translated, problem.method)?;
            problem.treatments = treatments;
        } else if new.is_normal() && (new / old).max(old / new) >= EPIGRAPH_MISJUDGED {
            problem = problem.rescaled(instance.with_scale(last, new));
            rescalings -= 1;
            if rescalings == 0 {
                break;
            }
        } else {
            break;
        }
    }
    Ok(problem)
}

/// The optimum, or a point toward it if it is too far off to be told from a ray.
fn rough_optimum(program: Program, epigraph: usize, context: &Context) -> Result<Option<Vec<f64>>> {
    let solve = |program: &Program| match context.solve_relaxed(program) {
        Err(Error::Engine { .. }) => Ok(None),
        outcome => outcome.map(Some),
    };
    let rough = Program { is_heuristic: true, ..program.clone() };
    let mut outcome = solve(&rough)?;
    // A heuristic solve gives its ray without a certificate.
    if matches!(outcome, Some(Outcome::Unbounded(_))) {
        outcome = solve(&program)?;
    }
    if outcome.is_none() {
        let mut boxed = rough.boxed(HORIZON);
        boxed.columns[epigraph].upper *= HORIZON;
        outcome = solve(&boxed)?;
    }
    Ok(match outcome {
        Some(Outcome::Solved(optimum)) => Some(optimum.point),
        _ => None,
    })
}
