//! The adapter to minilp, with guards for its known faults.

use std::panic::{AssertUnwindSafe, catch_unwind};

use minilp::{ComparisonOp, LinearExpr, OptimizationDirection, Problem, Variable};

use super::simplex::{scale_row, unit};
use super::{Optimum, Program};

/// The optimum, or `None` for every other ending: minilp's other verdicts need a second opinion.
pub(super) fn solve(program: &Program) -> Option<Optimum> {
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let cost_unit = program.typical_cost();
    // minilp misjudges free variables, so each is the difference of two non-negative ones.
    let mut parts: Vec<Vec<(Variable, f64)>> = Vec::new();
    for column in &program.columns {
        let cost = column.cost * unit(column) / cost_unit;
        parts.push(if column.is_free() {
            [1.0, -1.0]
                .map(|sign| (problem.add_var(sign * cost, (0.0, f64::INFINITY)), sign))
                .to_vec()
        } else {
            vec![(
                problem.add_var(cost, (column.lower / unit(column), column.upper / unit(column))),
                1.0,
            )]
        });
    }
    for row in program.rows.iter().filter(|row| !row.terms.is_empty()) {
        let row = scale_row(program, row);
        let sides = match row.lower == row.upper {
            true => vec![(ComparisonOp::Eq, row.upper)],
            false => vec![(ComparisonOp::Ge, row.lower), (ComparisonOp::Le, row.upper)],
        };
        for (comparison, limit) in sides.into_iter().filter(|side| side.1.is_finite()) {
            let terms = row.terms.iter().flat_map(|&(index, value)| {
                parts[index].iter().map(move |&(variable, sign)| (variable, sign * value))
            });
            problem.add_constraint(terms.collect::<LinearExpr>(), comparison, limit);
        }
    }
    // It panics on a singular basis, and calls some unbounded programs solved.
    let solution = catch_unwind(AssertUnwindSafe(|| problem.solve())).ok()?.ok()?;
    let values = program.columns.iter().zip(&parts).map(|(column, parts)| {
        unit(column) * parts.iter().map(|&(variable, sign)| sign * solution[variable]).sum::<f64>()
    });
    let mut point: Vec<f64> = values.collect();
    if !solution.objective().is_finite() || point.iter().any(|value| !value.is_finite()) {
        return None;
    }
    program.clamp(&mut point);
    Some(Optimum { bound: program.cost(&point), point })
}
