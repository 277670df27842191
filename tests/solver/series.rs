//! Time series, back-tests with memory, and warnings.

use chancelp::distribution::{Moments, Normal, Observations, Scenarios, Simulator};
use chancelp::{Backtest, ChanceId, ChanceProblem, Error, Evidence, Law, Solution, Warning};

use crate::common::{Z_95, least_quantile};

type Interval = fn(&Backtest, f64) -> Result<(f64, f64), Error>;

/// A stationary autoregressive series of standard normal values.
fn hours(memory: f64, count: usize, seed: u64) -> Vec<[f64; 1]> {
    let (shocks, mut last) =
        (Scenarios::draw(&Normal::standard(1).unwrap(), count, seed).unwrap(), None);
    let step = |shock: &[f64]| {
        [*last.insert(last.map_or(shock[0], |last: f64| {
            memory * last + (1.0 - memory * memory).sqrt() * shock[0]
        }))]
    };
    shocks.rows().map(step).collect()
}

fn limit(law: impl Into<Law>, probability: f64) -> Result<(Solution, ChanceId), Error> {
    let mut model = ChanceProblem::builder();
    let values = model.random(law);
    let limit = model.minimize_quantile(values.sum(), probability);
    Ok((model.build()?.solve()?, limit))
}

#[test]
fn a_series_keeps_the_promise_that_independence_breaks() {
    let short = |law: fn(Vec<[f64; 1]>, f64) -> Result<Observations, Error>| {
        (0..100)
            .filter(|&seed| {
                limit(law(hours(0.95, 6_000, seed), 0.95).unwrap(), 0.95).unwrap().0.objective()
                    < Z_95
            })
            .count()
    };
    // At 5%, more than 11 of 100 have a probability below 0.5%.
    assert!(short(Observations::series) <= 11 && short(Observations::new) > 11);
}

#[test]
fn the_report_gives_the_effective_sample_size() {
    // A value that is kept for 20 steps at a time says as much as one.
    let held = hours(0.0, 2_000, 1).into_iter().flat_map(|value| [value; 20]).collect::<Vec<_>>();
    let (solution, id) = limit(Observations::series(held, 0.95).unwrap(), 0.9).unwrap();
    let Evidence::Test { draws, effective_draws: Some(size), .. } = solution[id].evidence() else {
        panic!("{solution}")
    };
    assert!((16.0..30.0).contains(&(draws as f64 / size)), "{solution}");
    assert!(
        solution.to_string().contains("asymptotic") && solution.warnings().is_empty(),
        "{solution}"
    );
}

#[test]
fn the_memory_is_that_of_the_plan() {
    // The sum of the columns has no memory, and the plan holds only the first, which has.
    let pairs = hours(0.95, 8_000, 1)
        .into_iter()
        .zip(hours(0.0, 8_000, 2))
        .map(|([slow], [fast])| [slow, 3.0 * fast - slow + 50.0]);
    let (problem, id) =
        least_quantile(Observations::series(pairs.collect::<Vec<_>>(), 0.95).unwrap(), 0.9);
    for evidence in [
        problem.solve().unwrap()[id].evidence(),
        problem.check(&[1.0, 0.0]).unwrap()[id].evidence(),
    ] {
        assert!(
            matches!(evidence, Evidence::Test { draws, effective_draws: Some(size), .. } if size < draws as f64 / 10.0),
            "{evidence}"
        );
    }
}

#[test]
fn a_short_record_is_refused_with_a_length_that_would_do() {
    let held = |count: usize| {
        Observations::series(
            hours(0.0, count.div_ceil(10), 4)
                .into_iter()
                .flat_map(|value| [value; 10])
                .collect::<Vec<_>>(),
            0.95,
        )
        .unwrap()
    };
    let Err(Error::TooFewObservations { found: 2_000, needed, .. }) = limit(held(2_000), 0.99)
    else {
        panic!()
    };
    assert!((3_000..10_000).contains(&needed) && limit(held(needed), 0.99).is_ok(), "{needed}");
    assert!((1..40).all(|count| {
        limit(Observations::series(hours(0.5, count, 1), 0.95).unwrap(), 0.9).is_err()
    }));
}

