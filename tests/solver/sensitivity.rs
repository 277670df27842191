//! Shadow prices and the price of probability, against finite differences.

use chancelp::distribution::{Independent, Marginal, Normal, Observations, Scenarios, Student};
use chancelp::{ChanceId, ChanceProblem, ConstraintId, Error, Event, Law, Settings};

use crate::common::{Z_95, assert_close, least_quantile};

/// A plant with a cap, a floor, a balance and a slack row, whose limits are moved by `shifts`.
fn plant(
    law: Law,
    maximize: bool,
    shifts: [f64; 4],
) -> (ChanceProblem, [ConstraintId; 4], ChanceId) {
    let mut model = ChanceProblem::builder();
    let (u, xi) = (model.variables("u", 5, 0.0..), model.random(law));
    let gain = u.dot([3.0, 2.0, 2.2, -1.0, 0.5]);
    if maximize {
        model.maximize(gain)
    } else {
        model.minimize(-gain)
    }
    let rows = [
        u[0].leq(0.5 + shifts[0]),
        u[3].geq(1.0 + shifts[1]),
        (u[4] - u[1]).equals(0.3 + shifts[2]),
        u.sum().leq(100.0 + shifts[3]),
    ];
    let rows = rows.map(|row| model.constraint(row));
    let chance = model.chance((xi.dot(&u[..3]) + u[3] + u[4]).leq(10.0).probability_at_least(0.9));
    (model.build().unwrap(), rows, chance)
}

#[test]
fn prices_agree_with_finite_differences() {
    let scale = [[1.0, 0.2, 0.0], [0.2, 2.0, 0.3], [0.0, 0.3, 3.0]];
    let laws: [Law; 5] = [
        Normal::new([1.0; 3], scale).unwrap().into(),
        Student::new(4.0, [1.0; 3], scale).unwrap().into(),
        Independent::iid(Marginal::uniform(-1.0, 4.0).unwrap(), 3).unwrap().into(),
        Independent::iid(Marginal::gamma(2.0, 1.0).unwrap(), 3).unwrap().into(),
        Independent::iid(Marginal::cauchy(1.0, 0.5).unwrap(), 3).unwrap().into(),
    ];
    for (index, law) in laws.into_iter().enumerate() {
        let build = |shifts| plant(law.clone(), index % 2 == 0, shifts);
        let (problem, rows, chance) = build([0.0; 4]);
        let prices = problem.solve().unwrap().sensitivity().unwrap();
        for (place, row) in rows.into_iter().enumerate() {
            let at = |step: f64| {
                build(std::array::from_fn(|other| if other == place { step } else { 0.0 }))
                    .0
                    .solve()
                    .unwrap()
                    .objective()
            };
            assert_close(prices.shadow_price(row).unwrap(), (at(0.005) - at(-0.005)) / 0.01, 1e-3);
        }
        let ends: Vec<f64> = problem
            .trade_off(chance, &[0.8995, 0.9005], &Settings::default())
            .into_iter()
            .map(|end| end.unwrap().objective())
            .collect();
        assert_close(
            prices.probability_price(chance).unwrap() / ((ends[1] - ends[0]) / 0.001),
            1.0,
            1e-3,
        );
    }
}

#[test]
fn the_price_of_a_normal_quantile_is_one_over_the_density() {
    let (problem, quantile) = least_quantile(Normal::standard(1).unwrap(), 0.95);
    assert_close(
        problem.solve().unwrap().sensitivity().unwrap().slack_price(quantile).unwrap(),
        -1.0,
        1e-7,
    );
    let density = (-Z_95 * Z_95 / 2.0).exp() / std::f64::consts::TAU.sqrt();
    assert_close(
        problem.solve().unwrap().sensitivity().unwrap().probability_price(quantile).unwrap(),
        density.recip(),
        1e-4,
    );
}

#[test]
fn scenarios_have_shadow_prices_but_no_price_of_probability() {
    let law = Scenarios::new([[1.0, 2.0, 4.0], [2.0, 1.0, 4.0], [50.0, 50.0, 50.0]])
        .unwrap()
        .with_weights([10.0, 10.0, 1.0])
        .unwrap();
    let (problem, rows, chance) = plant(law.into(), true, [0.0; 4]);
    let prices = problem.solve().unwrap().sensitivity().unwrap();
    // The first scenario binds, and u₁ with u₄ earns 2.5 for 3 of its room.
    assert_close(prices.shadow_price(rows[0]).unwrap(), 3.0 - 2.5 / 3.0, 1e-6);
    assert_eq!(prices.probability_price(chance), None);
}

