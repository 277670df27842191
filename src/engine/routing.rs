//! Which back ends a program gets, and in what order.
//!
//! The pivoting methods go first where they may be faster, but only for about as much work as an
//! interior-point solve is estimated to take. So no route loses much to the one that was not chosen.

use std::sync::Arc;

use super::backend::Backend;
use super::choice::Engine;
use super::clarabel::Clarabel;
use super::microlp::Microlp;
use super::outer::OuterApproximation;
use super::presolve::Presolved;
use super::program::Program;
use super::recession::Recession;
use super::session::{Demand, Session};
use super::simplex::Simplex;
use super::work::Allowance;

/// With fewer rows and cones, any route is quick, and an estimate would cost more than it saves.
const MIN_ESTIMATED_SIZE: usize = 200;
/// With fewer rows, presolve saves nothing.
const MIN_PRESOLVE_ROWS: usize = 50;
/// Cones with more variables than this on average need too many tangents for outer approximation to go first.
const MAX_OUTER_WIDTH: usize = 50;
/// The rounds without progress after which outer approximation gives up.
const OUTER_PATIENCE: usize = 20;
/// The same where each round adds several dense rows.
const DENSE_OUTER_PATIENCE: usize = 4;

/// A cone program that is too large for pivoting may use this many times the usual share of the gap tolerance,
/// which is half of it. A second try would take minutes.
const HUGE_GAP_FACTOR: f64 = 5.0;

/// The back ends for a program that may gain rows between solves.
pub(super) fn session(program: &Program, demand: Demand, engine: Engine) -> Session {
    let is_small = program.rows.len() + program.cones.len() < MIN_ESTIMATED_SIZE;
    let width: usize = program.cones.iter().map(|cone| cone.slope.columns.len()).sum();
    let is_narrow = width <= MAX_OUTER_WIDTH * program.cones.len();
    let outer = |allowance: &Allowance| -> Box<dyn Backend> {
        let own = allowance.clone();
        let linear = Box::new(move |master: &Program| {
            let mut backends = simplex_methods(master, engine, &own);
            // Within an allowance, an interior-point solve is a better second try than another cold start.
            match own.is_limited() {
                true => backends.truncate(1 + usize::from(engine.first_backend().is_some())),
                false => backends.push(Box::new(Recession)),
            }
            Session::new(backends, demand)
        });
        let patience = if is_narrow || program.cones.len() == 1 {
            OUTER_PATIENCE
        } else {
            DENSE_OUTER_PATIENCE
        };
        let allowance = allowance.clone();
        Box::new(OuterApproximation {
            linear,
            gap: demand.gap,
            patience,
            looks_ahead: is_narrow,
            allowance,
        })
    };

    let (mut backends, mut limit, mut gap) = (Vec::new(), Allowance::default(), demand.gap);
    if program.cones.is_empty() {
        let allowance = if is_small { Some(Allowance::default()) } else { Allowance::of(program) };
        backends = match &allowance {
            Some(allowance) => simplex_methods(program, engine, allowance),
            None => Vec::from_iter(engine.first_backend()),
        };
        limit = allowance.unwrap_or_default();
        backends.push(Box::new(Clarabel));
        backends.extend((!is_small).then(|| Box::<Simplex>::default() as _));
        backends.extend([Box::new(Recession) as Box<dyn Backend>, Box::new(Microlp)]);
    } else if program.is_heuristic {
        backends.push(Box::new(Clarabel));
    } else {
        if is_narrow && !is_small && program.squares.is_none() && !shares_norms(program) {
            match Allowance::of(program) {
                Some(allowance) => {
                    backends.push(outer(&allowance));
                    limit = allowance;
                }
                None if !demand.is_strict => gap *= HUGE_GAP_FACTOR,
                None => {}
            }
        }
        backends.extend([Box::new(Clarabel), outer(&Allowance::default())]);
    }
    Session { allowance: limit, ..Session::new(backends, Demand { gap, ..demand }) }
}

/// The back ends for a linear program whose bounds and limits change too. Presolve would start anew each
/// time, and the crate's own simplex has the cheapest steps from node to node.
pub(super) fn session_for_branching(program: &Program, demand: Demand) -> Session {
    if !program.cones.is_empty() {
        return session(program, demand, Engine::default());
    }
    let simplex: Box<dyn Backend> = Box::<Simplex>::default();
    Session::new(vec![simplex, Box::new(Clarabel), Box::new(Recession), Box::new(Microlp)], demand)
}

/// Whether most cones have the very norm of the one before. Outer approximation would give each its own
/// tangents, where an interior-point solve needs one cone for them all.
fn shares_norms(program: &Program) -> bool {
    let runs = program.cones.chunk_by(|a, b| Arc::ptr_eq(&a.slope, &b.slope));
    2 * runs.count() < program.cones.len()
}

fn simplex_methods(
    program: &Program,
    engine: Engine,
    allowance: &Allowance,
) -> Vec<Box<dyn Backend>> {
    let mut backends = Vec::from_iter(engine.first_backend());
    if program.rows.len() >= MIN_PRESOLVE_ROWS {
        backends.push(Box::new(Presolved::new(allowance.clone())));
    }
    backends.push(Box::new(Simplex::new(allowance.clone())));
    backends
}
