//! The textbook cone program for a normal law, on Clarabel with its default settings.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SupportedConeT};

use crate::families::NormalProblem;

/// The standard normal quantile at `families::PROBABILITY`.
const RADIUS: f64 = 1.644_853_626_951_472_2;

/// The optimal cost.
pub fn solve(problem: &NormalProblem) -> f64 {
    let root = RADIUS * problem.covariance.clone().cholesky().unwrap().unpack();
    let (mut entries, mut limits): (Vec<(usize, usize, f64)>, Vec<f64>) = Default::default();
    for (terms, limit) in &problem.equations {
        entries.extend(terms.iter().map(|&(index, value)| (limits.len(), index, value)));
        limits.push(*limit);
    }
    for index in 0..problem.signed {
        entries.push((limits.len(), index, -1.0));
        limits.push(0.0);
    }
    let mut cones = vec![
        SupportedConeT::ZeroConeT(problem.equations.len()),
        SupportedConeT::NonnegativeConeT(problem.signed),
    ];
    for row in &problem.rows {
        let head = limits.len();
        limits.resize(head + 1 + root.ncols(), 0.0);
        limits[head] = -row.gamma;
        entries.extend(row.alpha.iter().map(|&(index, value)| (head, index, value)));
        for &(component, value) in &row.beta {
            limits[head] -= value * problem.mean[component];
            (0..=component)
                .for_each(|line| limits[head + 1 + line] += value * root[(component, line)]);
        }
        for &(index, component, value) in &row.theta {
            entries.push((head, index, value * problem.mean[component]));
            entries.extend(
                (0..=component)
                    .map(|line| (head + 1 + line, index, -value * root[(component, line)])),
            );
        }
        cones.push(SupportedConeT::SecondOrderConeT(1 + root.ncols()));
    }
    let mut cost = vec![0.0; problem.variables];
    problem.cost.iter().for_each(|&(index, value)| cost[index] = value);
    let (lines, columns, values): (Vec<_>, Vec<_>, Vec<_>) =
        entries.into_iter().filter(|entry| entry.2 != 0.0).collect();
    let matrix = CscMatrix::new_from_triplets(limits.len(), cost.len(), lines, columns, values);
    let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
    let mut solver = DefaultSolver::new(
        &CscMatrix::zeros((cost.len(), cost.len())),
        &cost,
        &matrix,
        &limits,
        &cones,
        settings,
    )
    .unwrap();
    solver.solve();
    solver.solution.obj_val
}
