//! Decision rules, states and balances against closed forms, and against the same models written out by hand.

use chancelp::distribution::{
    Copula, Independent, Marginal, Mixture, Moments, Normal, Observations, Scenarios, Simulator,
    Student,
};
use chancelp::nalgebra::DMatrix;
use chancelp::statrs::distribution::{self as known, ContinuousCDF};
use chancelp::{
    BilinearExpression, ChanceProblem, Error, Law, ProblemBuilder, RandomValue, Settings, Status,
};
use rand::RngExt;

use crate::common::{Z_95, assert_close, assert_refused, proved, uniforms};

fn autoregressive(size: usize, correlation: f64) -> DMatrix<f64> {
    DMatrix::from_fn(size, size, |row, column| 16.0 * correlation.powi(row.abs_diff(column) as i32))
}

/// Two plants that share the sum of some demands, at the mean cost a² + 3b². That is 3/4 of the sum's mean square.
fn sharing(law: impl Into<Law>) -> (ProblemBuilder, BilinearExpression) {
    let mut model = ChanceProblem::builder();
    let demands = model.random(law);
    let (a, b) = (model.rule("a", &demands), model.rule("b", &demands));
    model.always_equal(&a + &b, demands.sum());
    model.minimize(a.clone().squared().mean() + 3.0 * b.squared().mean());
    (model, a)
}

#[test]
fn a_mean_square_is_exact_under_every_distribution_with_two_moments() {
    let normal = |mean: f64| Normal::new([mean, 2.0], [[4.0, 1.0], [1.0, 9.0]]).unwrap();
    let alone = |marginal: Result<Marginal, Error>| {
        Law::from(Independent::new([marginal.unwrap()]).unwrap())
    };
    let cases: [(Law, f64); 12] = [
        (normal(1.0).into(), 9.0 + 15.0),
        (Moments::from_normal(&normal(1.0)).into(), 9.0 + 15.0),
        (Student::new(3.0, [1.0, 2.0], [[4.0, 1.0], [1.0, 9.0]]).unwrap().into(), 9.0 + 3.0 * 15.0),
        (
            Mixture::new([(0.99, normal(1.0)), (0.01, normal(998.0))]).unwrap().into(),
            0.99 * 9.0 + 1e4 + 15.0,
        ),
        (Normal::new([1.0, 2.0], [[4.0, 6.0], [6.0, 9.0]]).unwrap().into(), 9.0 + 25.0),
        (Normal::from_factors([1.0, 2.0], [[1.0], [2.0]], [1.0, 1.0]).unwrap().into(), 9.0 + 11.0),
        (uniforms(0.0, 6.0, 3).into(), 81.0 + 9.0),
        (alone(Marginal::lognormal(0.0, 1.5)), 4.5f64.exp()),
        (alone(Marginal::poisson(4.0)), 20.0),
        (alone(Marginal::from_statrs(known::Pareto::new(1.0, 3.0).unwrap())), 3.0),
        (Copula::normal([[1.0]], [Marginal::exponential(0.5).unwrap()]).unwrap().into(), 8.0),
        (
            Scenarios::new([[1.0, 0.0], [0.0, 2.0], [5.0, 5.0]])
                .unwrap()
                .with_weights([2.0, 1.0, 1.0])
                .unwrap()
                .into(),
            26.5,
        ),
    ];
    for (law, mean_square) in cases {
        proved(sharing(law).0, 0.75 * mean_square);
    }
    assert_refused(
        sharing(Student::new(2.0, [0.0], [[1.0]]).unwrap()).0,
        &["mean square", "no variance"],
    );
    assert_refused(
        sharing(alone(Marginal::from_statrs(known::Pareto::new(1.0, 1.9).unwrap()))).0,
        &["no variance"],
    );
}

#[test]
fn under_a_simulator_a_balance_is_exact_and_a_mean_square_an_estimate() {
    let (model, share) = sharing(
        Simulator::new(1, |random, demand| demand[0] = 100.0 + random.random::<f64>()).unwrap(),
    );
    let solution = model.build().unwrap().solve().unwrap();
    let error: f64 = solution.terms().iter().map(|term| 3.0 * term.standard_error().unwrap()).sum();
    assert_eq!(solution.status(), Status::Feasible);
    assert_close(solution.objective(), 0.75 * (100.5 * 100.5 + 1.0 / 12.0), 4.0 * error);
    assert_close(solution.evaluate_at(&share, [100.2]).unwrap(), 0.75 * 100.2, 0.01);
}

