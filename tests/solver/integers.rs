//! Integer variables, against enumeration.

use std::ops::Bound::{Excluded, Included};
use std::ops::{ControlFlow, RangeBounds};
use std::sync::{Arc, Mutex};

use chancelp::distribution::{Independent, Marginal, Normal, Scenarios};
use chancelp::{ChanceProblem, Error, Law, Settings, Status};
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

/// Every engine that has integers.
fn engines() -> Vec<Settings> {
    let engines = [
        chancelp::Engine::PureRust,
        #[cfg(feature = "highs")]
        chancelp::Engine::Highs,
    ];
    engines.map(|engine| Settings::default().with_engine(engine)).into()
}

fn one_factor(loadings: &[f64], variances: &[f64]) -> Vec<Vec<f64>> {
    let entry = |row: usize, column: usize| {
        loadings[row] * loadings[column] + f64::from(row == column) * variances[row]
    };
    (0..loadings.len())
        .map(|row| (0..loadings.len()).map(|column| entry(row, column)).collect())
        .collect()
}

#[test]
fn correlated_knapsacks_are_solved_exactly() {
    for (seed, settings) in (0..12).zip(engines().iter().cycle()) {
        let [values, means, variances, loadings] =
            [0, 100, 200, 300].map(|stream| numbers(seed + stream, 14));
        let loadings: Vec<f64> = loadings.iter().map(|loading| (loading - 3.0) / 3.0).collect();
        let law = Normal::new(means.clone(), one_factor(&loadings, &variances)).unwrap();
        let solution = knapsack(law, &values, 40.0, 0.95).solve_with(settings).unwrap();
        let variance = |set: u32| total(set, &variances) + total(set, &loadings).powi(2);
        let best =
            best_set(&values, |set| total(set, &means) + Z_95 * variance(set).sqrt() <= 40.0);
        assert_close(solution.objective(), best, 1e-9);
        assert_eq!(solution.status(), Status::Optimal);
    }
}

/// With equal means the best weights on a set go as the inverse variances, which add up.
#[test]
fn a_few_holdings_are_those_of_least_variance() {
    for (seed, settings) in (0..4).zip(engines().iter().cycle()) {
        let mut variances = numbers(seed, 16);
        let mut model = ChanceProblem::builder();
        let (held, weights) = (model.binaries("held", 16), model.variables("weight", 16, 0.0..));
        let losses =
            model.random(Normal::new(vec![1.0; 16], one_factor(&[0.5; 16], &variances)).unwrap());
        let risk = model.variable("risk", ..);
        (0..16).for_each(|index| _ = model.constraint(weights[index].leq(held[index])));
        model.constraint(weights.sum().equals(1.0));
        model.constraint(held.sum().leq(4.0));
        model.chance(weights.dot(&losses).leq(risk).probability_at_least(0.95));
        model.minimize(risk);
        let solution = model.build().unwrap().solve_with(settings).unwrap();
        variances.sort_by(f64::total_cmp);
        let precision: f64 = variances[..4].iter().map(|variance| variance.recip()).sum();
        assert_close(solution.objective(), 1.0 + Z_95 * (0.25 + precision.recip()).sqrt(), 1e-6);
        assert_eq!(solution.status(), Status::Optimal);
    }
}

/// The best value of whole weights and whole variances, by dynamic programming over both.
fn best_by_table(values: &[f64], means: &[f64], variances: &[f64], capacity: usize) -> f64 {
    let most = (capacity as f64 / Z_95).powi(2) as usize;
    let mut best = vec![vec![0.0; most + 1]; capacity + 1];
    for ((value, &mean), &variance) in values.iter().zip(means).zip(variances) {
        let (mean, variance) = (mean as usize, variance as usize);
        for weight in (mean..=capacity).rev() {
            for spread in variance..=most {
                best[weight][spread] =
                    f64::max(best[weight][spread], best[weight - mean][spread - variance] + value);
            }
        }
    }
    let spread = |weight: usize| ((capacity - weight) as f64 / Z_95).powi(2) as usize;
    (0..=capacity).map(|weight| best[weight][spread(weight)]).fold(0.0, f64::max)
}

#[test]
fn a_large_knapsack_is_proved_and_shows_its_plans_and_bounds_on_the_way() {
    let means: Vec<f64> = numbers(5, 300).iter().map(|mean| mean.round()).collect();
    let variances: Vec<f64> = means
        .iter()
        .zip(numbers(6, 300))
        .map(|(mean, noise)| (40.0 - 4.0 * mean + noise).round())
        .collect();
    let values: Vec<f64> =
        means.iter().zip(numbers(7, 300)).map(|(mean, noise)| 3.0 * mean + noise).collect();
    let marginals = means
        .iter()
        .zip(&variances)
        .map(|(&mean, variance)| Marginal::normal(mean, variance.sqrt()).unwrap());
    let problem = knapsack(Independent::new(marginals).unwrap(), &values, 70.0, 0.95);
    let seen: Arc<Mutex<Vec<(f64, f64)>>> = Arc::default();
    let record = seen.clone();
    let settings = Settings::default().with_progress(move |progress| {
        record.lock().unwrap().extend(progress.objective().zip(progress.bound()));
        ControlFlow::Continue(())
    });
    let solution = problem.solve_with(&settings).unwrap();
    let best = best_by_table(&values, &means, &variances, 70);
    assert_close(solution.objective(), best, 1e-9);
    assert_eq!(solution.status(), Status::Optimal);
    let seen = seen.lock().unwrap();
    assert!(seen.iter().all(|&(plan, bound)| plan <= best + 1e-9 && bound >= best - 1e-9));
    assert!(seen.windows(2).all(|pair| pair[0].0 <= pair[1].0 && pair[0].1 >= pair[1].1));
    assert!(seen[0].0 < seen[seen.len() - 1].0 && seen[0].1 > seen[seen.len() - 1].1);
}

#[test]
fn uniform_knapsacks_are_solved_exactly() {
    // The sum of k values that are uniform within ±1 has the law of Irwin and Hall.
    let below = |count: u32, room: f64| {
        let (point, mut choose) = ((room + f64::from(count)) / 2.0, 1.0);
        let mut sum = 0.0;
        for step in 0..=count {
            sum += choose * (point - f64::from(step)).max(0.0).powi(count as i32);
            choose *= -f64::from(count - step) / f64::from(step + 1);
        }
        sum / (1..=count).map(f64::from).product::<f64>()
    };
    for seed in 0..4 {
        let (values, means) = (numbers(seed, 12), numbers(seed + 100, 12));
        let law = Independent::new(
            means.iter().map(|mean| Marginal::uniform(mean - 1.0, mean + 1.0).unwrap()),
        );
        let solution = knapsack(law.unwrap(), &values, 28.0, 0.95).solve().unwrap();
        let fits =
            |set: u32| set == 0 || below(set.count_ones(), 28.0 - total(set, &means)) >= 0.95;
        assert_close(solution.objective(), best_set(&values, fits), 1e-9);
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
