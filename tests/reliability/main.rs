//! Whole problems from a seeded generator, each answer judged by code that shares nothing with the crate.
//!
//! The long run: `SEEDS=0..100000 cargo test --release --all-features --test reliability -- --ignored --nocapture`.
//! It reads these variables:
//!
//! | variable | effect |
//! | --- | --- |
//! | `SEEDS=0..1000`, `SEEDS=17` | The seeds to run. A single one is printed with its answer. Those from 2000000 on have decision rules. |
//! | `FAMILY=chain` | Only that family's seeds. |
//! | `ENGINE=highs` | Solves every problem on `microlp`, `highs` or `minilp`, and compares no others. |
//! | `THREADS=2` | Solves that many problems at once. |
//! | `TIME_LIMIT=0.5` | Seconds for each solve, in every test here. Endings then depend on the clock. |
//! | `PATIENCE=60` | Seconds after which a solve counts as a fault. |
//! | `TRACE=1` | A line for each seed: `trace`, seed, family, ending, the bits of objective, bound and values, and after a tab the time. Compare two builds through `grep ^trace \| cut -f1`. |
//! | `RUST_LOG=chancelp=debug` | The steps of each solve. |
//! | `STORE=name` | Writes the single seed to `faults/name.json`, which `cargo test` then solves. Unless the truth is planted, give the right endings as `ENDING='Infeasible\|NotFound'` and say why in `REASON`. |
//!
//! An ending such as `feasible, missed optimal` is true, but short of what the crate should prove.

mod bad_answers;
mod case;
mod generator;
mod judge;
mod law;
mod planted;
mod questions;
mod run;
mod settings;
mod stored;
mod translation;
mod trial;

use case::{Case, Units};
use chancelp::{Error, Status};
use generator::{FIRST_RULES, family, generate, scattered, units};
use run::Run;
use settings::{settings, variable};

const NO_SEEDS: [u64; 0] = [];

#[test]
fn a_quick_run_has_no_fault() {
    let run = Run::new(&Vec::from_iter(0..400), 1);
    assert_eq!(run.seeds("FAULT"), NO_SEEDS);
    for ending in ["optimal", "feasible", "Infeasible", "Unbounded"] {
        assert!(run.seeds(ending).len() > 10, "the generator seldom reaches {ending}");
    }
    assert_eq!(run.seeds("Engine"), NO_SEEDS);
}

#[test]
fn every_model_with_decision_rules_is_proved() {
    // The last one has a tangent in which a free variable is all but absent.
    let seeds = Vec::from_iter((0..12).chain([86]).map(|offset| FIRST_RULES + offset));
    assert_eq!(Run::new(&seeds, 1).seeds("optimal"), seeds);
}

#[test]
#[ignore = "takes about 15 minutes"]
fn a_long_run_has_no_fault() {
    env_logger::init();
    let range = settings::seeds(0..100_000);
    let only: Option<String> = variable("FAMILY");
    let seeds: Vec<u64> =
        range.filter(|&seed| only.as_ref().is_none_or(|only| only == family(seed))).collect();
    assert!(!seeds.is_empty(), "SEEDS and FAMILY leave no problem");
    if let Some(name) = variable::<String>("STORE") {
        assert_eq!(seeds.len(), 1, "STORE takes a single seed");
        return stored::store(&name, seeds[0]);
    }
    if let [seed] = seeds[..] {
        let case = generate(seed);
        let units = units(&case, seed);
        println!("{case:?}\n{units:?}\n{:?}", case.solve(&units, &settings()));
    }
    let run = Run::new(&seeds, variable("THREADS").unwrap_or(1));
    if variable::<String>("TRACE").is_some() {
        run.print_trace();
    }
    run.print_summary();
    assert_eq!(run.seeds("FAULT"), NO_SEEDS);
}

/// The first `count` scattered problems with a proved optimum.
fn proved(count: usize) -> impl Iterator<Item = (u64, Case, f64)> {
    let solved = (1_000_000..)
        .map(|seed| (seed, scattered::generate(seed)))
        .filter(|(_, case)| case.law.is_known())
        .filter_map(|(seed, case)| {
            let answer = case.solve(&Units::plain(&case), &settings()).ok()?;
            (answer.status == Status::Optimal).then_some((seed, case, answer.objective))
        });
    solved.take(count)
}

#[test]
fn units_and_order_leave_the_optimum_the_same() {
    for (seed, case, objective) in proved(120) {
        let other = case
            .solve(&generator::extreme_units(&case, seed), &settings())
            .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert!(
            (other.objective - objective).abs() <= 3e-6 * objective.abs().max(1.0),
            "seed {seed}: {objective} became {}",
            other.objective
        );
        assert_eq!(other.status, Status::Optimal, "seed {seed}");
    }
}

#[test]
fn a_higher_probability_never_gives_a_better_optimum() {
    for (seed, mut case, objective) in proved(120) {
        case.chances[0].probability = f64::midpoint(case.chances[0].probability, 1.0);
        match case.solve(&Units::plain(&case), &settings()) {
            Ok(safer) => assert!(
                safer.objective <= objective + 2e-6 * objective.abs().max(1.0),
                "seed {seed}"
            ),
            Err(error) => assert!(
                matches!(error, Error::Infeasible | Error::NotFound { .. }),
                "seed {seed}: {error}"
            ),
        }
    }
}
