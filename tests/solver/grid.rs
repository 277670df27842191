//! The paper's reduction and its checked form.

use chancelp::distribution::{Independent, Marginal, Mixture, Normal, Scenarios};
use chancelp::{ChanceProblem, Error, Status};

use rand::RngExt;

use crate::common::{Z_95, assert_close, generator, least_quantile, on_grid, uniforms, widest};

#[test]
fn the_reduction_has_one_row_per_vertex() {
    let program = widest(Normal::standard(2).unwrap(), 0.95).reduce(4).unwrap();
    assert_eq!(program.rows().len(), 16);
    assert_eq!(program.rows().nth(3).unwrap().name(), "chance 0[3]");
    // The diagonal is a grid normal, so the bare optimum is the true one.
    assert_close(program.solve().unwrap().objective(), 2f64.sqrt() / Z_95, 1e-9);
}

#[test]
fn the_grid_method_solves_the_reduced_program() {
    let law = Normal::new([0.1, 0.3, 0.2], [[1.0, 0.3, 0.0], [0.3, 2.0, -0.5], [0.0, -0.5, 1.5]])
        .unwrap();
    let (problem, _) = least_quantile(law, 0.9);
    for intervals in [1, 3, 6] {
        assert_close(
            problem.solve_with(&on_grid(intervals)).unwrap().objective(),
            problem.reduce(intervals).unwrap().solve().unwrap().objective(),
            1e-8,
        );
    }
}

#[test]
fn on_regular_kernels_the_grid_converges_to_the_default_method() {
    use rand::RngExt;
    for seed in 0..6 {
        let mut generator = crate::common::generator(seed);
        let marginal = |_| {
            Marginal::uniform(generator.random_range(0.0..0.3), generator.random_range(0.7..1.0))
                .unwrap()
        };
        let (problem, _) =
            least_quantile(Independent::new((0..2 + seed % 2).map(marginal)).unwrap(), 0.9);
        let exact = problem.solve().unwrap();
        assert_eq!(exact.status(), Status::Optimal);
        let gaps = [2, 8, 32].map(|intervals| {
            problem.solve_with(&on_grid(intervals)).unwrap().objective() - exact.objective()
        });
        // The grids are nested, so each polytope lies inside the last.
        assert!(
            gaps[0] + 1e-9 >= gaps[1]
                && gaps[1] + 1e-9 >= gaps[2]
                && (-1e-7..3e-4).contains(&gaps[2]),
            "seed {seed}: {gaps:?}"
        );
    }
}

#[test]
fn an_unsafe_kernel_is_raised_until_the_constraint_holds() {
    // Each of two assets loses 1 with probability 0.04, so half of each loses 1/2 with 0.078.
    let part = |weight: f64, mean: [f64; 2]| {
        (weight, Normal::new(mean, [[1e-4, 0.0], [0.0, 1e-4]]).unwrap())
    };
    let law = Mixture::new([
        part(0.9216, [0.0, 0.0]),
        part(0.0384, [1.0, 0.0]),
        part(0.0384, [0.0, 1.0]),
        part(0.0016, [1.0, 1.0]),
    ])
    .unwrap();
    let mut model = ChanceProblem::builder();
    let (weights, losses) = (model.variables("weight", 2, 0.3..), model.random(law));
    model.constraint(weights.sum().equals(1.0));
    let risk = model.minimize_quantile(weights.dot(&losses), 0.95);
    let problem = model.build().unwrap();
    assert!(problem.reduce(8).unwrap().solve().unwrap().objective() < 0.05);
    let solution = problem.solve_with(&on_grid(8)).unwrap();
    assert!(
        solution.objective() > 0.29 && solution[risk].raised_probability().unwrap() > 0.95,
        "{solution}"
    );
    assert!(solution.to_string().contains("kernel raised"));
}

#[test]
fn an_empty_kernel_is_an_error() {
    let (problem, _) =
        least_quantile(Independent::iid(Marginal::exponential(1.0).unwrap(), 2).unwrap(), 0.53);
    for error in [problem.reduce(8).unwrap_err(), problem.solve_with(&on_grid(8)).unwrap_err()] {
        assert!(
            matches!(error, Error::EmptyKernel { .. }) && error.to_string().contains("`objective`"),
            "{error}"
        );
    }
}

#[test]
fn the_kernel_at_the_median_is_one_vertex() {
    let (problem, _) = least_quantile(uniforms(1.0, 3.0, 2), 0.5);
    assert_eq!(problem.reduce(8).unwrap().rows().len(), 2);
    assert_close(problem.solve_with(&on_grid(8)).unwrap().objective(), 2.0, 1e-8);
}

#[test]
fn both_forms_tell_unbounded_from_infeasible() {
    let drifting = widest(Normal::new([-3.0, 0.0], [[1.0, 0.0], [0.0, 1.0]]).unwrap(), 0.9);
    assert_eq!(drifting.reduce(4).unwrap().solve().unwrap_err(), Error::Unbounded);
    assert_eq!(drifting.solve_with(&on_grid(4)).unwrap_err(), Error::Unbounded);

    let mut model = ChanceProblem::builder();
    let (u, xi) = (model.variables("u", 2, 1.0..), model.random(Normal::standard(2).unwrap()));
    let spare = model.variable("spare", ..);
    model.maximize(spare);
    model.chance(u.dot(&xi).leq(1.0).probability_at_least(0.9));
    let problem = model.build().unwrap();
    assert_eq!(problem.reduce(4).unwrap().solve().unwrap_err(), Error::Infeasible);
    assert_eq!(problem.solve_with(&on_grid(4)).unwrap_err(), Error::Infeasible);
    assert_eq!(problem.solve().unwrap_err(), Error::Infeasible);
}

#[test]
fn a_large_table_gives_the_vertex_program_and_an_exact_count() {
    for seed in 0..6 {
        // Rounded values make for ties, also on the borders of cells.
        let (mut generator, dimension) = (generator(seed), 2 + seed as usize % 2);
        let digits = if seed < 4 { 1e12 } else { 20.0 };
        let value = |_| (generator.random_range(0.1..1.0f64).powi(2) * digits).round() / digits;
        let table = Scenarios::from_flat((0..20_000 * dimension).map(value).collect(), dimension);
        let table = table.unwrap();
        let problem = widest(&table, 0.9);
        let solution = problem.solve_with(&on_grid(6)).unwrap();
        let report = &solution.chances()[0];

        let level = report.raised_probability().unwrap_or(0.9);
        let bare = widest(&table, level).reduce(6).unwrap().solve().unwrap();
        assert_close(solution.objective(), bare.objective(), 1e-8);
        let sum =
            |row: &[f64]| -> f64 { row.iter().zip(solution.values()).map(|(a, b)| a * b).sum() };
        let held = |limit: f64| table.rows().filter(|row| sum(row) <= limit).count() as f64 / 2e4;
        assert!((held(1.0 - 1e-12).max(0.9)..=held(1.0 + 1e-12)).contains(&report.probability()));
    }
}
