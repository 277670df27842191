//! HiGHS as a back end. Its interface gives no rays, so the next back end proves those endings.

use std::time::{Duration, Instant};

use highs::{Col, HighsModelStatus, HighsSolutionStatus, Model, RowProblem, Sense, SolvedModel};

use super::backend::{Backend, Claim, IntegerClaim};
use super::certificate::Multipliers;
use super::clock::Clock;
use super::program::{Column, Program};
use super::scaled::{cost_unit, scaled_columns, scaled_row, unit, unscaled};
use super::tolerance::FEASIBILITY;
use crate::error::Result;

/// Its branch and bound is slower and less sure with a tighter tolerance.
const INTEGER_TOLERANCE: f64 = 1e-7;
/// The least coefficient that it can be made to keep.
const SMALL_COEFFICIENT: f64 = 1e-12;
/// A branch and bound that has no time limit ends at the same place on every run: after this many nodes for each integer.
const NODES_PER_INTEGER: usize = 2_000;
/// The most nodes of any branch and bound.
const MAX_NODES: usize = 1_000_000;

/// The last linear program with its basis, from which the next solve starts.
#[derive(Default)]
pub(super) struct Highs(Option<(Model, Loaded)>);

/// What a model holds of its program.
struct Loaded {
    columns: Vec<(Col, Column)>,
    row_units: Vec<f64>,
    /// HiGHS holds its limit against the time of all its runs together.
    spent: Duration,
}

impl Loaded {
    fn new(program: &Program, with_integers: bool) -> Option<(Model, Self)> {
        let mut problem = RowProblem::default();
        let add = |column: Column| {
            let (range, is_integer) =
                (column.lower..=column.upper, with_integers && column.integer);
            (problem.add_column_with_integrality(column.cost, range, is_integer), column)
        };
        let columns: Vec<(Col, Column)> = scaled_columns(program).map(add).collect();
        let mut model = problem.try_optimise(Sense::Minimise).ok()?;
        model.try_set_option("parallel", "off").ok()?;
        for (option, value) in [
            ("primal_feasibility_tolerance", FEASIBILITY),
            ("dual_feasibility_tolerance", FEASIBILITY),
            ("mip_feasibility_tolerance", INTEGER_TOLERANCE),
            ("small_matrix_value", SMALL_COEFFICIENT),
        ] {
            model.try_set_option(option, value).ok()?;
        }
        Some((model, Self { columns, row_units: Vec::new(), spent: Duration::ZERO }))
    }

    /// Takes over the program's new rows and bounds, and solves. `None` if HiGHS refuses anything.
    fn run(
        &mut self,
        mut model: Model,
        program: &Program,
        clock: &Clock,
        start: Option<&Vec<f64>>,
    ) -> Option<SolvedModel> {
        for row in &program.rows[self.row_units.len()..] {
            let (row, unit) = scaled_row(program, row);
            let terms = row.terms.iter().map(|&(index, value)| (self.columns[index].0, value));
            model.try_add_row(row.lower..=row.upper, terms).ok()?;
            self.row_units.push(unit);
        }
        for ((handle, known), column) in self.columns.iter_mut().zip(scaled_columns(program)) {
            if (known.lower, known.upper) != (column.lower, column.upper) {
                // It panics on a bound that it takes for an infinity on the wrong side.
                (column.lower < 1e20 && column.upper > -1e20).then_some(())?;
                model.change_column_bounds(*handle, column.lower..=column.upper);
                *known = column;
            }
        }
        if let Some(start) = start.filter(|start| !start.is_empty()) {
            let pairs = start.iter().zip(&program.columns);
            let values: Vec<f64> = pairs.map(|(value, column)| value / unit(column)).collect();
            model.try_set_solution(Some(&values), None, None, None).ok()?;
        }
        if let Some(remaining) = clock.remaining() {
            let limit = self.spent.saturating_add(remaining).as_secs_f64();
            model.try_set_option("time_limit", limit).ok()?;
        }
        let begun = Instant::now();
        let solved = model.try_solve().ok();
        self.spent += begun.elapsed();
        solved
    }
}

impl Backend for Highs {
    fn name(&self) -> &'static str {
        "HiGHS"
    }

    fn solve(&mut self, program: &Program, clock: &Clock) -> Result<Claim> {
        clock.check()?;
        let Some((model, mut loaded)) = self.0.take().or_else(|| Loaded::new(program, false))
        else {
            return Ok(Claim::Nothing);
        };
        let Some(solved) = loaded
            .run(model, program, clock, None)
            .filter(|solved| solved.status() == HighsModelStatus::Optimal)
        else {
            return clock.check().map(|()| Claim::Nothing);
        };
        let (solution, cost_unit) = (solved.get_solution(), cost_unit(program));
        let duals = solution.dual_rows().iter().zip(&loaded.row_units);
        let multipliers = duals.map(|(dual, unit)| -dual * cost_unit / unit);
        let multipliers = Multipliers::of_rows(multipliers.collect());
        self.0 = Some((solved.into(), loaded));
        let point = unscaled(program, solution.columns().iter().copied());
        Ok(Claim::Optimum { point, multipliers })
    }

    fn retain_rows(&mut self, _program: &Program, _is_kept: &[bool]) {
        self.0 = None;
    }

    fn solve_with_integers(
        &mut self,
        program: &Program,
        gap: f64,
        clock: &Clock,
    ) -> Option<IntegerClaim> {
        let (mut model, mut loaded) = Loaded::new(program, true)?;
        model.try_set_option("mip_rel_gap", gap).ok()?;
        model.try_set_option("mip_abs_gap", 0.0).ok()?;
        let integers = program.columns.iter().filter(|column| column.integer).count();
        let nodes =
            if clock.has_limit() { MAX_NODES } else { MAX_NODES.min(NODES_PER_INTEGER * integers) };
        model.try_set_option("mip_max_nodes", nodes as i32).ok()?;
        let solved = loaded.run(model, program, clock, Some(&program.hint))?;
        let has_point = solved.primal_solution_status() == HighsSolutionStatus::Feasible;
        let bound =
            solved.double_info_value(c"mip_dual_bound").ok().filter(|bound| bound.is_finite());
        has_point.then(|| IntegerClaim {
            point: unscaled(program, solved.get_solution().columns().iter().copied()),
            bound: bound.map_or(f64::NEG_INFINITY, |bound| bound * cost_unit(program)),
            pivots: u64::try_from(solved.simplex_iteration_count()).unwrap_or(0),
            is_finished: solved.status() == HighsModelStatus::Optimal,
        })
    }
}
