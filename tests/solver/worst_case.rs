//! A probability of 1, against the enumeration of vertices and published values.

use chancelp::distribution::{Copula, Independent, Marginal, Normal, Scenarios, Simulator};
use chancelp::{
    BilinearExpression, ChanceProblem, Error, Event, Evidence, Law, Method, ProblemBuilder,
    Settings, Status,
};
use rand::RngExt;

use crate::common::{assert_close, assert_refused, generator, proved, uniforms};

/// The least stock that covers a demand in every outcome.
fn cover(law: impl Into<Law>) -> ProblemBuilder {
    let mut model = ChanceProblem::builder();
    let (stock, demand) = (model.variable("stock", ..), model.random(law));
    model.minimize(stock);
    model.chance(stock.geq(demand.sum()).probability_at_least(1.0).named("served"));
    model
}

#[test]
fn it_covers_the_end_of_a_support_or_says_why_not() {
    let alone = |marginal: Result<Marginal, Error>| Independent::new([marginal.unwrap()]).unwrap();
    let pair = [Marginal::beta(2.0, 30.0).unwrap(), Marginal::triangular(0.1, 0.2, 0.7).unwrap()];
    proved(cover(alone(Marginal::binomial(0.01, 500))), 500.0);
    proved(cover(alone(Marginal::discrete([1.0, 7.0, 9.0], [1.0, 1e-30, 0.0]))), 7.0);
    proved(cover(Copula::normal([[1.0, -0.9], [-0.9, 1.0]], pair.clone()).unwrap()), 1.7);
    proved(
        cover(
            Scenarios::new([[1.0], [7.0], [9.0]]).unwrap().with_weights([1.0, 1e-30, 0.0]).unwrap(),
        ),
        7.0,
    );
    proved(cover(Normal::new([1.0, 2.0], [[1.0, -1.0], [-1.0, 1.0]]).unwrap()), 3.0);
    for law in [
        Law::from(alone(Marginal::poisson(2.0))),
        alone(Marginal::exponential(1.0)).into(),
        Normal::standard(1).unwrap().into(),
    ] {
        assert_refused(cover(law), &["`served`", "random value 0", "no upper bound"]);
    }
    assert_refused(
        cover(Simulator::new(1, |_, value| value[0] = 1.0).unwrap()),
        &["`served`", "not known"],
    );
    assert_refused(
        cover(Copula::normal([[1.0, -1.0], [-1.0, 1.0]], pair).unwrap()),
        &["not known"],
    );
}

#[test]
fn a_side_without_a_bound_forces_its_weight_to_zero() {
    let mut model = ChanceProblem::builder();
    let marginals = [
        Marginal::normal(1.0, 1.0),
        Marginal::exponential(1.0),
        Marginal::exponential(1.0),
        Marginal::uniform(1.0, 2.0),
    ];
    let values = model.random(Independent::new(marginals.map(Result::unwrap)).unwrap());
    let held = model.variables("held", 4, -3.0..=3.0);
    model.maximize(held.dot([1.0, 1.0, -1.0, 1.0]));
    let safe = model.chance(held.dot(&values).leq(4.0).probability_at_least(1.0));
    let solution = proved(model.clone(), 5.0);
    assert_eq!(
        (solution.values()[..3].to_vec(), solution[safe].evidence()),
        (vec![0.0, 0.0, -3.0], Evidence::WorstOutcome)
    );
    assert_eq!(solution[safe].worst_outcome().unwrap()[2..], [(2, 0.0), (3, 2.0)]);
    let prices = solution.sensitivity().unwrap();
    assert_close(prices.slack_price(safe).unwrap(), 0.5, 1e-6);
    assert_eq!(prices.probability_price(safe), None);

    let problem = model.build().unwrap();
    let leaking = problem.check(&[1e-5, 0.0, 0.0, 0.0]).unwrap();
    assert!(
        !leaking.holds()
            && leaking[safe].probability() < 1.0
            && leaking[safe].worst_outcome().is_none()
    );
    let over = problem.check(&[0.0, 0.0, 0.0, 2.5]).unwrap();
    assert_close(over[safe].probability(), 0.6, 1e-6);
    assert_close(over[safe].slack(), -1.0, 1e-12);
}

