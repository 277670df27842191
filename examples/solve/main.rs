//! Solves a problem given as JSON, and prints the answer as one line of JSON.
//!
//! `cargo run --release --example solve -- PROBLEM.json`; both formats are in `docs/examples.md`.
//! With `RUST_LOG=chancelp=debug` it writes the steps of the solve to standard error.

mod keys;
mod law;
mod problem;

use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use chancelp::{ChanceReport, Error, Status};
use serde_json::{Value, json};

type Failure = Box<dyn std::error::Error>;

fn main() -> ExitCode {
    env_logger::init();
    let answer = match &std::env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [path] => solve(Path::new(path)),
        _ => Err("usage: solve PROBLEM.json".into()),
    };
    match answer {
        Ok(answer) => {
            println!("{answer}");
            ExitCode::SUCCESS
        }
        Err(failure) => {
            let status = match failure.downcast_ref() {
                Some(Error::Infeasible) => "infeasible",
                Some(Error::Unbounded) => "unbounded",
                Some(Error::NotFound { .. } | Error::Stopped) => "not_found",
                _ => "error",
            };
            println!("{}", json!({ "status": status, "message": failure.to_string() }));
            ExitCode::FAILURE
        }
    }
}

fn solve(path: &Path) -> Result<Value, Failure> {
    let text =
        std::fs::read_to_string(path).map_err(|error| format!("{}: {error}", path.display()))?;
    let text = text.trim_start_matches('\u{feff}');
    let unknown = keys::unknown(&serde_json::from_str(text)?)?;
    let file: problem::ProblemFile = serde_json::from_str(text)?;
    unknown.iter().for_each(|key| eprintln!("the key {key} is unknown, and is ignored"));
    let make_law = file.random.read(path.parent().unwrap_or(Path::new("")))?;

    let start = Instant::now();
    let solution = file.build(make_law()?)?.solve_with(&file.settings()?)?;
    let seconds = start.elapsed().as_secs_f64();

    Ok(json!({
        "status": if solution.status() == Status::Optimal { "optimal" } else { "feasible" },
        "objective": solution.objective(),
        "values": solution.values(),
        "probabilities": solution.chances().iter().map(ChanceReport::probability).collect::<Vec<_>>(),
        "bound": solution.bound(),
        "seconds": seconds,
    }))
}
