//! A guard on speed that no busy machine upsets: the work that some stored problems take, counted from the log.
//!
//! It is a program of its own, since a logger and its counts are global.
#![cfg(feature = "csv")]

#[path = "../examples/solve/law.rs"]
mod law;
#[path = "../examples/solve/problem.rs"]
mod problem;

use std::path::Path;
use std::sync::Mutex;

use chancelp::ChanceProblem;
use chancelp::distribution::{Normal, Scenarios};

type Failure = Box<dyn std::error::Error>;

/// What is counted. In the log each word follows its number.
const UNITS: [&str; 4] = ["pivots", "steps", "nodes", "query"];
/// A count may be this many times its budget, or that share of it. Rounding differs between processors. A count that
/// has fallen further calls for a lower budget, or means that its record has changed.
const LEEWAY: f64 = 1.5;

/// The name for [`solve_least_cvars`], since those files cannot state a CVaR.
const LEAST_CVARS: &str = "least-cvars";

/// A file in `tests/cases` or [`LEAST_CVARS`], with its simplex pivots, interior-point steps, branch-and-bound nodes
/// and oracle queries.
const BUDGETS: &[(&str, [u64; 4])] = &[
    ("batches-4", [505, 11, 146, 0]),
    ("blending", [9, 491, 0, 432]),
    ("gamma-10", [16, 943, 0, 99]),
    ("knapsack-20", [627, 17, 98, 0]),
    (LEAST_CVARS, [345, 153, 0, 0]),
    ("lots", [174, 45, 34, 33]),
    ("two-regimes", [14, 1943, 0, 170]),
    ("weighted", [54, 196, 0, 1]),
    ("whole-stock-no-upper-bound", [8098, 0, 62, 12]),
];

struct Counter(Mutex<[u64; 4]>);

impl log::Log for Counter {
    fn enabled(&self, _: &log::Metadata) -> bool {
        true
    }

    fn log(&self, record: &log::Record) {
        let text = record.args().to_string();
        for pair in Vec::from_iter(text.split(' ')).windows(2) {
            let unit = UNITS.iter().position(|&unit| unit == pair[1]);
            if let (Ok(count), Some(unit)) = (pair[0].parse::<u64>(), unit) {
                self.0.lock().unwrap()[unit] += count;
            }
        }
    }

    fn flush(&self) {}
}

static COUNTER: Counter = Counter(Mutex::new([0; 4]));

/// Several tables, so that on some the working set of scenarios must grow.
fn solve_least_cvars() -> Result<(), Failure> {
    for seed in 0..4 {
        let mut model = ChanceProblem::builder();
        let weights = model.variables("weight", 20, 0.0..);
        let losses = model.random(Scenarios::draw(&Normal::standard(20)?, 4_000, seed)?);
        model.constraint(weights.sum().equals(1.0));
        model.minimize(weights.dot(&losses).cvar(0.95));
        model.build()?.solve()?;
    }
    Ok(())
}

fn solve_file(name: &str) -> Result<(), Failure> {
    let path = format!("{}/tests/cases/{name}.json", env!("CARGO_MANIFEST_DIR"));
    let file: problem::ProblemFile = serde_json::from_str(&std::fs::read_to_string(path)?)?;
    file.build(file.random.read(Path::new(""))?()?)?.solve_with(&file.settings()?)?;
    Ok(())
}

fn work(name: &str) -> Result<[u64; 4], Failure> {
    if name == LEAST_CVARS { solve_least_cvars() } else { solve_file(name) }?;
    Ok(std::mem::take(&mut COUNTER.0.lock().unwrap()))
}

#[test]
fn stored_problems_stay_within_their_budgets_of_work() {
    log::set_logger(&COUNTER).unwrap();
    log::set_max_level(log::LevelFilter::Trace);
    // Small counts jump by more than their share.
    let is_near = |count: u64, budget: u64| count as f64 <= LEEWAY * budget as f64 + 20.0;
    let mut changed = Vec::new();
    for &(name, budgets) in BUDGETS {
        let counts = work(name).unwrap();
        if !counts
            .iter()
            .zip(budgets)
            .all(|(&own, other)| is_near(own, other) && is_near(other, own))
        {
            changed.push(format!("{name} takes {counts:?}, against {budgets:?}"));
        }
    }
    assert!(changed.is_empty(), "of {UNITS:?}:\n{}", changed.join("\n"));
}