/// A store that trades against its errors. With `is_by_hand` the slopes are plain variables, and there are no states.
fn store(law: &Law, memory: usize, is_by_hand: bool) -> (ProblemBuilder, BilinearExpression) {
    let mut model = ChanceProblem::builder();
    let error = model.random(law);
    let sold = model.variables("sold", error.len(), 0.0..=70.0);
    model.minimize(sold.dot((0..error.len()).map(|hour| -30.0 - 9.0 * (hour as f64).cos())));
    let mut charge = BilinearExpression::from(50.0);
    for hour in 0..error.len() {
        let seen: &[RandomValue] = &error[hour.saturating_sub(memory)..hour];
        let trade = match is_by_hand {
            true => {
                model.variables("slope", seen.len(), ..).dot(seen) + model.variable("intercept", ..)
            }
            false => model.rule(format!("trade {hour}"), seen),
        };
        charge += 30.0 + error[hour] - sold[hour] - &trade;
        if !is_by_hand {
            charge = model.state(format!("charge {hour}"), charge);
        }
        model.add_to_objective(2.0 * trade.clone().squared().mean() + trade.clone().cvar(0.9));
        model.chance(charge.clone().geq(20.0).probability_at_least(0.95));
        model.chance(charge.clone().leq(80.0).probability_at_least(0.95));
        model.chance(trade.leq(12.0).probability_at_least(0.9));
    }
    (model, charge)
}

#[test]
fn rules_and_states_have_the_optimum_of_slopes_by_hand() {
    let (hours, mean) = (7, vec![3.0; 7]);
    let normal = Normal::new(&mean, autoregressive(hours, 0.8)).unwrap();
    let waves = DMatrix::from_fn(hours, 3, |hour, wave| 2.0 * ((hour * wave) as f64).cos());
    let laws: [Law; 5] = [
        normal.into(),
        Student::new(5.0, &mean, autoregressive(hours, -0.5)).unwrap().into(),
        Moments::new(&mean, autoregressive(hours, 0.5) / 16.0).unwrap().into(),
        Normal::new(&mean, &waves * waves.transpose()).unwrap().into(),
        Normal::new(&mean, autoregressive(hours, 0.0)).unwrap().into(),
    ];
    for (law, memory) in laws.iter().flat_map(|law| [(law, hours), (law, 2)]) {
        let by_hand = store(law, memory, true).0.build().unwrap().solve().unwrap();
        let (model, charge) = store(law, memory, false);
        let solution = proved(model.clone(), by_hand.objective());
        assert!(
            solution.evaluate_at(&charge, &mean).is_ok_and(|level| (20.0..=80.0).contains(&level))
        );
        let (problem, start) =
            (model.build().unwrap(), Settings::default().with_start(solution.values()));
        assert!(problem.check(solution.values()).unwrap().holds());
        let again = problem.to_builder().build().unwrap().solve_with(&start).unwrap();
        assert_close(again.objective(), by_hand.objective(), 1e-5 * by_hand.objective().abs());
    }
}

#[test]
fn a_rule_is_the_conditional_mean_of_what_it_forecasts() {
    let mut model = ChanceProblem::builder();
    let values = model.random(Normal::new([10.0; 3], autoregressive(3, 0.5)).unwrap());
    let forecast = model.rule("forecast", &[values[1], values[0], values[1]]);
    let miss = model.minimize_quantile(&forecast - values[2], 0.95);
    let unbiased = model.constraint((&forecast - values[2]).mean().geq(0.0));
    let solution = proved(model, Z_95 * 12f64.sqrt());
    assert_close(solution.evaluate_at(&forecast, [0.0, 14.0]).unwrap(), 12.0, 1e-2);
    assert_close(solution.sensitivity().unwrap().shadow_price(unbiased).unwrap(), 1.0, 1e-4);
    assert_eq!(
        solution
            .backtest(miss, &Scenarios::new([[10.0, 10.0, 10.0], [10.0, 10.0, 0.0]]).unwrap())
            .unwrap()
            .held(),
        1
    );
    let report = solution.to_string();
    let line: Vec<&str> = report
        .lines()
        .find(|line| line.starts_with("forecast"))
        .unwrap()
        .split_whitespace()
        .collect();
    assert!(!report.contains("intercept") && line[1] == "10" && line[3] == "2", "{report}");
    assert_close(line[2].parse().unwrap(), 2.0, 1e-2);
    for outcome in [&[1.0][..], &[1.0; 4], &[1.0, f64::NAN]] {
        assert!(
            solution
                .evaluate_at(&forecast, outcome)
                .unwrap_err()
                .to_string()
                .contains("the outcome")
        );
    }
}