#[test]
fn integers_have_a_curve_but_no_derivative() {
    let mut model = ChanceProblem::builder();
    let (count, demand) =
        (model.integer("count", 0.0..=12.0), model.random(Normal::new([10.0], [[1.0]]).unwrap()));
    model.minimize(count);
    let covered = model.chance(count.geq(demand[0]).probability_at_least(0.9));
    let problem = model.build().unwrap();
    assert!(matches!(problem.solve().unwrap().sensitivity(), Err(Error::Unsupported { .. })));
    let curve = problem.trade_off(covered, &[0.5, 0.8, 0.95, 0.999], &Settings::default());
    let curve: Vec<_> =
        curve.into_iter().map(|answer| answer.map(|solution| solution.objective())).collect();
    assert_eq!(curve, [Ok(10.0), Ok(11.0), Ok(12.0), Err(Error::Infeasible)]);
}

#[test]
fn a_price_at_a_kink_is_that_of_the_true_law() {
    // The second variable rests at zero, where the Cauchy quantile has a kink. SciPy gives the value.
    for most in [0.0, f64::INFINITY] {
        let mut model = ChanceProblem::builder();
        let x = [0.0..=f64::INFINITY, 0.0..=most, 1.0..=f64::INFINITY]
            .map(|range| model.variable("x", range));
        let laws = [(1.0, 0.05), (1.5, 0.1), (0.8, 0.04)]
            .map(|(at, scale)| Marginal::cauchy(at, scale).unwrap());
        let xi = model.random(Independent::new(laws).unwrap());
        model.minimize(3.0 * x[0] + 4.6 * x[1] + 3.0 * x[2]);
        let band = model.chance(xi.dot(&x[..]).between(5.0, 14.0).probability_at_least(0.9));
        let prices = model.build().unwrap().solve().unwrap().sensitivity().unwrap();
        assert_close(prices.slack_price(band).unwrap(), -3.93283, 5e-3);
        assert!(!prices.is_estimate());
    }
}

#[test]
fn prices_of_a_tested_joint_constraint_are_close_estimates() {
    let mut model = ChanceProblem::builder();
    let x = model.variables("x", 3, 0.0..);
    let covariance = [[0.09, 0.03, 0.0], [0.03, 0.25, 0.02], [0.0, 0.02, 0.04]];
    let demand = model.random(Normal::new([1.0, 1.5, 0.8], covariance).unwrap());
    model.minimize(x.dot([3.0, 4.6, 3.0]));
    let cap = model.constraint(x[0].leq(1.55));
    let all =
        model.chance(Event::all((0..3).map(|k| x[k].geq(demand[k]))).probability_at_least(0.9));
    let prices = model.build().unwrap().solve().unwrap().sensitivity().unwrap();
    // From SciPy, on the exact trivariate probability.
    let price = -1.5778;
    assert_close(prices.shadow_price(cap).unwrap(), price, 0.15);
    // Loosening every row by one is the same as one more of each x, and a cap that is one higher.
    assert_close(prices.slack_price(all).unwrap(), price - 10.6, 0.15);
    assert!(prices.is_estimate());
}

#[test]
fn prices_on_observations_estimate_those_of_their_law() {
    let law = Normal::new([1.0; 3], [[1.0, 0.2, 0.0], [0.2, 2.0, 0.3], [0.0, 0.3, 3.0]]).unwrap();
    let prices = |law: Law| {
        let (problem, rows, chance) = plant(law, true, [0.0; 4]);
        let prices = problem.solve().unwrap().sensitivity().unwrap();
        let values = rows.map(|row| prices.shadow_price(row).unwrap());
        (values, prices.slack_price(chance).unwrap(), prices.is_estimate())
    };
    let exact = prices(law.clone().into());
    for seed in 0..4 {
        let rows = Scenarios::draw(&law, 40_000, seed).unwrap();
        let found =
            prices(Observations::new(rows.rows().collect::<Vec<_>>(), 0.95).unwrap().into());
        (0..4).for_each(|row| assert_close(found.0[row], exact.0[row], 0.1 * exact.0[row].abs()));
        assert_close(found.1, exact.1, 0.1 * exact.1);
        assert!(found.2 && !exact.2);
    }
}

#[test]
fn a_row_that_takes_all_the_risk_sets_the_price_of_probability() {
    // The cheap stock covers everything, so the optimum is 1 + dear × p.
    for dear in [10.0, 1_000.0] {
        let mut model = ChanceProblem::builder();
        let stock = model.variables("stock", 2, 0.0..);
        let demand = model.random(crate::common::uniforms(0.0, 1.0, 2));
        model.minimize(stock.dot([1.0, dear]));
        let served = stock[0].geq(demand[0]).and(stock[1].geq(demand[1]));
        let served = model.chance(served.probability_at_least(0.9));
        let prices = model.build().unwrap().solve().unwrap().sensitivity().unwrap();
        assert_close(prices.probability_price(served).unwrap() / dear, 1.0, 1e-3);
        assert_close(prices.slack_price(served).unwrap() / (1.0 + dear), -1.0, 1e-3);
    }
}