/// Random rows with random coefficients, on a distribution or as linear rows in each of some `outcomes`.
fn robust(seed: u64, law: Option<Law>, outcomes: &[Vec<f64>]) -> Result<f64, Error> {
    let (mut random, mut model) = (generator(seed), ChanceProblem::builder());
    let mut plan = model.variables("x", 4, -4.0..=4.0).to_vec();
    plan.push(model.variable("positive", 0.0..));
    plan.push(if seed.is_multiple_of(3) {
        model.integer("n", -3.0..=3.0)
    } else {
        model.variable("free", ..)
    });
    let (values, level) = (law.map(|law| model.random(law)), model.variable("level", ..));
    let mut number = || f64::from(random.random_range(-3..=3) * i32::from(random.random_bool(0.6)));
    let mut events = Vec::new();
    for row in 0..4 {
        let mut weight = || {
            plan.iter().map(|&own| number() * own).sum::<chancelp::LinearExpression>() + number()
        };
        let (weights, offset) = ([(); 3].map(|()| weight()), 4.0 * weight() - 30.0);
        let Some(values) = &values else {
            for outcome in outcomes {
                let sum = weights
                    .iter()
                    .zip(outcome)
                    .map(|(weight, value)| *value * weight)
                    .sum::<chancelp::LinearExpression>()
                    + &offset;
                model.constraint(if row == 0 { sum.leq(level) } else { sum.leq(0.0) });
            }
            continue;
        };
        let sum = weights
            .iter()
            .zip(values)
            .map(|(weight, value)| weight * value)
            .sum::<BilinearExpression>()
            + offset;
        match row {
            0 => _ = model.minimize_quantile(sum, 1.0),
            _ => events.push(sum.leq(0.0)),
        }
    }
    match values {
        Some(_) => _ = model.chance(Event::all(events).probability_at_least(1.0)),
        None => model.minimize(level),
    }
    let method = if seed % 5 == 1 { Method::grid(2) } else { Method::default() };
    let solution = model.build()?.solve_with(&Settings::default().with_method(method))?;
    assert!(
        solution.status() == Status::Optimal || method != Method::default(),
        "seed {seed}: {solution}"
    );
    Ok(solution.objective())
}

#[test]
fn boxes_and_tables_agree_with_a_row_for_each_vertex() {
    let corners: Vec<Vec<f64>> = (0..8)
        .map(|bits| (0..3).map(|bit| if bits >> bit & 1 == 1 { 2.0 } else { -0.5 }).collect())
        .collect();
    for seed in 0..45 {
        // The larger table gets its rows only as they are violated.
        let table =
            Scenarios::draw(&Normal::standard(3).unwrap(), [20, 400][seed as usize % 2], seed)
                .unwrap();
        for (law, outcomes) in [
            (Law::from(uniforms(-0.5, 2.0, 3)), corners.clone()),
            (Law::from(&table), table.rows().map(Vec::from).collect()),
        ] {
            match (robust(seed, Some(law), &[]), robust(seed, None, &outcomes)) {
                (Ok(found), Ok(right)) => assert_close(found, right, 1e-5 * (1.0 + right.abs())),
                (found, right) => assert_eq!(found, right, "seed {seed}"),
            }
        }
    }
}

#[test]
fn the_inventory_of_ben_tal_and_others_has_its_published_cost() {
    let season: Vec<f64> = (0..24)
        .map(|period| 1.0 + 0.5 * (std::f64::consts::PI * f64::from(period) / 12.0).sin())
        .collect();
    let inventory = |does_react: bool| {
        let mut model = ChanceProblem::builder();
        let demand = model.random(
            Independent::new(
                season.iter().map(|size| Marginal::uniform(800.0 * size, 1200.0 * size).unwrap()),
            )
            .unwrap(),
        );
        let (mut stock, mut cost, mut totals) = (
            BilinearExpression::from(500.0),
            BilinearExpression::default(),
            vec![BilinearExpression::default(); 3],
        );
        for (period, size) in season.iter().enumerate() {
            for (total, price) in totals.iter_mut().zip([1.0, 1.5, 2.0]) {
                let made = model.rule("made", &demand[..period * usize::from(does_react)]);
                stock += &made;
                cost += price * size * &made;
                *total += &made;
                model.chance(made.between(0.0, 567.0).probability_at_least(1.0));
            }
            stock = model.state("stock", stock - demand[period]);
            model.chance(stock.clone().between(500.0, 2000.0).probability_at_least(1.0));
        }
        model.chance(
            Event::all(totals.into_iter().map(|total| total.leq(13_600.0)))
                .probability_at_least(1.0),
        );
        model.minimize_quantile(cost, 1.0);
        model
    };
    proved(inventory(true), 44_272.83);
    assert!(matches!(inventory(false).build().unwrap().solve(), Err(Error::Infeasible)));
}

#[test]
fn a_trade_off_and_a_conflict_reach_a_probability_of_one() {
    let mut model = ChanceProblem::builder();
    let (stock, demand) = (model.variable("stock", 0.0..=0.3), model.random(uniforms(0.1, 0.3, 1)));
    model.minimize(stock);
    let served = model.chance(stock.geq(demand[0]).probability_at_least(0.5));
    let answers =
        model.clone().build().unwrap().trade_off(served, &[0.9, 1.0], &Settings::default());
    assert_eq!(answers[1].as_ref().unwrap()[stock], 0.3);
    model.set_probability(served, 1.0);
    model.set_bounds(stock, ..=0.25);
    let conflict = model.build().unwrap().conflict(&Settings::default()).unwrap().unwrap();
    assert_close(conflict.highest_probability(served).unwrap(), 0.75, 1e-5);
}
