//! A safe plan before any search, from a convex restriction of the problem (Nemirovski and Shapiro, 2006).
//!
//! The rows of a joint constraint share its risk equally, by Bonferroni's inequality. Each then gets its exact
//! form, or else a limit on its conditional value at risk (CVaR). On a table, neither asks for more than
//! keeping every scenario does.

use super::choice::Method;
use super::interface::{Flow, SolutionMethod, Table};
use super::local::{Perturbation, StopRule, View, descend, guess};
use super::problem::Problem;
use super::search::{Bound, Search};
use super::status::Unproved;
use super::{branching, conic};
use crate::engine::branch::Effort;
use crate::engine::tolerance::ACCEPTABLE;
use crate::engine::{Budget, Context, Program, Row};
use crate::error::{Error, Result};

/// The descent to the CVaR program's optimum.
const DESCENT: StopRule = StopRule { steps: 20, precision: 1e-6 };
/// With exact forms alone the restriction is close to the problem, and worth about a second of branching.
const GOOD_PLAN: Effort = Effort { least: 0, gap: 1e-3, most: Budget::LIMIT / 50 };
/// Otherwise, before a search, the first integer plan will do.
const FIRST_PLAN: Effort = Effort { least: 0, gap: f64::INFINITY, most: Budget::LIMIT / 50 };
/// The most rounds of cutting planes, which settle a CVaR that is too ragged for the descent.
const MAX_ROUNDS: usize = 100;

pub(super) struct Conservative;

/// Whether the user wants nothing but this plan.
fn is_chosen(problem: &Problem) -> bool {
    problem.method == Method::Conservative && problem.verifier().is_known()
}

impl SolutionMethod for Conservative {
    /// The descent on a convex problem begins with such a plan anyway.
    fn applies(&self, problem: &Problem) -> bool {
        let is_searched = !problem.is_convex() || problem.model().first_integer().is_some();
        problem.verifier().is_known() && (is_searched || is_chosen(problem))
    }

    fn run(&self, search: &mut Search, relaxation: &Program, _table: &Table) -> Result<Flow> {
        let (is_chosen, had_plan) = (is_chosen(search.problem), search.incumbent.is_some());
        if is_chosen || !had_plan {
            let attempt = solve(search, relaxation, is_chosen);
            search.tolerate(attempt)?;
            // The search may do better, so this failure is not the one to report.
            search.last_failure = is_chosen
                .then(|| Error::not_found("the conservative stand-in for the problem has no plan"));
        }
        if let Some(best) = search.incumbent.as_ref().filter(|_| !had_plan) {
            search.safe_cost = best.cost;
        }
        Ok(if is_chosen { Flow::Done } else { Flow::Continue })
    }

    fn unproved(&self, problem: &Problem, _bound: &Bound, _context: &Context) -> Option<Unproved> {
        (is_chosen(problem) && !problem.open.is_empty()).then_some(Unproved::Conservative)
    }
}

/// The relaxation with the rows that have an exact form at their share of the risk, and the others' CVaR.
fn restriction(problem: &Problem, relaxation: &Program) -> Result<(Program, Vec<View>)> {
    let (mut program, mut views) = (relaxation.heuristic(), Vec::new());
    for prepared in problem.open.iter().map(|&index| &problem.handler(index).constraint().prepared)
    {
        for row in &prepared.chance().rows {
            let alone = conic::reformulate(prepared.alone(row, prepared.chance().equal_split()))?;
            alone.write_forms(&mut program);
            views.extend((!alone.has_every_form()).then(|| View::cvar(&alone.prepared)));
        }
    }
    Ok((program, views))
}

/// Unless it `is_chosen`, it ends at the first plan that passes the check.
fn solve(search: &mut Search, relaxation: &Program, is_chosen: bool) -> Result<()> {
    let (program, views) = restriction(search.problem, relaxation)?;
    let guesses = views.iter().map(|view| guess(view.clone(), &mut Perturbation::default()));
    let mut models: Vec<_> = guesses.collect();
    // The first guess is the CVaR of a normal distribution, which nearly always suffices.
    for is_guess in [true, false] {
        if is_guess && is_chosen && !views.is_empty() {
            continue;
        }
        if !is_guess {
            let Some(last) = descend(search, &program.relaxed(), models, &[], DESCENT)? else {
                break;
            };
            models = last.models;
        }
        let mut local = program.clone();
        models.iter().for_each(|model| model.write(&mut local, 1.0));
        let effort = (!is_chosen).then_some(if views.is_empty() { GOOD_PLAN } else { FIRST_PLAN });
        let attempt = offer_optimum(search, relaxation, &local, effort);
        search.tolerate(attempt)?;
        if search.incumbent.is_some() || views.is_empty() {
            return Ok(());
        }
    }
    let mut rounds = 0..MAX_ROUNDS;
    let point =
        search.solve_lazily(&mut program.clone(), |program, point| match rounds.next() {
            Some(_) => {
                views.iter().filter_map(|view| cvar_cut(view, program, point).transpose()).collect()
            }
            None => Ok(Vec::new()),
        })?;
    point.map_or(Ok(()), |point| offer(search, relaxation, &point))
}

fn offer(search: &mut Search, relaxation: &Program, point: &[f64]) -> Result<()> {
    search.offer(relaxation, &search.problem.open, &point[..relaxation.columns.len()])
}

fn offer_optimum(
    search: &mut Search,
    relaxation: &Program,
    local: &Program,
    effort: Option<Effort>,
) -> Result<()> {
    if local.has_integers() {
        return branching::solve(search, relaxation, local, &|_| Ok(Vec::new()), effort)
            .map(|_| ());
    }
    search.solve(local)?.map_or(Ok(()), |point| offer(search, relaxation, &point))
}

/// The row at its tail mean, if `point` violates that.
fn cvar_cut(view: &View, program: &Program, point: &[f64]) -> Result<Option<Row>> {
    let (source, row) = (view.prepared.source(), &view.prepared.chance().rows[0]);
    let mut direction = row.slope.at(point);
    if direction.iter().all(|&weight| weight == 0.0) {
        direction.fill(1.0);
    }
    let cut = row.linear_row(
        &source.approximate_tail_mean(row, &direction, 1.0 - view.level)?,
        view.index(),
    );
    Ok((program.row_violation(&cut, point) > ACCEPTABLE).then_some(cut))
}
