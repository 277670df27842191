//! The mixed-integer program of a sample average approximation (SAA). Its relaxation gives a bound and a
//! heuristic plan, and branch and cut gives the proof.

use super::disjunction::{Coverage, Disjunction, Omission};
use super::formulation::{CUTOFF_ROOM, Formulation};
use super::handler::tables;
use super::stages::reselect;
use crate::engine::branch::Effort;
use crate::engine::tolerance::INTEGRALITY;
use crate::engine::{Outcome, Probe, Program, Row, bound_with_rates, generate_rows};
use crate::error::Result;
use crate::method::branching;
use crate::method::problem::Problem;
use crate::method::search::Search;
use crate::method::status::Unproved;

/// The branching effort with random coefficients when there is a plan and no proof is asked for. Their big-M
/// relaxation is too weak to guide a search.
const GLANCE: Effort = Effort { least: 0, gap: 0.0, most: 100_000 };
/// The branching effort on the binaries that are fractional at the root.
const ROUNDING: Effort = Effort { least: 300_000, gap: 0.0, most: 300_000 };
/// The branching effort for random right-hand sides, or when there is no plan yet.
const SEARCH: Effort = Effort { least: 100_000, gap: 1e-3, most: 4_000_000 };
/// A tree is not begun unless its effort pays for about this many solves.
const MIN_SOLVES: u64 = 60;
/// Its root takes about a pivot for each row. So it counts as one more solve for each this many rows.
const ROWS_PER_FIRST_SOLVE: u64 = 20;

/// Whether every open constraint is on scenarios and has only random right-hand sides.
pub(crate) fn suffices(problem: &Problem) -> bool {
    tables(problem, &problem.open).count() == problem.open.len()
        && !problem.has_random_coefficients()
}

impl Formulation<'_> {
    /// Solves the relaxation, extending the mixing sets as far as its optimum needs.
    fn relax(&mut self, search: &mut Search) -> Result<(Program, Outcome)> {
        let (mut program, context) = (self.program(true), search.context);
        let mut session = context.session_for_branching(&program);
        let solve = |program: &Program| {
            context.clock.tick().and_then(|()| session.solve(program, &context.clock))
        };
        let longer = |_: &Program, probe: Probe| match probe {
            Probe::Point(point) => {
                Ok(self.tables.iter_mut().flat_map(|table| table.deepen(point)).collect())
            }
            Probe::Ray(_) => Ok(Vec::new()),
        };
        let outcome = generate_rows(&mut program, usize::MAX, solve, longer)?;
        Ok((program, outcome))
    }

    /// Branch and cut, whose plans are offered. Its bound is the search's only if it `is_exhaustive`.
    fn branch(
        &mut self,
        search: &mut Search,
        relaxation: &Program,
        effort: Option<Effort>,
        is_exhaustive: bool,
    ) -> Result<()> {
        let (problem, tolerance, master) =
            (search.problem, search.context.tolerance, self.program(false));
        let (columns, rows) = (master.columns.len(), master.rows.len());
        log::debug!("branching on {columns} variables and {rows} rows");
        let is_hopeless = |effort: Effort| {
            let best = search.incumbent.as_ref();
            let is_near =
                best.is_some_and(|best| best.cost - search.bound.cost <= effort.gap * best.unit());
            let size = (columns + rows) as u64;
            // Big Ms give so weak a bound that a tree needs about a solve for each row and column.
            let is_weak = search.has_searched_plan() && !suffices(problem);
            let solves = MIN_SOLVES + rows as u64 / ROWS_PER_FIRST_SOLVE;
            size * solves.max(size * u64::from(is_weak))
                > if is_near { effort.least } else { effort.most }
        };
        if effort.is_some_and(is_hopeless) {
            return Ok(());
        }
        let cuts = |point: &[f64]| {
            let mut cuts: Vec<Row> =
                self.tables.iter().flat_map(|table| table.cuts(point)).collect();
            for &index in problem.open.iter() {
                cuts.extend(problem.handler(index).cut(relaxation, point, None, tolerance)?);
            }
            Ok(cuts)
        };
        let master = Program { is_heuristic: !is_exhaustive, ..master };
        match branching::solve(search, relaxation, &master, &cuts, effort)? {
            Outcome::Solved(optimum) if is_exhaustive => {
                search.raise_bound_of_better(optimum.bound)
            }
            Outcome::Infeasible(_) if is_exhaustive => search.raise_bound_of_better(f64::INFINITY),
            _ => Ok(()),
        }
    }

    /// Offers the best plan without the scenarios that a point of the relaxation drops most.
    fn round(&self, search: &mut Search, relaxation: &Program, point: &[f64]) -> Result<()> {
        let mut kept = relaxation.heuristic();
        kept.rows.extend(self.tables.iter().flat_map(|table| table.rounded(point)));
        match search.solve(&kept)? {
            Some(point) => search.offer(relaxation, &search.problem.open, &point),
            None => Ok(()),
        }
    }
}

