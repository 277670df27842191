//! The adapter to microlp.

use microlp::{ComparisonOp, OptimizationDirection, SolveOptions, SolveOutcome, TerminationReason};

use super::scaling::power_of_two;
use super::{Column, Optimum, Outcome, Program, Row, Watch};
use crate::error::{Error, Result};
use crate::numeric::affine::Terms;

/// Absolute tolerances on the scaled rows: the first try, then the one that microlp finds easier.
pub(super) const FEASIBILITY: [f64; 2] = [1e-10, 1e-7];
/// microlp's integers are `i32`; values past this are too near the end of that range to trust.
const MAX_INTEGER: f64 = 2e9;
/// Nodes between two looks at the clock and the callback.
const NODES_PER_SLICE: u64 = 2_000;

/// A row in the engine's units.
pub(super) struct ScaledRow {
    pub(super) terms: Terms,
    pub(super) lower: f64,
    pub(super) upper: f64,
}

/// The unit in which a simplex engine sees a variable.
pub(super) fn unit(column: &Column) -> f64 {
    if column.integer { 1.0 } else { column.magnitude }
}

pub(super) fn scale_row(program: &Program, row: &Row) -> ScaledRow {
    // A big M on an integer must not shrink the other terms below the engine's tolerance.
    let continuous: Terms =
        row.terms.iter().filter(|term| !program.columns[term.0].integer).copied().collect();
    let limit = if row.upper.is_finite() { row.upper } else { row.lower };
    let sizes = [program.reach(&continuous), program.reach(&row.terms), limit.abs()];
    let divisor = power_of_two(sizes.into_iter().find(|&size| size > 0.0).unwrap_or(1.0));
    let terms = row
        .terms
        .iter()
        .map(|&(index, value)| (index, value * unit(&program.columns[index]) / divisor));
    ScaledRow { terms: terms.collect(), lower: row.lower / divisor, upper: row.upper / divisor }
}

/// A solved program, to which rows can be added without starting again.
pub(super) struct Tableau {
    solution: microlp::Solution,
    variables: Vec<microlp::Variable>,
}

/// How long branch and bound may search.
#[derive(Clone, Copy)]
pub(super) struct Effort<'a> {
    pub(super) gap: f64,
    /// How far from whole an integer may be.
    pub(super) integrality: f64,
    pub(super) nodes: u64,
    pub(super) start: Option<&'a [f64]>,
}

pub(super) struct Answer {
    pub(super) outcome: Outcome,
    pub(super) tableau: Option<Tableau>,
    pub(super) nodes: u64,
}

fn sides(row: &ScaledRow) -> Vec<(ComparisonOp, f64)> {
    if row.lower == row.upper {
        return vec![(ComparisonOp::Eq, row.upper)];
    }
    let sides = [(ComparisonOp::Ge, row.lower), (ComparisonOp::Le, row.upper)];
    sides.into_iter().filter(|side| side.1.is_finite()).collect()
}

fn expression(row: &ScaledRow, variables: &[microlp::Variable]) -> microlp::LinearExpr {
    row.terms.iter().map(|&(index, value)| (variables[index], value)).collect()
}

