//! Expressions, vectors, names and the matrix form.

use chancelp::distribution::{Normal, Scenarios};
use chancelp::nalgebra::{dmatrix, dvector};
use chancelp::{BilinearExpression, ChanceProblem, Evidence, LinearExpression, Status};

use crate::common::{Z_90, Z_95, assert_close, uniforms};

#[test]
fn the_matrix_form_gives_the_papers_first_example() {
    let mut model = ChanceProblem::builder();
    let u = model.variables("u", 2, 0.0..);
    let xi = model.random(uniforms(0.0, 1.0, 2));
    model.maximize(u.dot(&dvector![1.0, -2.0]));
    let rows = model.constraints(&u, dmatrix![1.0, 1.0; 0.0, 1.0], [1.0, 3.0]);
    let zero = dvector![0.0, 0.0];
    for (first, gamma, probability) in [(1.0, -1.0, 0.9), (3.0, -2.0, 0.7)] {
        let row = BilinearExpression::from_matrices(
            &u,
            &xi,
            &zero,
            &zero,
            dmatrix![first, 0.0; 0.0, -1.0],
            gamma,
        );
        model.chance(row.leq(0.0).probability_at_least(probability));
    }
    let solution = model.build().unwrap().solve().unwrap();
    assert_close(solution.objective(), 20.0 / 21.0, 1e-8);
    assert_close(solution[rows[0]].slack(), 1.0 / 21.0, 1e-8);
    assert_close(solution[rows[1]].slack(), 3.0, 1e-8);
}

#[test]
fn theta_has_a_row_per_variable_and_a_column_per_random_value() {
    let mut model = ChanceProblem::builder();
    let u = model.variables("u", 2, ..);
    let xi = model.random(Scenarios::new([[1.0, 10.0, 100.0]]).unwrap());
    let row = BilinearExpression::from_matrices(
        &u,
        &xi,
        [1.0, 2.0],
        [3.0, 0.0, 0.0],
        [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]],
        0.5,
    );
    model.minimize_quantile(row, 0.5);
    assert_eq!(
        model.build().unwrap().check(&[1.0, 1000.0]).unwrap().objective(),
        2001.0 + 3.0 + 321.0 + 654_000.0 + 0.5
    );
}

#[test]
fn products_expand_and_repeated_terms_merge() {
    let mut model = ChanceProblem::builder();
    let (x, y) = (model.variable("x", ..), model.variable("y", ..));
    let xi = model.random(Scenarios::new([[2.0, 5.0]]).unwrap());
    let mut linear: LinearExpression = [x, y, x].iter().sum();
    linear -= 3.0 - y / 2.0;
    model.minimize_quantile(
        &linear * (xi[0] - 2.0 * xi[1] + 1.0) - (-xi[1] * x) + 4.0 - &linear,
        0.9,
    );
    // At x = 3 and y = 2 the linear part is 6.
    assert_eq!(
        model.build().unwrap().check(&[3.0, 2.0]).unwrap().objective(),
        6.0 * -7.0 + 15.0 + 4.0 - 6.0
    );
}

#[test]
fn each_constraint_uses_its_own_random_vector() {
    let mut model = ChanceProblem::builder();
    let (x, y) = (model.variable("x", ..), model.variable("y", ..));
    let bell = model.random(Normal::standard(1).unwrap());
    let table = model.random(Scenarios::new([[1.0], [2.0], [3.0], [4.0]]).unwrap());
    model.minimize(x + y + 10.0);
    let first = model.chance(x.geq(bell[0]).probability_at_least(0.9));
    let second = model.chance(table[0].leq(y).probability_at_least(0.75));
    let solution = model.build().unwrap().solve().unwrap();
    assert_close(solution.objective(), Z_90 + 13.0, 1e-9);
    assert_eq!(solution[first].evidence(), Evidence::Law);
    assert!(matches!(solution[second].evidence(), Evidence::Scenarios { rows: 4, .. }));
}

#[test]
fn quantile_objectives_need_no_variable() {
    let law = Normal::new([3.0, 3.0], [[1.0, 0.0], [0.0, 1.0]]).unwrap();
    let mut model = ChanceProblem::builder();
    let (weights, gains) = (model.variables("weight", 2, 0.0..), model.random(law.clone()));
    model.constraint(weights.sum().equals(1.0));
    let assured = model.maximize_assured(weights.dot(&gains) + 1.0, 0.95);
    let problem = model.build().unwrap();
    let solution = problem.solve().unwrap();
    assert_close(solution.objective(), 4.0 - Z_95 * 0.5f64.sqrt(), 1e-8);
    assert_eq!((solution.values().len(), solution.status()), (2, Status::Optimal));
    assert_close(solution[assured].probability(), 0.95, 1e-8);
    assert_close(problem.check(&[1.0, 0.0]).unwrap().objective(), 4.0 - Z_95, 1e-12);
    assert_close(
        crate::common::least_quantile(law, 0.95).0.solve().unwrap().objective(),
        3.0 + Z_95 * 0.5f64.sqrt(),
        1e-8,
    );
}

