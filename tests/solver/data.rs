//! Scenarios, observations, simulators and back-tests.

use chancelp::distribution::{Normal, Observations, Scenarios, Simulator};
use chancelp::{ChanceProblem, Error, Evidence, Settings};
use rand::RngExt;
use statrs::distribution::{Binomial, ContinuousCDF, DiscreteCDF};

use crate::common::{Z_95, assert_close, generator, least_quantile};

/// The weighted quantile by sorting.
fn quantile(mut values: Vec<(f64, f64)>, probability: f64) -> f64 {
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut missing = probability * values.iter().map(|value| value.1).sum::<f64>() - 1e-9;
    let reached = values.iter().find(|value| {
        missing -= value.1;
        missing <= 0.0
    });
    reached.unwrap().0
}

#[test]
fn small_scenario_problems_match_enumeration() {
    let mut matched = 0;
    for seed in 0..60 {
        let mut generator = generator(seed);
        let rows: Vec<[f64; 2]> =
            (0..20).map(|_| [(); 2].map(|()| f64::from(generator.random_range(0..40)))).collect();
        let weights: Vec<f64> = (0..20)
            .map(|_| f64::from(generator.random_range(1..=1 + seed as u32 % 2 * 4)))
            .collect();
        let at = |share: f64| {
            quantile(
                rows.iter()
                    .zip(&weights)
                    .map(|(row, &weight)| (share * row[0] + (1.0 - share) * row[1], weight))
                    .collect(),
                0.8,
            )
        };
        // The quantile is piecewise linear in the share, and bends only where two rows cross.
        let crossings = rows
            .iter()
            .flat_map(|a| rows.iter().map(move |b| (b[1] - a[1]) / (a[0] - a[1] - b[0] + b[1])));
        let best = crossings
            .chain([0.0, 1.0])
            .filter(|share| (0.0..=1.0).contains(share))
            .map(at)
            .fold(f64::INFINITY, f64::min);

        let solution =
            least_quantile(Scenarios::new(&rows).unwrap().with_weights(&weights).unwrap(), 0.8)
                .0
                .solve()
                .unwrap();
        let held = rows.iter().zip(&weights).filter(|(row, _)| {
            row[0] * solution.values()[0] + row[1] * solution.values()[1] <= solution.objective()
        });
        assert!(
            held.map(|pair| pair.1).sum::<f64>() >= 0.8 * weights.iter().sum::<f64>() - 1e-9,
            "seed {seed} fails an exact count"
        );
        assert!(
            (best - 1e-8..best * 1.03).contains(&solution.objective()),
            "seed {seed}: {} against {best}",
            solution.objective()
        );
        matched += usize::from(solution.objective() <= best + 1e-7);
    }
    assert!(matched >= 57, "{matched} of 60 reach the optimum");
}

#[test]
fn the_report_says_that_scenarios_are_all_it_knows() {
    let solution =
        least_quantile(Scenarios::new([[1.0, 3.0], [4.0, 1.0], [9.0, 9.0]]).unwrap(), 0.6)
            .0
            .solve()
            .unwrap();
    assert_close(solution.objective(), 2.2, 1e-9);
    assert!(solution.to_string().contains("these 3 rows only"));
}

#[test]
fn observations_keep_their_confidence_for_several_constraints_at_once() {
    const SETS: u64 = 200;
    let (levels, standard) = ([0.8, 0.9, 0.9], statrs::distribution::Normal::standard());
    let (mut misses, mut spare) = (0, 0.0);
    for seed in 0..SETS {
        let rows = Scenarios::draw(&Normal::standard(4).unwrap(), 500, seed).unwrap();
        let mut model = ChanceProblem::builder();
        let xi = model.random(Observations::new(rows.rows().collect::<Vec<_>>(), 0.8).unwrap());
        let u = model.variables("u", 4, 0.0..);
        model.maximize(u.sum());
        model.chance((u[0] * xi[0] + u[1] * xi[1]).leq(1.0).probability_at_least(levels[0]));
        model.chance((u[2] * xi[2]).leq(1.0).probability_at_least(levels[1]));
        model.chance(xi[3].leq(5.0 - u[3]).probability_at_least(levels[2]));
        let solution = model.build().unwrap().solve().unwrap();
        let u = solution.values();
        let truth =
            [u[0].hypot(u[1]).recip(), u[2].recip(), 5.0 - u[3]].map(|limit| standard.cdf(limit));
        misses += u64::from(
            truth
                .iter()
                .zip(solution.chances())
                .any(|(truth, report)| *truth < report.probability()),
        );
        spare += truth.iter().zip(levels).map(|(truth, level)| truth - level).sum::<f64>()
            / (3 * SETS) as f64;
    }
    println!("{misses} of {SETS} miss; mean probability to spare {spare}");
    assert!(
        misses <= Binomial::new(0.2, SETS).unwrap().inverse_cdf(0.999),
        "{misses} of {SETS} miss"
    );
    assert!(spare < 0.06, "the plans waste {spare} of probability");
}

#[test]
fn too_few_observations_say_how_many_would_do() {
    let solve = |count: usize| {
        let rows = Scenarios::draw(&Normal::standard(2).unwrap(), count, 3).unwrap();
        least_quantile(Observations::new(rows.rows().collect::<Vec<_>>(), 0.95).unwrap(), 0.99)
            .0
            .solve()
    };
    let Err(Error::TooFewObservations { found: 30, needed, .. }) = solve(30) else {
        panic!("30 rows were accepted")
    };
    // 0.99^299 is the first power below 0.05.
    assert!((299..330).contains(&needed));
    assert!(solve(needed).is_ok() && solve(needed - 1).is_err());
}