/// Solves the linear rows of a program, with branch and bound when it is given an `effort`.
pub(super) fn solve(
    program: &Program,
    feasibility: f64,
    effort: Option<Effort>,
    watch: &Watch,
) -> Result<Answer> {
    let mut problem = microlp::Problem::new(OptimizationDirection::Minimize);
    let cost_unit = power_of_two(program.typical_cost());
    let add = |column: &Column| {
        let cost = column.cost * unit(column) / cost_unit;
        if column.integer && column.lower < column.upper {
            // The casts saturate, and microlp reads the ends of the range as no bound.
            problem.add_integer_var(cost, (column.lower as i32, column.upper as i32))
        } else {
            problem.add_var(cost, (column.lower / unit(column), column.upper / unit(column)))
        }
    };
    let variables: Vec<microlp::Variable> = program.columns.iter().map(add).collect();
    for row in &program.rows {
        let row = scale_row(program, row);
        for (comparison, limit) in sides(&row) {
            problem.add_constraint(expression(&row, &variables), comparison, limit);
        }
    }
    let mut options = SolveOptions::default();
    options.time_limit = watch.remaining();
    options.tolerances.feasibility = feasibility;
    if let Some(effort) = effort {
        options.int_tol = effort.integrality;
        options.mip_gap = effort.gap;
        options.node_limit = Some(NODES_PER_SLICE.min(effort.nodes));
        options.warm_start = effort.start.map(|start| {
            let all = program.columns.iter().zip(&variables).zip(start);
            all.filter(|((column, _), _)| column.integer)
                .map(|((_, &variable), &value)| (variable, value))
                .collect()
        });
    }
    let mut result = problem.solve_with(options);
    while let Some(effort) = effort {
        match result {
            Ok(outcome)
                if outcome.termination_reason() == TerminationReason::NodeLimit
                    && outcome.stats().nodes_solved < effort.nodes
                    && watch.poll().is_ok() =>
            {
                let mut options = outcome.last_resume_options();
                options.time_limit = watch.remaining();
                result = outcome.resume_with(options);
            }
            _ => break,
        }
    }
    read(program, result, variables, watch)
}

impl Tableau {
    /// Adds rows that `program` already lists, and solves again.
    pub(super) fn add(self, program: &Program, rows: &[Row], watch: &Watch) -> Result<Answer> {
        let mut result = Ok(SolveOutcome::Solution(self.solution));
        for row in rows {
            let row = scale_row(program, row);
            for (comparison, limit) in sides(&row) {
                if let Ok(SolveOutcome::Solution(solution)) = result {
                    result = solution.add_constraint(
                        expression(&row, &self.variables),
                        comparison,
                        limit,
                    );
                }
            }
        }
        read(program, result, self.variables, watch)
    }
}

fn read(
    program: &Program,
    result: Result<SolveOutcome, microlp::Error>,
    variables: Vec<microlp::Variable>,
    watch: &Watch,
) -> Result<Answer> {
    let ended = |outcome| Ok(Answer { outcome, tableau: None, nodes: 0 });
    let outcome = match result {
        Ok(outcome) => outcome,
        Err(microlp::Error::Infeasible) => return ended(Outcome::Infeasible),
        Err(microlp::Error::Unbounded) => return ended(Outcome::Unbounded),
        Err(error) => return Err(Error::engine(error)),
    };
    let (reason, statistics) = (outcome.termination_reason(), outcome.stats());
    if reason == TerminationReason::TimeLimit {
        watch.stop();
    }
    let Ok(solution) = outcome.into_solution() else {
        return Err(if watch.has_stopped() {
            Error::Stopped
        } else {
            Error::not_found("branch and bound reached its limit of nodes")
        });
    };
    let values = program.columns.iter().zip(&variables);
    let mut point: Vec<f64> =
        values.map(|(column, &variable)| solution.var_value(variable) * unit(column)).collect();
    let bound = match reason {
        TerminationReason::ProvenOptimal => program.cost(&point),
        _ => statistics
            .best_bound
            .map_or(f64::NEG_INFINITY, |bound| bound * power_of_two(program.typical_cost())),
    };
    require_integers_in_range(program, &point)?;
    program.clamp(&mut point);
    Ok(Answer {
        outcome: Outcome::Solved(Optimum { point, bound }),
        tableau: Some(Tableau { solution, variables }),
        nodes: statistics.nodes_solved,
    })
}

pub(super) fn require_integers_in_range(program: &Program, point: &[f64]) -> Result<()> {
    let mut values = program.columns.iter().zip(point);
    match values.find(|(column, value)| {
        column.integer && column.lower < column.upper && value.abs() > MAX_INTEGER
    }) {
        Some((_, value)) => Err(Error::LimitExceeded {
            item: "the size of an integer variable".into(),
            requested: value.abs() as u64,
            limit: MAX_INTEGER as u64,
        }),
        None => Ok(()),
    }
}