#[test]
fn a_back_test_allows_for_memory_and_finds_clusters() {
    let (solution, id) = limit(Normal::standard(1).unwrap(), 0.95).unwrap();
    let tests = |memory: f64| {
        Vec::from_iter((0..60).map(|seed| {
            solution.backtest(id, &Scenarios::new(hours(memory, 3_000, seed)).unwrap()).unwrap()
        }))
    };
    let (independent, dependent) = (tests(0.0), tests(0.95));
    let misses = |interval: Interval| {
        dependent
            .iter()
            .map(|test| interval(test, 0.95).unwrap())
            .filter(|&(low, high)| !(low..high).contains(&0.95))
            .count()
    };
    assert!(misses(Backtest::series_interval) <= 7 && misses(Backtest::interval) > 20);
    assert!(dependent[..5].iter().all(|test| test.clustering_p_value() <= 0.001));
    assert!(independent[..20].iter().filter(|test| test.clustering_p_value() <= 0.05).count() <= 4);
    assert_eq!(
        solution.backtest(id, &Scenarios::new([[0.0]]).unwrap()).unwrap().clustering_p_value(),
        1.0
    );
}

#[test]
fn dependent_observations_get_a_warning_and_independent_ones_none() {
    let warnings = |rows: Vec<[f64; 1]>| {
        limit(Observations::new(rows, 0.95).unwrap(), 0.9).unwrap().0.warnings()
    };
    assert!((0..50).all(|seed| warnings(hours(0.0, 500, seed)).is_empty()));
    assert!(matches!(
        warnings(hours(0.4, 500, 1))[..],
        [Warning::DependentObservations { vector: 0, component: 0, .. }]
    ));
    // Here only the sizes have memory, as those of returns do.
    let returns = hours(0.95, 2_000, 1)
        .into_iter()
        .zip(hours(0.0, 2_000, 2))
        .map(|([size], [sign])| [size.exp() * sign]);
    assert!(matches!(warnings(returns.collect())[..], [Warning::DependentObservations { .. }]));
}

#[test]
fn fits_thin_tails_estimates_and_small_tests_get_warnings() {
    let table = |rows: usize| Scenarios::draw(&Normal::standard(20).unwrap(), rows, 1).unwrap();
    let warnings = |law: Law| least_quantile(law, 0.95).0.solve().unwrap().warnings();
    let fitted = Moments::from_normal(&Normal::fit(&table(15)).unwrap());
    assert!(matches!(
        warnings(fitted.into())[..],
        [Warning::FittedDistribution { observations: 15, is_few: true, is_singular: true, .. }]
    ));
    assert!(matches!(
        warnings(Normal::fit(&table(500)).unwrap().into())[..],
        [Warning::FittedDistribution { is_few: false, is_singular: false, .. }]
    ));
    assert!(matches!(warnings(table(100).into())[..], [Warning::ThinTail { variables: 20, .. }]));
    assert!(
        warnings(table(1_000).into()).is_empty()
            && warnings(Normal::standard(2).unwrap().into()).is_empty()
    );

    let (few, _) = limit(Observations::new(hours(0.0, 2_000, 1), 0.95).unwrap(), 0.99).unwrap();
    assert!(
        matches!(few.warnings()[..], [Warning::FewTestFailures { expected, .. }] if (expected - 12.0).abs() < 1e-9)
    );
    assert!(
        few.to_string().contains("\nwarning    the test of chance constraint `objective`"),
        "{few}"
    );
    let mut model = ChanceProblem::builder();
    let (x, cost) = (
        model.variable("x", 1.0..),
        model.random(Simulator::new(1, |_, cost| cost[0] = 2.0).unwrap()),
    );
    model.minimize_mean(x * cost[0]);
    assert!(matches!(
        model.build().unwrap().solve().unwrap().warnings()[..],
        [Warning::EstimatedTerm { vector: 0, .. }]
    ));
}
