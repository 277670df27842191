//! Tiny problems with round numbers, each answer compared with brute force in exact arithmetic.
//!
//! The reference works on the decimal numbers that a user would type and the crate gets the nearest
//! doubles, so ties such as 3 · 0.1 ≤ 0.3, or a probability of exactly p, are common. Any false claim
//! is a fault. So is `NotFound` where a plan exists, and a missed optimum among at most 4,096 assignments of
//! integers. Other plans short of the optimum are only counted.
//!
//! The long run: `SEEDS=0..30000 cargo test --test brute_force -- --ignored --nocapture`. It prints
//! each fault as it occurs and a summary at the end, and reads these variables:
//!
//! | variable | effect |
//! | --- | --- |
//! | `SEEDS=0..1000`, `SEEDS=17` | The seeds to run. A single one is printed with its answer. |
//! | `THREADS=2` | Solves that many problems at once. |
//! | `TIME_LIMIT=60` | Seconds after which a solve is stopped; 2 by default. |
//! | `ENGINE=highs` | Solves on that engine, which needs its feature. |
//! | `RUST_LOG=chancelp=debug` | The steps of each solve. |
//!
//! A new feature is described in `problem`, drawn in `generator`, handed to the crate in
//! `translation`, and written out for the `reference` and the `judge` in `equivalent`.

mod equivalent;
mod generator;
mod judge;
mod known_answers;
mod problem;
mod rational;
mod reference;
#[path = "../reliability/settings.rs"]
mod settings;
mod terms_by_quadrature;
mod terms_on_tables;
mod translation;
mod trial;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;
use std::time::Instant;

use judge::{BEATS_REFERENCE, FAR_OFF};
use settings::variable;
use trial::{OVERFLOW, TIED_DECIMALS, TIED_PROBABILITY, Trial};

/// The seeds that have each note, or each kind of fault.
type Tally = BTreeMap<&'static str, Vec<u64>>;

/// Prints a summary, fails on any fault, and returns the notes.
fn run(seeds: Range<u64>, threads: usize) -> Tally {
    let (count, clock) = (seeds.clone().count(), Instant::now());
    let (queue, tallies) = (Mutex::new(seeds), Mutex::new([Tally::new(), Tally::new()]));
    let work = || {
        for seed in std::iter::from_fn(|| queue.lock().unwrap().next()) {
            let trial = Trial::new(seed, count == 1);
            let [notes, faults] = &mut *tallies.lock().unwrap();
            trial.notes.iter().for_each(|note| notes.entry(note).or_default().push(seed));
            for (kind, details) in trial.faults {
                println!("seed {seed}: FAULT: {kind}: {details}");
                faults.entry(kind).or_default().push(seed);
            }
        }
    };
    std::thread::scope(|scope| (0..threads.max(1)).for_each(|_| drop(scope.spawn(work))));
    let [notes, faults] = tallies.into_inner().unwrap();
    println!("{count} problems in {:.1?}", clock.elapsed());
    for (prefix, tally) in [("", &notes), ("FAULT: ", &faults)] {
        for (name, seeds) in tally {
            println!("  {prefix}{name}: {}, first {:?}", seeds.len(), &seeds[..seeds.len().min(8)]);
        }
    }
    assert!(faults.is_empty(), "the crate made false claims: {:?}", faults.keys());
    notes
}

#[test]
fn a_quick_run_has_no_false_claim() {
    let notes = run(0..400, 1);
    let count = |note| notes.get(note).map_or(0, Vec::len);
    let endings = ["optimal", "feasible", "Infeasible", "Unbounded", "(a true conflict)"];
    for note in endings.into_iter().chain([TIED_PROBABILITY, TIED_DECIMALS]) {
        assert!(count(note) >= 5, "the generator seldom reaches {note}");
    }
    for note in [OVERFLOW, BEATS_REFERENCE, FAR_OFF] {
        assert!(count(note) <= 6, "too many end in: {note}");
    }
}

#[test]
#[ignore = "takes about 10 minutes"]
fn a_long_run_has_no_false_claim() {
    env_logger::init();
    let seeds = settings::seeds(0..30_000);
    assert!(!seeds.is_empty(), "SEEDS leaves no problem");
    run(seeds, variable("THREADS").unwrap_or(1));
}
