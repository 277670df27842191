//! Rows that must hold together.

use std::f64::consts::TAU;

use chancelp::distribution::{Normal, Observations, Scenarios, Student};
use chancelp::{ChanceId, ChanceProblem, Event, Evidence, Law, Status};
use statrs::distribution::ContinuousCDF;

use crate::common::{Z_95, assert_close, on_grid, uniforms};

/// The cheapest stocks that cover every component at once.
fn stocks(law: impl Into<Law>, prices: &[f64], probability: f64) -> (ChanceProblem, ChanceId) {
    let mut model = ChanceProblem::builder();
    let (stock, demand) = (model.variables("stock", prices.len(), ..), model.random(law));
    model.minimize(stock.dot(prices));
    let covered = model.chance(
        Event::all(stock.iter().zip(&demand).map(|(stock, &demand)| stock.geq(demand)))
            .probability_at_least(probability),
    );
    (model.build().unwrap(), covered)
}

#[test]
fn a_band_is_computed_exactly() {
    let mut model = ChanceProblem::builder();
    let (low, high, xi) = (
        model.variable("low", ..),
        model.variable("high", ..),
        model.random(Normal::new([3.0], [[4.0]]).unwrap()),
    );
    model.minimize(high - low);
    let band = model.chance(xi[0].between(low, high).probability_at_least(0.9));
    let solution = model.build().unwrap().solve().unwrap();
    assert_close(solution.objective(), 4.0 * Z_95, 1e-6);
    assert_eq!(solution[band].evidence(), Evidence::Law);
    assert_close(solution[band].probability(), 0.9, 1e-7);
    solution[band].row_probabilities().iter().for_each(|&own| assert_close(own, 0.95, 1e-3));
}

#[test]
fn risk_goes_where_it_buys_most() {
    // Minimise x + 1.1y with xy ≥ 0.8: the optimum is 2√0.88, at x = √0.88.
    let (problem, covered) = stocks(uniforms(0.0, 1.0, 2), &[1.0, 1.1], 0.8);
    let solution = problem.solve().unwrap();
    assert_close(solution.objective(), 2.0 * 0.88f64.sqrt(), 2e-5);
    assert_eq!(solution.status(), Status::Optimal);
    assert_close(solution[covered].probability(), solution.values().iter().product(), 1e-9);
    // The grid shares the risk equally.
    assert_close(problem.solve_with(&on_grid(2)).unwrap().objective(), 2.1 * 0.9, 1e-9);
}

#[test]
fn correlation_is_used_up() {
    // With correlation 1/2, three normal values are all below their means with probability 1/4.
    let law = Normal::new([0.0; 3], [[1.0, 0.5, 0.5], [0.5, 1.0, 0.5], [0.5, 0.5, 1.0]]).unwrap();
    let (problem, covered) = stocks(law, &[1.0; 3], 0.25);
    let solution = problem.solve().unwrap();
    assert_close(solution.objective(), 0.0, 1e-6);
    assert_eq!(solution[covered].evidence(), Evidence::Law);
    assert!(
        problem.check(solution.values()).unwrap().holds()
            && !problem.check(&[-0.01; 3]).unwrap().holds()
    );
}

#[test]
fn a_far_tail_is_estimated_like_any_other() {
    let (problem, covered) = stocks(
        Student::new(1.0, [0.0; 2], [[1.0, 0.0], [0.0, 1.0]]).unwrap(),
        &[1.0, 4.0],
        1.0 - 1e-8,
    );
    let solution = problem.solve().unwrap();
    assert!(matches!(solution[covered].evidence(), Evidence::Test { is_weighted: true, .. }));
    // Far out, the risk of a spherical Cauchy pair is (a + b + √(a² + b²))/2π in a = 1/x and b = 1/y.
    let cost = |ratio: f64| (1.0 + 4.0 / ratio) * (1.0 + ratio + ratio.hypot(1.0)) / TAU * 1e8;
    let least = (100..400).map(|ratio| cost(f64::from(ratio) / 100.0)).fold(f64::MAX, f64::min);
    assert!((least..1.02 * least).contains(&solution.objective()), "{solution}");
    assert!((0.95 * least..least).contains(&solution.bound().unwrap()), "{solution}");
}

#[test]
fn scenarios_are_given_up_whole() {
    let rows = [[1.0, 1.0], [2.0, 2.0], [9.0, 1.0], [1.0, 8.0], [7.0, 7.0]];
    // Keeping the first, the second and the fourth costs 2 + 8.
    assert_close(
        stocks(Scenarios::new(rows).unwrap(), &[1.0, 1.0], 0.6).0.solve().unwrap().objective(),
        10.0,
        1e-9,
    );
}

#[test]
fn observations_are_tested_together() {
    let rows = Scenarios::draw(&Normal::standard(2).unwrap(), 20_000, 1).unwrap();
    let solution = stocks(
        Observations::new(rows.rows().collect::<Vec<_>>(), 0.999).unwrap(),
        &[1.0, 1.0],
        0.9,
    )
    .0
    .solve()
    .unwrap();
    let truth: f64 = solution
        .values()
        .iter()
        .map(|&stock| statrs::distribution::Normal::standard().cdf(stock))
        .product();
    assert!((0.9..0.92).contains(&truth), "{truth}");
}

#[test]
fn observations_find_a_safe_plan_when_rows_cannot_all_be_widened() {
    for seed in 0..12 {
        let observe =
            |rows: Scenarios| Observations::new(rows.rows().collect::<Vec<_>>(), 0.95).unwrap();
        // Full stocks always do, and can rise no further.
        let mut model = ChanceProblem::builder();
        let (stock, demand) = (
            model.variables("stock", 3, 0.0..=1.0),
            model.random(observe(Scenarios::draw(&uniforms(0.0, 1.0, 3), 500, seed).unwrap())),
        );
        model.minimize(stock.sum());
        model.chance(
            Event::all(stock.iter().zip(&demand).map(|(stock, demand)| stock.geq(demand)))
                .probability_at_least(0.95),
        );
        assert!(model.build().unwrap().solve().is_ok(), "stocks, seed {seed}");

        // A band of fixed width holds 0.91 at its best.
        let mut model = ChanceProblem::builder();
        let (shift, noise) = (
            model.variable("shift", ..),
            model.random(observe(
                Scenarios::draw(&Normal::standard(1).unwrap(), 3_000, seed).unwrap(),
            )),
        );
        model.maximize(shift);
        model.chance((shift + noise[0]).between(-1.7, 1.7).probability_at_least(0.8));
        // Under the true law the best shift is 0.838.
        assert_close(model.build().unwrap().solve().unwrap().objective(), 0.77, 0.13);
    }
}
