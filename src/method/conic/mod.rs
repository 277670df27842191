//! Chance constraints that are exactly linear rows or second-order cones, and the solve of the relaxation.

mod cauchy;
mod cone;

mod linear;

use super::branching;
use super::handler::{Form, Handler, Reformulation};
use super::interface::{Flow, SolutionMethod, Table};
use super::problem::Problem;
use super::search::Search;
use crate::engine::{Outcome, Program, dispatch};
use crate::error::{Error, Result};
use crate::law::ChanceRow;
use crate::model::PreparedChance;
use crate::verify::Treatment;

type FindForm = fn(&PreparedChance, &ChanceRow) -> Result<Option<Box<dyn Form>>>;

/// The first that fits a row is taken.
const FORMS: &[FindForm] = &[linear::find, cone::find, cauchy::find];

/// A chance constraint with the exact forms that its rows have.
pub(super) fn reformulate(prepared: PreparedChance) -> Result<Reformulation> {
    let mut forms = Vec::new();
    for row in &prepared.chance().rows {
        prepared.source().clock.poll_often()?;
        if prepared.source().is_known() || row.slope.components.is_empty() {
            forms.extend(
                FORMS.iter().find_map(|find| find(&prepared, row).transpose()).transpose()?,
            );
        }
    }
    Ok(Reformulation { prepared, forms: forms.into() })
}

pub(super) struct Conic;

impl SolutionMethod for Conic {
    fn handler(&self, constraint: &Reformulation) -> Option<Box<dyn Handler>> {
        let random_rows = constraint.rows().iter().filter(|row| !row.slope.components.is_empty());
        let mut treatments = constraint.forms.iter().map(|form| form.treatment());
        let treatment =
            treatments.find(|&own| own != Treatment::Linear).unwrap_or(Treatment::Linear);
        (random_rows.count() <= 1 && constraint.has_every_form())
            .then(|| constraint.plain(treatment, true))
    }

    fn applies(&self, _problem: &Problem) -> bool {
        true
    }

    fn run(&self, search: &mut Search, relaxation: &Program, _table: &Table) -> Result<Flow> {
        let (open, context) = (&search.problem.open, search.context);
        let (columns, rows, cones) =
            (relaxation.columns.len(), relaxation.rows.len(), relaxation.cones.len());
        log::debug!("the relaxation has {columns} variables, {rows} rows and {cones} cones");
        // With constraints left open, a bound from the integers is not worth a branch and bound.
        let attempt = match (open.is_empty(), relaxation.has_integers(), search.relaxed.take()) {
            (true, true, _) => {
                branching::solve(search, relaxation, relaxation, &|_| Ok(Vec::new()), None)
            }
            (.., Some(optimum)) => Ok(Outcome::Solved(optimum)),
            (_, false, None) => dispatch::solve(relaxation, context),
            (false, true, None) => dispatch::solve(&relaxation.relaxed(), context),
        };
        match search.tolerate(attempt)? {
            Some(Outcome::Infeasible(_)) => return Err(Error::Infeasible),
            Some(Outcome::Solved(optimum)) => {
                log::debug!("the relaxation bounds the cost by {}", optimum.bound);
                search.raise_bound(optimum.bound);
                if open.is_empty() || search.admit(&optimum.point)?.is_some() {
                    search.offer(relaxation, open, &optimum.point)?;
                }
                match open.is_empty() {
                    true => search.exact_optimum = Some(optimum.point),
                    false => search.relaxed = Some(optimum),
                }
            }
            ending if open.is_empty() => {
                (search.was_boxed, search.has_ray) = (true, ending.is_some())
            }
            _ => {}
        }
        Ok(if open.is_empty() { Flow::Done } else { Flow::Continue })
    }
}
