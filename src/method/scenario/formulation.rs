//! A problem with its constraints on scenarios written as a mixed-integer program.

use super::disjunction::{Coverage, Disjunction, Omission};
use super::handler::tables;
use crate::engine::{Outcome, Owner, Program, Row};
use crate::error::{Error, Result};
use crate::method::search::Search;
use crate::reduction::LinearProgram;

/// The objective cutoff is this share above the incumbent's cost, so that the incumbent stays feasible.
pub(super) const CUTOFF_ROOM: f64 = 1e-9;

/// The integer programs of a problem's tables, beside the rest of it.
#[derive(Clone)]
pub(super) struct Formulation<'a> {
    /// The relaxation, with outer-approximation cuts of the other open constraints. Its hint is the
    /// incumbent.
    base: Program,
    pub(super) tables: Vec<Disjunction<'a>>,
    /// The row that keeps the plans no worse than the incumbent, for which alone the big Ms hold.
    cutoff: Option<Row>,
    /// No such plan costs less.
    pub(super) bound: f64,
}

impl<'a> Formulation<'a> {
    pub(super) fn new(
        search: &mut Search<'a>,
        relaxation: &Program,
        coverage: Coverage,
    ) -> Result<Self> {
        let (problem, mut base) = (search.problem, relaxation.clone());
        let handlers = || problem.open.iter().map(|&index| problem.handler(index));
        let mut tables: Vec<Disjunction> = tables(problem, &problem.open)
            .map(|(prepared, table)| Disjunction::new(prepared, table))
            .collect();
        let (mut cutoff, mut bound) = (None, f64::NEG_INFINITY);
        if let Some(best) = search.incumbent.as_ref().filter(|_| !tables.is_empty()) {
            base.hint = best.values[..base.columns.len()].to_vec();
            handlers().try_for_each(|handler| handler.add_cuts_at(&mut base, &best.values))?;
            cutoff = Some(base.cost_at_most(best.cost + CUTOFF_ROOM * best.unit()));
        }
        if problem.has_random_coefficients() && !tables.is_empty() {
            let (mut region, mut origin) = (relaxation.relaxed(), base.hint.clone());
            region.rows.extend(cutoff.clone());
            origin.resize(region.columns.len(), 0.0);
            region.clamp_to_bounds(&mut origin);
            if coverage == Coverage::Complete {
                derive_bounds(search, &mut region)?;
            }
            for table in &mut tables {
                bound =
                    bound.max(table.tighten(&region, &origin, coverage, &search.context.clock)?);
            }
        }
        Ok(Self { base, tables, cutoff, bound })
    }

    pub(super) fn program(&mut self, reserves: bool) -> Program {
        let mut program = self.base.clone();
        self.tables.iter_mut().for_each(|table| table.write(&mut program, reserves));
        program
    }

    /// The same formulation, with the binaries fixed for which `value` gives a value.
    pub(super) fn settled(&self, search: &Search, value: impl Fn(usize) -> Option<bool>) -> Self {
        let mut this = self.clone();
        this.tables.iter_mut().for_each(|table| table.settle(&value));
        if let Some(best) = &search.incumbent {
            let hint = &mut this.base.hint;
            hint.splice(..best.values.len().min(hint.len()), best.values.iter().copied());
        }
        this
    }

    /// The relaxation in which outliers far beyond the incumbent are lowered, if there are any.
    pub(super) fn clipped(&self, search: &Search) -> Option<Self> {
        let (best, mut this) = (search.incumbent.as_ref()?, self.clone());
        let clipped = this.tables.iter_mut().map(|table| table.clip_outliers(&best.values));
        (clipped.filter(|&is_clipped| is_clipped).count() > 0).then_some(this)
    }
}

/// Gives the variables in the tables' rows the bounds that the linear rows imply, where they have none.
fn derive_bounds(search: &Search, region: &mut Program) -> Result<()> {
    let problem = search.problem;
    let mut is_used = vec![false; region.columns.len()];
    for row in problem.open.iter().flat_map(|&index| &problem.chance(index).0.rows) {
        row.variables().for_each(|index| is_used[index] |= row.has_random_coefficients());
    }
    let mut program = region.clone().without_cost();
    for (index, column) in region.columns.iter_mut().enumerate().filter(|pair| is_used[pair.0]) {
        for (sign, end) in [(1.0, &mut column.lower), (-1.0, &mut column.upper)] {
            if end.is_infinite() {
                program.columns[index].cost = sign / program.columns[index].scale;
                match search.context.solve_relaxed(&program) {
                    Ok(Outcome::Solved(optimum)) if optimum.bound.is_finite() => {
                        *end = (optimum.bound - CUTOFF_ROOM * optimum.bound.abs())
                            / program.columns[index].cost;
                    }
                    Ok(_) | Err(Error::Engine { .. }) => {}
                    Err(error) => return Err(error),
                }
            }
        }
        program.columns[index].cost = 0.0;
    }
    Ok(())
}

/// The whole integer program, for the plans that are no worse than the search's incumbent.
pub(crate) fn integer_program(search: &mut Search) -> Result<LinearProgram> {
    let (problem, relaxation) = (search.problem, search.problem.relaxation());
    let model = problem.model();
    let written = &problem.verifier().instance().model;
    written.require_linear_objective("an integer program")?;
    let refusal = |index: usize, cause: &str| {
        let item = format!("an integer program for {}", model.chances[index].item());
        Error::unsupported(item, cause)
    };
    let cones = relaxation.cones.iter().filter_map(|cone| match cone.owner {
        Owner::Chance(index) => Some(index),
        _ => None,
    });
    let curved =
        problem.open.iter().copied().filter(|&index| tables(problem, &[index]).next().is_none());
    if let Some(index) = curved.chain(cones).next() {
        return Err(refusal(index, "it is not linear, and its law is not `Scenarios`"));
    }
    let mut formulation = Formulation::new(search, &relaxation, Coverage::Complete)?;
    formulation.tables.iter_mut().for_each(Disjunction::deepen_fully);
    let mut program = formulation.program(false);
    program.rows.extend(formulation.cutoff);
    let first = model.variables.len();
    let mut names: Vec<String> =
        (0..program.columns.len() - first).map(|place| format!("auxiliary[{place}]")).collect();
    for table in &formulation.tables {
        let cause = match table.omission {
            Some(Omission::NoLimit(variable)) => {
                format!(
                    "no limit was found on how far a plan can break it; give variable `{}` bounds",
                    model.variables[variable].name
                )
            }
            Some(Omission::Size) => "its table is too large".into(),
            None => {
                let name = &model.chances[table.index()].name;
                table.switches().for_each(|(column, scenario)| {
                    names[column - first] = format!("{name} drops[{scenario}]")
                });
                continue;
            }
        };
        return Err(refusal(table.index(), &cause));
    }
    LinearProgram::new(problem.core.instance.model.clone(), written.variables.len(), program, names)
}
