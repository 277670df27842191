//! The sparse cone program for a factor model, on Clarabel with its default settings.

use chancelp::nalgebra::DMatrix;
use clarabel::algebra::CscMatrix;
use clarabel::solver::SupportedConeT::{NonnegativeConeT, SecondOrderConeT, ZeroConeT};
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus};

/// The least `radius`·t − `means`·w over weights w ≥ 0 that add up to one, with t ≥ ‖(F'w, √d∘w)‖.
pub fn solve(means: &[f64], factors: &DMatrix<f64>, variances: &[f64], radius: f64) -> f64 {
    let (assets, count) = factors.shape();
    // The rows are the budget, the signs, and from `head` on the cone. The last column is t.
    let head = 1 + assets;
    let mut entries = vec![(head, assets, -1.0)];
    for (asset, variance) in variances.iter().enumerate() {
        entries.extend([(0, asset, 1.0), (1 + asset, asset, -1.0)]);
        entries
            .extend((0..count).map(|factor| (head + 1 + factor, asset, -factors[(asset, factor)])));
        entries.push((head + 1 + count + asset, asset, -variance.sqrt()));
    }
    let mut limits = vec![0.0; head + 1 + count + assets];
    limits[0] = 1.0;
    let cost: Vec<f64> = means.iter().map(|mean| -mean).chain([radius]).collect();
    let (rows, columns, values) = entries.into_iter().collect();
    let mut solver = DefaultSolver::new(
        &CscMatrix::zeros((cost.len(), cost.len())),
        &cost,
        &CscMatrix::new_from_triplets(limits.len(), cost.len(), rows, columns, values),
        &limits,
        &[ZeroConeT(1), NonnegativeConeT(assets), SecondOrderConeT(1 + count + assets)],
        DefaultSettings { verbose: false, ..DefaultSettings::default() },
    )
    .unwrap();
    solver.solve();
    assert!(matches!(solver.solution.status, SolverStatus::Solved | SolverStatus::AlmostSolved));
    solver.solution.obj_val
}