#[test]
fn rules_go_with_joint_constraints_and_integers() {
    // Each plant covers its own demand, so one unit of 10 serves the first two rows if the rules follow exactly.
    let normal = Normal::new([0.0; 3], autoregressive(3, 0.5)).unwrap();
    for law in [
        Law::from(&normal),
        uniforms(-4.0, 4.0, 3).into(),
        Scenarios::draw(&normal, 40, 1).unwrap().into(),
    ] {
        let mut model = ChanceProblem::builder();
        let (demand, units) = (model.random(law), model.integer("units", 0.0..=5.0));
        let (made, moved) = (model.rule("made", &demand[..1]), model.rule("moved", &demand[..2]));
        model.always_equal(&made + &moved, demand[0] + demand[1]);
        model.minimize(units);
        let fits = made
            .between(-10.0 * units, 10.0 * units)
            .and(moved.between(-10.0 * units, 10.0 * units));
        let served = model.chance(fits.probability_at_least(0.9));
        let solution = model.build().unwrap().solve().unwrap();
        assert!(solution[units] == 1.0 && solution[served].probability() >= 0.9, "{solution}");
    }
}

#[test]
fn a_balance_names_the_value_that_nothing_absorbs() {
    let mut model = ChanceProblem::builder();
    let demand = model.random(Normal::standard(2).unwrap());
    let made = model.rule("made", &demand[..1]);
    model.minimize(made.clone().mean());
    let (mut late, mut ranged) = (model.clone(), model.clone());
    model.constraint(made.clone().always_equals(demand.sum()).named("supply"));
    assert_refused(model, &["`supply`", "random value 1 of vector 0"]);
    let stock = late.state("stock", &made - demand.sum());
    late.always_equal(stock, 0.0);
    assert_refused(late, &["`balance 1`", "random value 1 of vector 0"]);
    let balance = ranged.always_equal(made, demand[0]);
    ranged.set_limits(balance, 0.0..=1.0);
    assert_refused(ranged, &["`balance 0`", "equation"]);
}

#[test]
fn dependent_values_need_fewer_equations() {
    // The third value is 1 plus the sum of the others, so a rule that sees it alone can follow them.
    let table = Scenarios::new([
        [0.1, 0.2, 1.3],
        [0.7, 0.1, 1.8],
        [0.3, 0.9, 2.2],
        [0.0, 0.4, 1.4],
        [9.0, 9.0, 0.0],
    ])
    .unwrap();
    let singular =
        Normal::new([0.275, 0.4, 1.675], [[1.0, 0.5, 1.5], [0.5, 2.0, 2.5], [1.5, 2.5, 4.0]])
            .unwrap();
    let following = |law: Law| {
        let mut model = ChanceProblem::builder();
        let values = model.random(law);
        let made = model.rule("made", &values[2..]);
        model.always_equal(&made, values[0] + values[1]);
        model.minimize(made.mean());
        model
    };
    proved(following(table.clone().with_weights([1.0, 1.0, 1.0, 1.0, 0.0]).unwrap().into()), 0.675);
    proved(following(singular.into()), 0.675);
    assert_refused(following(table.into()), &["nothing can absorb"]);
}

