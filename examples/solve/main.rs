//! Solves a problem given as JSON, and prints the answer as one line of JSON.
//!
//! `cargo run --release --example solve -- [--report] PROBLEM.json`; the formats are in `docs/examples.md`.
//! With `RUST_LOG=chancelp=debug` it writes the steps of the solve to standard error.

mod keys;
mod law;
mod problem;

use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use chancelp::{ChanceProblem, ChanceReport, Error, Solution, Status};
use serde_json::{Value, json};

type Failure = Box<dyn std::error::Error>;

fn main() -> ExitCode {
    env_logger::init();
    let answer = match &std::env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [path] => solve(Path::new(path))
            .map(|(solution, seconds)| summary(&solution, seconds).to_string()),
        [flag, path] | [path, flag] if flag == "--report" => {
            solve(Path::new(path)).map(|(solution, _)| solution.to_string())
        }
        _ => Err("usage: solve [--report] PROBLEM.json".into()),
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

#[cfg(feature = "serde")]
fn read_saved(text: &str) -> Result<ChanceProblem, Failure> {
    Ok(serde_json::from_str(text)?)
}

#[cfg(not(feature = "serde"))]
fn read_saved(_text: &str) -> Result<ChanceProblem, Failure> {
    Err("a saved problem needs `--features serde`".into())
}

/// The answer, and the seconds that it took without reading the files.
fn solve(path: &Path) -> Result<(Solution, f64), Failure> {
    let text =
        std::fs::read_to_string(path).map_err(|error| format!("{}: {error}", path.display()))?;
    let text = text.trim_start_matches('\u{feff}');
    let keys: Value = serde_json::from_str(text)?;
    // A file of version 1 has one distribution, and may have a key `version` for its own use.
    if keys.get("version").is_some() && !keys["random"].is_object() {
        let solution = read_saved(text)?.solve()?;
        let seconds = solution.elapsed().as_secs_f64();
        return Ok((solution, seconds));
    }
    let unknown = keys::unknown(&keys)?;
    drop(keys);
    let file: problem::ProblemFile = serde_json::from_str(text)?;
    unknown.iter().for_each(|key| eprintln!("the key {key} is unknown, and is ignored"));
    let make_law = file.random.read(path.parent().unwrap_or(Path::new("")))?;

    let start = Instant::now();
    let solution = file.build(make_law()?)?.solve_with(&file.settings()?)?;
    Ok((solution, start.elapsed().as_secs_f64()))
}

fn summary(solution: &Solution, seconds: f64) -> Value {
    json!({
        "status": if solution.status() == Status::Optimal { "optimal" } else { "feasible" },
        "objective": solution.objective(),
        "values": solution.values(),
        "probabilities": solution.chances().iter().map(ChanceReport::probability).collect::<Vec<_>>(),
        "bound": solution.bound(),
        "seconds": seconds,
    })
}
