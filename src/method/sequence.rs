//! The loops over a table of methods.

use super::choice::Method;
use super::interface::{Flow, Table};
use super::problem::Problem;
use super::search::Search;
use super::{conic, start};
use crate::bridge::Core;
use crate::engine::Program;
use crate::error::{Error, Result};

/// Gives each chance constraint its handler.
pub(super) fn classify(table: &Table, core: Core, method: Method) -> Result<Problem> {
    let handler = |index: usize| {
        let constraint = conic::reformulate(core.instance.prepared(index))?;
        let handler = table.iter().find_map(|method| method.handler(&constraint));
        handler.ok_or_else(|| {
            Error::unsupported(constraint.prepared.chance().item(), "no method serves it")
        })
    };
    let handlers = (0..core.instance.model.chances.len()).map(handler).collect::<Result<_>>()?;
    Ok(Problem::new(core, handlers, method))
}

/// Runs the methods that apply, until one is done or the incumbent is proved optimal.
pub(super) fn run(table: &Table, search: &mut Search) -> Result<()> {
    let mut relaxation = search.problem.relaxation();
    // Beside an optimum that is in hand, a start is only a plan to fall back on.
    let is_solved =
        search.relaxed.is_some() && search.problem.open.is_empty() && !relaxation.has_integers();
    if !is_solved {
        start::admit(search, &mut relaxation)?;
    }
    let ending = run_methods(table, search, &relaxation);
    if is_solved && !search.is_proved() {
        start::admit(search, &mut relaxation)?;
    }
    ending
}

fn run_methods(table: &Table, search: &mut Search, relaxation: &Program) -> Result<()> {
    let problem = search.problem;
    let applying = || table.iter().filter(|method| method.applies(problem));
    for method in applying() {
        if method.run(search, relaxation, table)? == Flow::Done || search.is_proved() {
            return Ok(());
        }
    }
    // The general methods come last, and only improve the plan from which the special ones prove more.
    for method in applying().rev() {
        if !search.is_proved() {
            method.finish(search, relaxation, table)?;
        }
    }
    start::test_last(search, relaxation)?;
    search.require_feasible_relaxation(relaxation.clone())?;
    // In a search of many programs, one that defeats the solvers is a detail.
    search.last_failure.take_if(|error| matches!(error, Error::Engine { .. }));
    Ok(())
}
