//! Whole problems from a seeded generator, each answer judged by code that shares nothing with the crate.
//!
//! The long run: `SEEDS=0..100000 cargo test --release --all-features --test reliability -- --ignored --nocapture`.

mod case;
mod generator;
mod judge;
mod law;
mod stored;

use std::collections::BTreeMap;
use std::ops::Range;
use std::panic::catch_unwind;

use case::{Case, Units};
use chancelp::{Error, Method, Settings, Status};
use generator::{generate, units};

/// Few draws keep the statistical cases quick; their answers must be just as safe.
fn settings() -> Settings {
    Settings::default().with_draw_limit(20_000)
}

/// Solves one problem in odd units with each method and engine, and names how it ended.
fn trial(case: &Case, units: &Units, seed: u64) -> Result<String, String> {
    let answer = case.solve(units, &settings());
    judge::verdict(case, &answer, seed)?;
    let mut others = Vec::new();
    if seed.is_multiple_of(8) && case.law.dimension() <= 3 && case.law.is_quick() {
        others.push(settings().with_method(Method::grid(2)));
    }
    #[cfg(feature = "minilp")]
    if seed.is_multiple_of(3)
        && case.law.is_quick()
        && case.variables.iter().all(|variable| !variable.integer)
    {
        others.push(settings().with_engine(chancelp::Engine::Minilp));
    }
    for settings in others {
        let other = case.solve(units, &settings);
        judge::verdict(case, &other, seed).map_err(|fault| format!("{fault} with {settings:?}"))?;
        judge::consistent(case, &answer, &other)
            .and_then(|()| judge::consistent(case, &other, &answer))?;
    }
    let name = match &answer {
        Ok(answer) => answer.status.to_string(),
        Err(error) => format!("{error:?}").chars().take_while(char::is_ascii_alphabetic).collect(),
    };
    // Draws cost a statistical answer some of its objective, and the judge knows the law.
    Ok(if case.law.is_known() && judge::is_outdone(case, &answer, seed) {
        name + ", outdone"
    } else {
        name
    })
}

fn run(seeds: Range<u64>) -> BTreeMap<String, Vec<u64>> {
    let mut endings: BTreeMap<String, Vec<u64>> = BTreeMap::new();
    for seed in seeds {
        let case = generate(seed);
        let start = std::time::Instant::now();
        let ending = catch_unwind(|| trial(&case, &units(&case, seed), seed))
            .unwrap_or_else(|_| Err("panic".into()));
        if start.elapsed().as_secs() > 1
            || ending.as_ref().is_ok_and(|name| name.ends_with("outdone") || name == "Engine")
        {
            eprintln!(
                "seed {seed} took {:.1?}: {ending:?}, {}",
                start.elapsed(),
                generate(seed).summary()
            );
        }
        let name = ending.unwrap_or_else(|fault| {
            eprintln!("seed {seed}: {fault}");
            "FAULT".into()
        });
        endings.entry(name).or_default().push(seed);
    }
    endings
}

#[test]
fn a_quick_run_has_no_fault() {
    let endings = run(0..600);
    assert_eq!(endings.get("FAULT"), None);
    for ending in ["optimal", "feasible", "Infeasible", "Unbounded"] {
        assert!(endings[ending].len() > 20, "the generator seldom reaches {ending}");
    }
    assert_eq!(endings.get("Engine"), None);
}

#[test]
#[ignore = "takes about 25 minutes"]
fn a_long_run_has_no_fault() {
    let range = std::env::var("SEEDS").unwrap_or_else(|_| "0..100000".into());
    let (start, end) = range.split_once("..").expect("SEEDS is written like 0..1000");
    let seeds = start.parse().unwrap()..end.parse().unwrap();
    if let Ok(name) = std::env::var("STORE") {
        return stored::store(&name, seeds.start);
    }
    if seeds.end == seeds.start + 1 {
        let case = generate(seeds.start);
        let units = units(&case, seeds.start);
        println!("{case:?}\n{units:?}\n{:?}", case.solve(&units, &settings()));
    }
    let endings = run(seeds);
    for (ending, seeds) in &endings {
        println!("{ending}: {}, first {:?}", seeds.len(), &seeds[..seeds.len().min(12)]);
    }
    assert_eq!(endings.get("FAULT"), None);
}

/// The first `count` problems with a proved optimum.
fn proved(count: usize) -> impl Iterator<Item = (u64, Case, f64)> {
    let solved = (1_000_000..)
        .map(|seed| (seed, generate(seed)))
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