#[test]
fn the_check_finds_each_kind_of_breach() {
    let mut model = ChanceProblem::builder();
    let (x, count) = (model.variable("x", 0.0..=5.0), model.integer("count", 0.0..3.0));
    let xi = model.random(Normal::standard(1).unwrap());
    model.maximize(x + count);
    let row = model.constraint((x + count).between(1.0, 3.0).named("total"));
    let chance = model.chance((x * xi[0]).leq(2.0).probability_at_least(0.9).named("risk"));
    let problem = model.build().unwrap();
    assert!(problem.check(&[1.0, 2.0]).unwrap().holds());
    assert_eq!(problem.check(&[0.0, 3.0]).unwrap().broken_variables(), [count]);
    assert_eq!(problem.check(&[-1e-6, 1.5]).unwrap().broken_variables(), [x, count]);
    assert!(!problem.check(&[1.000_001, 2.0]).unwrap()[row].holds());
    assert!(!problem.check(&[2.0 / Z_90 + 1e-6, 0.0]).unwrap().holds());
    let unsafe_point = problem.check(&[2.0, 0.0]).unwrap();
    assert_close(unsafe_point[chance].probability(), 0.841_344_746_068_542_9, 1e-12);
    assert_close(unsafe_point[chance].slack(), 2.0 - 2.0 * Z_90, 1e-12);
    let report = unsafe_point.to_string();
    assert!(
        report.contains("FAILED")
            && report.lines().any(|line| line.starts_with("risk") && line.contains("BROKEN")),
        "{report}"
    );
}

#[test]
fn a_large_sparse_model_stays_sparse() {
    // Dense, these rows would take 20 GB.
    const COUNT: usize = 50_000;
    let mut model = ChanceProblem::builder();
    let (stock, demand) =
        (model.variables("stock", COUNT, 0.0..), model.random(Normal::standard(COUNT).unwrap()));
    model.minimize(stock.sum());
    for (&stock, &demand) in stock.iter().zip(&demand) {
        model.chance(stock.geq(demand).probability_at_least(0.9));
    }
    assert_close(model.build().unwrap().solve().unwrap().objective(), COUNT as f64 * Z_90, 1e-5);
}

#[test]
fn a_large_mean_does_not_widen_the_check() {
    let table =
        Scenarios::from_flat((0..100).map(|index| 1e9 + f64::from(index) / 100.0).collect(), 1)
            .unwrap();
    let laws: [(chancelp::Law, f64); 2] =
        [(Normal::new([1e9], [[1.0]]).unwrap().into(), Z_90), (table.into(), 0.89)];
    for (law, margin) in laws {
        let mut model = ChanceProblem::builder();
        let (stock, demand) = (model.variable("stock", ..), model.random(law));
        model.minimize(stock);
        model.chance(stock.geq(demand[0]).probability_at_least(0.9));
        let problem = model.build().unwrap();
        assert_close(problem.solve().unwrap().objective(), 1e9 + margin, 5e-3);
        assert!(!problem.check(&[1e9 + margin - 0.1]).unwrap().holds());
    }
}

#[test]
fn a_report_says_how_each_constraint_was_treated_and_why_there_is_no_proof() {
    use chancelp::distribution::{Independent, Marginal, Normal, Simulator};
    use chancelp::{Law, Settings, Treatment, Unproved};
    use rand::RngExt;

    let normal: Law = Normal::standard(2).unwrap().into();
    let skewed: Law = Independent::iid(Marginal::exponential(1.0).unwrap(), 2).unwrap().into();
    let simulated: Law =
        Simulator::new(2, |generator, values| values.fill_with(|| generator.random()))
            .unwrap()
            .into();
    let plain = Settings::default().with_draw_limit(20_000);
    for (law, settings, treatment, reason) in [
        (&normal, &plain, Treatment::Cone, None),
        (&normal, &crate::common::on_grid(4), Treatment::Grid, Some(Unproved::Grid)),
        (&skewed, &plain, Treatment::NotConvex, Some(Unproved::NotConvex)),
        (&simulated, &plain, Treatment::Sampled, Some(Unproved::UnknownLaw)),
    ] {
        let (problem, quantile) = crate::common::least_quantile(law, 0.9);
        let solution = problem.solve_with(settings).unwrap();
        assert_eq!((solution[quantile].treatment(), solution.unproved()), (treatment, reason));
        let text = solution.to_string();
        assert!(text.contains(&treatment.to_string()), "{text}");
        assert!(
            reason.map_or(!text.contains("unproved"), |reason| text.contains(&reason.to_string())),
            "{text}"
        );
    }
}