#[test]
fn a_balance_is_checked_priced_and_found_in_a_conflict() {
    let mut model = ChanceProblem::builder();
    let (demand, other) = (
        model.random(Normal::new([100.0], [[400.0]]).unwrap()),
        model.random(uniforms(0.0, 2.0, 1)),
    );
    let made = model.rule("made", &[demand[0], other[0]]);
    let balance = model.always_equal(&made, demand[0] + other[0]);
    model.minimize(3.0 * made.clone().mean());
    let solution = proved(model.clone(), 303.0);
    assert_close(solution.sensitivity().unwrap().shadow_price(balance).unwrap(), 3.0, 1e-6);
    assert_close(solution.evaluate_at(&made, [90.0, 0.5]).unwrap(), 90.5, 1e-9);
    let problem = model.clone().build().unwrap();
    assert!(problem.check(&[0.0, 1.0, 1.0]).unwrap().holds());
    // The second is right on average, and the third has the right slopes.
    assert!(
        [[1.0, 0.99, 1.0], [1e-4, 1.0, 1.0]]
            .iter()
            .all(|plan| !problem.check(plan).unwrap()[balance].holds())
    );
    assert!(problem.check(problem.reduce(1).unwrap().solve().unwrap().values()).unwrap().holds());

    let cap = model.constraint(made.mean().leq(100.0));
    let conflict = model.build().unwrap().conflict(&Settings::default()).unwrap().unwrap();
    assert_eq!(conflict.constraints(), [balance, cap]);
}

#[test]
fn an_overfitted_rule_keeps_the_held_out_guarantee() {
    // The rule sees 25 values that say nothing, and must cover another one. Its true probability is a formula.
    let (trials, standard, mut failures) = (40, known::Normal::standard(), 0);
    for seed in 0..trials {
        let rows = Scenarios::draw(&Normal::standard(26).unwrap(), 400, seed)
            .unwrap()
            .rows()
            .flatten()
            .copied()
            .collect();
        let mut model = ChanceProblem::builder();
        let values = model.random(Observations::from_flat(rows, 26, 0.9).unwrap());
        let cover = model.rule("cover", &values[..25]);
        model.minimize(cover.clone().mean());
        model.chance(cover.geq(values[25]).probability_at_least(0.9));
        let solution = model.build().unwrap().solve().unwrap();
        let [intercept, slopes @ ..] = solution.values() else { unreachable!() };
        let deviation = slopes.iter().fold(1.0, |sum: f64, slope| sum + slope * slope).sqrt();
        failures += u32::from(standard.cdf(intercept / deviation) < 0.9);
    }
    // At the promised rate of 10%, more than eight of 40 have a probability of 1.5%.
    assert!(failures <= 8, "{failures}");
}

#[test]
fn one_outcome_serves_every_expression() {
    let mut model = ChanceProblem::builder();
    let [first, second] = [(); 2].map(|()| model.random(uniforms(0.0, 1.0, 2)));
    let late = model.state("late", 10.0 * second[0]);
    model.minimize(late.clone().mean());
    let solution = proved(model, 5.0);
    for outcome in [&[1.0, 2.0, 3.0][..], &[1.0, 2.0, 3.0, 4.0]] {
        assert_close(solution.evaluate_at(&late, outcome).unwrap(), 30.0, 1e-9);
        assert_close(solution.evaluate_at(&late + first[1], outcome).unwrap(), 32.0, 1e-9);
    }
    for length in [2, 5] {
        let refusal = solution.evaluate_at(&late, vec![1.0; length]);
        assert!(matches!(refusal, Err(Error::SizeMismatch { .. })), "{refusal:?}");
    }
}

#[test]
fn the_random_values_of_a_removed_balance_are_never_dropped() {
    let mut model = ChanceProblem::builder();
    let (fixed, demand) = (model.variable("fixed", 1.0..), model.random(uniforms(0.0, 1.0, 1)));
    model.minimize(fixed);
    let balance = model.always_equal(fixed, demand[0]);
    let (expression, ..) = model.remove_constraint(balance).unwrap();
    let solution = proved(model.clone(), 1.0);
    assert_eq!(solution.evaluate(&expression), None);
    assert_close(solution.evaluate_at(&expression, [0.25]).unwrap(), 0.75, 1e-9);
    for term in [expression.clone().abs(), expression.squared()] {
        let mut other = model.clone();
        other.constraint(term.leq(1.0));
        let refusal = other.build().unwrap_err().to_string();
        assert!(refusal.contains("it has random values"), "{refusal}");
    }
}
