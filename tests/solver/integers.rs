//! Integer variables, against enumeration.

use std::ops::Bound::{Excluded, Included};
use std::ops::RangeBounds;

use chancelp::distribution::{Independent, Marginal, Normal, Scenarios};
use chancelp::{ChanceProblem, Error, Law, Status};
use rand::RngExt;
use statrs::distribution::ContinuousCDF;

use crate::common::{Z_95, assert_close, generator};

pub fn knapsack(
    law: impl Into<Law>,
    values: &[f64],
    capacity: f64,
    probability: f64,
) -> ChanceProblem {
    let mut model = ChanceProblem::builder();
    let (taken, weights) = (model.binaries("taken", values.len()), model.random(law));
    model.maximize(taken.dot(values));
    model.chance(taken.dot(&weights).leq(capacity).probability_at_least(probability));
    model.build().unwrap()
}

pub fn numbers(seed: u64, count: usize) -> Vec<f64> {
    let mut generator = generator(seed);
    (0..count).map(|_| generator.random_range(1.0..9.0)).collect()
}

fn total(set: u32, values: &[f64]) -> f64 {
    values
        .iter()
        .enumerate()
        .filter(|(index, _)| set >> index & 1 == 1)
        .map(|(_, value)| value)
        .sum()
}

fn best_set(values: &[f64], fits: impl Fn(u32) -> bool) -> f64 {
    (0..1 << values.len())
        .filter(|&set| fits(set))
        .map(|set| total(set, values))
        .fold(0.0, f64::max)
}

#[test]
fn normal_knapsacks_are_solved_exactly() {
    for seed in 0..8 {
        let [values, means, variances] = [0, 100, 200].map(|stream| numbers(seed + stream, 12));
        let law = Independent::new(
            means
                .iter()
                .zip(&variances)
                .map(|(&mean, variance)| Marginal::normal(mean, variance.sqrt()).unwrap()),
        )
        .unwrap();
        let solution = knapsack(law, &values, 30.0, 0.95).solve().unwrap();
        assert_close(
            solution.objective(),
            best_set(&values, |set| {
                total(set, &means) + Z_95 * total(set, &variances).sqrt() <= 30.0
            }),
            1e-9,
        );
        assert_eq!(solution.status(), Status::Optimal);
    }
}

#[test]
fn skewed_and_sampled_knapsacks_get_a_safe_point_near_the_best() {
    let (values, shapes) = (numbers(1, 9), numbers(2, 9));
    let law =
        Independent::new(shapes.iter().map(|&shape| Marginal::gamma(shape, 1.0).unwrap())).unwrap();
    let rows = Scenarios::draw(&law, 50, 3).unwrap();
    let by_law = |set: u32| {
        set == 0
            || statrs::distribution::Gamma::new(total(set, &shapes), 1.0).unwrap().cdf(25.0) >= 0.9
    };
    let by_rows = |set: u32| rows.rows().filter(|row| total(set, row) <= 25.0).count() >= 45;
    let cases: [(Law, &dyn Fn(u32) -> bool); 2] =
        [(law.into(), &by_law), (rows.clone().into(), &by_rows)];
    for (law, fits) in cases {
        let solution = knapsack(law, &values, 25.0, 0.9).solve().unwrap();
        assert!(fits(solution.values().iter().rev().fold(0, |set, &taken| 2 * set + taken as u32)));
        assert!(solution.objective() >= 0.95 * best_set(&values, fits), "{solution}");
    }
}

#[test]
fn whole_numbers_can_make_a_problem_infeasible() {
    let mut model = ChanceProblem::builder();
    let (count, xi) =
        (model.integer("count", ..), model.random(Normal::new([0.5], [[0.01]]).unwrap()));
    model.maximize(count);
    model.chance(count.leq(xi[0] + 0.4).probability_at_least(0.9));
    model.chance(count.geq(xi[0] - 0.4).probability_at_least(0.9));
    assert_eq!(model.build().unwrap().solve().unwrap_err(), Error::Infeasible);
}

#[test]
fn an_integer_past_the_engines_range_is_refused() {
    let mut model = ChanceProblem::builder();
    let count = model.integer("count", 0.0..=1e12);
    model.maximize(count);
    assert!(matches!(model.build().unwrap().solve(), Err(Error::LimitExceeded { .. })));
}

/// The least and the greatest whole number that a range allows.
fn ends(range: impl RangeBounds<f64>) -> (f64, f64) {
    let mut model = ChanceProblem::builder();
    let count = model.integer("count", range);
    model.minimize(count);
    let program = model.build().unwrap().reduce(1).unwrap();
    program.variables().map(|count| (count.lower(), count.upper())).next().unwrap()
}

#[test]
fn a_bound_and_a_row_forgive_the_same_rounding() {
    for (as_bound, as_row) in [(1.1 * 100.0, 0.0), (0.0, 1.1 * 100.0)] {
        let mut model = ChanceProblem::builder();
        let staff = model.integer("staff", as_bound..);
        model.constraint(staff.geq(as_row));
        model.minimize(staff);
        assert_eq!(model.build().unwrap().solve().unwrap().objective(), 110.0);
    }
}

#[test]
fn every_kind_of_end_forgives_rounding() {
    let rounded = [
        (1.1 * 100.0, 110.0),
        (1.15 * 100.0, 115.0),
        (0.1 + 0.2 - 0.3, 0.0),
        (1.1 * 100.0 - 110.0, 0.0),
        ((0..1000).map(|_| 0.1).sum(), 100.0),
        (1.1 * 1e11, 1.1e11),
    ];
    for (end, whole) in rounded.into_iter().flat_map(|(end, whole)| [(end, whole), (-end, -whole)])
    {
        assert_ne!(end, whole);
        assert_eq!(ends(end..=end), (whole, whole));
        assert_eq!(ends(whole - 5.0..end), (whole - 5.0, whole - 1.0));
        assert_eq!(ends((Excluded(end), Included(whole + 5.0))), (whole + 1.0, whole + 5.0));
    }
}

#[test]
fn a_real_fraction_is_never_forgiven() {
    let fractions =
        [(0.0, 1e-9), (3.0, 1e-7), (1e6, 1e-6), (1e9, 1e-3), (1e12, 1e-3), (1e15, 0.25)];
    for (whole, fraction) in fractions {
        for whole in [whole, -whole] {
            assert_eq!(ends(whole + fraction..).0, whole + 1.0);
            assert_eq!(ends(..=whole - fraction).1, whole - 1.0);
            assert_eq!(ends(..whole + fraction).1, whole);
        }
    }
}