/// Raises the search's bound on account of its tables, and improves or finds its incumbent.
pub(crate) fn run(search: &mut Search, relaxation: &Program) -> Result<()> {
    let (problem, context) = (search.problem, search.context);
    let coverage = if context.proves { Coverage::Complete } else { Coverage::Quick };
    let mut formulation = Formulation::new(search, relaxation, coverage)?;
    let lacks_limit = |table: &Disjunction| matches!(table.omission, Some(Omission::NoLimit(_)));
    search.bound.weakness =
        formulation.tables.iter().any(lacks_limit).then_some(Unproved::UnlimitedRow);
    search.raise_bound_of_better(formulation.bound)?;
    let adds_nothing = |table: &Disjunction| table.is_empty() && table.omission.is_some();
    if search.is_proved() || formulation.tables.iter().all(adds_nothing) {
        return Ok(());
    }
    let (master, root) = match formulation.relax(search)? {
        (master, Outcome::Solved(root)) => (master, root),
        (_, Outcome::Infeasible(_)) => return search.raise_bound_of_better(f64::INFINITY),
        (_, Outcome::Unbounded(_)) => return Ok(()),
    };
    log::debug!("{} rows on scenarios bound the cost by {}", master.rows.len(), root.bound);
    search.raise_bound_of_better(root.bound)?;
    if suffices(problem) {
        let attempt = formulation.round(search, relaxation, &root.point);
        search.tolerate(attempt)?;
        if !search.is_proved() {
            // RENS (Berthold, 2014): fix the binaries that are integer at the root, and search the rest.
            let value = |column: usize| {
                let value = root.point[column];
                ((value - value.round()).abs() < INTEGRALITY).then_some(value > 0.5)
            };
            let settled = formulation.settled(search, value);
            let mut neighborhood = settled.clipped(search).unwrap_or(settled);
            let attempt = neighborhood.branch(search, relaxation, Some(ROUNDING), false);
            search.tolerate(attempt)?;
            reselect(search, relaxation)?;
        }
    }
    let is_partial = formulation.tables.iter().any(|table| table.omission.is_some());
    if search.is_proved() || (is_partial && !context.proves && search.has_searched_plan()) {
        return Ok(());
    }
    // Reduced-cost fixing: a binary whose reduced cost exceeds the gap keeps its value in every better plan.
    let (bound, rates) = bound_with_rates(&master, &root.multipliers, &root.point);
    let best = search.incumbent.as_ref();
    let gap = best.map_or(f64::INFINITY, |best| best.cost + CUTOFF_ROOM * best.unit() - bound);
    let value = |column: usize| (rates[column].abs() > gap.max(0.0)).then_some(rates[column] < 0.0);
    let effort = if suffices(problem) || !search.has_searched_plan() { SEARCH } else { GLANCE };
    let settled = formulation.settled(search, value);
    // The clipped program proves nothing if it is cheap to cover an outlier.
    for mut program in settled.clipped(search).into_iter().chain([settled]) {
        if !search.is_proved() {
            let attempt =
                program.branch(search, relaxation, (!context.proves).then_some(effort), true);
            search.tolerate(attempt)?;
        }
    }
    if suffices(problem) { reselect(search, relaxation) } else { Ok(()) }
}