fn bell_simulator() -> Simulator {
    Simulator::new(2, |generator, values| {
        values.fill_with(|| generator.sample(rand_distr::StandardNormal))
    })
    .unwrap()
}

#[test]
fn a_simulator_is_solved_just_on_the_safe_side() {
    let (problem, risk) = least_quantile(bell_simulator(), 0.95);
    let solution = problem.solve().unwrap();
    let deviation = solution.values()[0].hypot(solution.values()[1]);
    assert!(solution.objective() >= Z_95 * deviation);
    assert_close(solution.objective(), Z_95 * 0.5f64.sqrt(), 0.008);
    assert!(matches!(
        solution[risk].evidence(),
        Evidence::Test { confidence: 0.999, draws: 1_000_000.., .. }
    ));
    let own = problem.check(&[1.0, 0.0]).unwrap();
    assert!(own.holds() && (Z_95..Z_95 + 0.015).contains(&own.objective()), "{own}");
}

#[cfg(feature = "rayon")]
#[test]
fn the_number_of_threads_changes_nothing() {
    let table = Scenarios::draw(&Normal::standard(6).unwrap(), 30_000, 1).unwrap();
    for problem in [least_quantile(bell_simulator(), 0.9).0, least_quantile(table, 0.9).0] {
        let solve = |threads: usize, seed: u64| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let solution = pool
                .install(|| {
                    problem
                        .solve_with(&Settings::default().with_seed(seed).with_draw_limit(300_000))
                })
                .unwrap();
            (solution.values().to_vec(), solution.objective())
        };
        assert_eq!(solve(1, 5), solve(4, 5));
    }
}

#[test]
fn the_seed_chooses_the_draws() {
    let problem = least_quantile(bell_simulator(), 0.9).0;
    let solve = |seed| {
        problem
            .solve_with(&Settings::default().with_seed(seed).with_draw_limit(20_000))
            .unwrap()
            .objective()
    };
    assert_ne!(solve(1), solve(2));
}

#[test]
fn a_backtest_counts_and_gives_the_exact_interval() {
    let (problem, risk) = least_quantile(Scenarios::new([[7.0]]).unwrap(), 0.9);
    let solution = problem.solve().unwrap();
    let later = Scenarios::from_flat((1..=10).map(f64::from).collect(), 1).unwrap();
    let test = solution.backtest(risk, &later).unwrap();
    assert_eq!((test.held(), test.total(), test.frequency()), (7, 10, 0.7));
    // Clopper and Pearson's interval for 7 of 10, from SciPy.
    let (low, high) = test.interval(0.95).unwrap();
    assert_close(low, 0.347_547_15, 1e-7);
    assert_close(high, 0.933_260_49, 1e-7);
    assert!(matches!(
        solution.backtest(risk, &Scenarios::new([[1.0, 2.0]]).unwrap()),
        Err(Error::SizeMismatch { .. })
    ));
    assert!(matches!(
        solution.backtest(
            risk,
            &Scenarios::new([[1.0], [2.0]]).unwrap().with_weights([1.0, 3.0]).unwrap()
        ),
        Err(Error::Unsupported { .. })
    ));
}

#[test]
fn observations_that_are_registered_twice_keep_their_confidence() {
    // The true probability is Φ(t/|w|), and Φ⁻¹(0.65) = 0.385320. Each law may fail once in a hundred.
    let law = Normal::standard(40).unwrap();
    let is_unsafe = |seed: u64| {
        let rows = Scenarios::draw(&law, 120, seed).unwrap();
        let history = Observations::new(rows.rows().collect::<Vec<_>>(), 0.99).unwrap();
        let mut model = ChanceProblem::builder();
        let (w, t) = (model.variables("w", 40, ..), model.variable("t", ..));
        model.constraint(w.sum().equals(1.0));
        model.minimize(t);
        for room in [0.0, 0.001] {
            let returns = model.random(&history);
            model.chance(w.dot(&returns).leq(t + room).probability_at_least(0.65));
        }
        let solution = model.build().unwrap().solve().unwrap();
        solution[t] < 0.385_320 * w.iter().map(|&w| solution[w].powi(2)).sum::<f64>().sqrt()
    };
    assert!((5_000..5_050).filter(|&seed| is_unsafe(seed)).count() <= 3);
}

#[test]
fn a_large_table_beats_the_weights_of_its_distribution() {
    // Independent assets of equal mean have the least value at risk at weights in proportion to 1/σ².
    let variances: Vec<f64> = (1..=10).map(f64::from).collect();
    let total: f64 = variances.iter().map(|variance| variance.recip()).sum();
    let weights: Vec<f64> = variances.iter().map(|variance| variance.recip() / total).collect();
    let law = Normal::from_factors([0.0; 10], [[0.0]; 10], &variances).unwrap();
    // The search screens the scenarios of tables with 65,536 numbers or more.
    for (count, is_weighted) in [(6_500, false), (6_600, false), (6_600, true), (30_000, true)] {
        let mut table = Scenarios::draw(&law, count, 1).unwrap();
        if is_weighted {
            table =
                table.with_weights(Vec::from_iter((0..count).map(|own| (own % 3) as f64))).unwrap();
        }
        let plain = chancelp::QuantileOracle::quantile(&table, &weights, 0.95).unwrap();
        let mut model = ChanceProblem::builder();
        let (held, losses) = (model.variables("held", 10, 0.0..), model.random(table));
        model.constraint(held.sum().equals(1.0));
        model.minimize_quantile(held.dot(&losses), 0.95);
        let found = model.build().unwrap().solve().unwrap().objective();
        assert!((0.9 * plain..0.995 * plain).contains(&found), "{count}: {found} against {plain}");
    }
}
