//! The ordered table of methods, and the loops over it.

use super::choice::Method;
use super::interface::{Flow, SolutionMethod, Table};
use super::problem::Problem;
use super::search::{Bound, Search};
use super::status::Unproved;
use super::{
    bound, conic, conservative, convex, discrete, grid, joint, local, sampled, scenario, start,
};
use crate::bridge::Core;
use crate::engine::{Context, Program};
use crate::error::{Error, Result};

/// From the special to the general.
const METHODS: &Table = &[
    &grid::Grid,
    &conic::Conic,
    &conservative::Conservative,
    &bound::KernelBound,
    &discrete::Discrete,
    &convex::Convex,
    &joint::Joint,
    &scenario::Scenario,
    &local::Local,
    &sampled::Sampled,
];

/// Gives each chance constraint its handler.
pub(crate) fn classify(core: Core, method: Method) -> Result<Problem> {
    let handler = |index: usize| {
        let constraint = conic::reformulate(core.instance.prepared(index))?;
        let handler = METHODS.iter().find_map(|method| method.handler(&constraint));
        handler.ok_or_else(|| {
            Error::unsupported(constraint.prepared.chance().item(), "no method serves it")
        })
    };
    let handlers = (0..core.instance.model.chances.len()).map(handler).collect::<Result<_>>()?;
    Ok(Problem::new(core, handlers, method))
}

/// Runs the methods that apply, until one is done or the incumbent is proved optimal.
pub(crate) fn run(search: &mut Search) -> Result<()> {
    let mut relaxation = search.problem.relaxation();
    // Beside an optimum that is in hand, a start is only a plan to fall back on.
    let is_solved =
        search.relaxed.is_some() && search.problem.open.is_empty() && !relaxation.has_integers();
    if !is_solved {
        start::admit(search, &mut relaxation)?;
    }
    let ending = run_methods(search, &relaxation);
    if is_solved && !search.is_proved() {
        start::admit(search, &mut relaxation)?;
    }
    ending
}

fn run_methods(search: &mut Search, relaxation: &Program) -> Result<()> {
    let problem = search.problem;
    let applying = || METHODS.iter().filter(|method| method.applies(problem));
    for method in applying() {
        if method.run(search, relaxation, METHODS)? == Flow::Done || search.is_proved() {
            return Ok(());
        }
    }
    // The general methods come last, and only improve the plan from which the special ones prove more.
    for method in applying().rev() {
        if !search.is_proved() {
            method.finish(search, relaxation, METHODS)?;
        }
    }
    start::test_last(search, relaxation)?;
    search.require_feasible_relaxation(relaxation.clone())?;
    // In a search of many programs, one that defeats the solvers is a detail.
    search.last_failure.take_if(|error| matches!(error, Error::Engine { .. }));
    Ok(())
}

/// Why a solve that ran to its end has no proof.
pub(crate) fn unproved(problem: &Problem, bound: &Bound, context: &Context) -> Unproved {
    // A stand-in that the user chose explains more than any kind of constraint does.
    let chosen = conservative::Conservative.unproved(problem, bound, context);
    let reason = chosen.or_else(|| {
        METHODS.iter().rev().find_map(|method| method.unproved(problem, bound, context))
    });
    reason.unwrap_or(if context.budget.is_spent() {
        Unproved::WorkLimit
    } else {
        Unproved::Accuracy
    })
}
