//! How fragile is the optimal plan of a linear program, and what does a safe one cost?
//!
//! Usage: `harden [FILE.mps [NOISE [PROBABILITY]]]`. In each row with one limit, every coefficient
//! gets independent normal noise whose standard deviation is NOISE times its size. Coefficients of
//! ±1 are left alone, since they usually state a structure and are no measurements.

use std::error::Error;
use std::fs::File;
use std::process::ExitCode;

use chancelp::distribution::Normal;
use chancelp::{BilinearExpression, ProblemBuilder, Solution, Status};

type Outcome<T> = Result<T, Box<dyn Error>>;

const USAGE: &str = "usage: harden [FILE.mps [NOISE [PROBABILITY]]]
  FILE.mps     a model in MPS format, or in LP format if the name ends in .lp
  NOISE        each coefficient's relative standard deviation (default 0.01, which is 1%)
  PROBABILITY  with which each row must hold (default 0.99)";
const ROWS_SHOWN: usize = 10;
const WORKSHOP: &str = "
Maximize
 profit: 45 chairs + 80 tables + 62 shelves
Subject To
 timber:    5.2 chairs + 19.5 tables + 11.3 shelves <= 4000
 joinery:   2.4 chairs +  3.1 tables +  2.2 shelves <= 1100
 finishing: 0.8 chairs +  1.6 tables +  1.9 shelves <= 575
 seating:   chairs - tables >= 0
End";

fn main() -> ExitCode {
    let arguments: Vec<String> =
        std::env::args_os().skip(1).map(|word| word.to_string_lossy().into()).collect();
    if arguments.iter().any(|word| word == "--help" || word == "-h") {
        println!("{USAGE}");
    } else if let Err(error) = run(&arguments) {
        eprintln!("harden: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn run(arguments: &[String]) -> Outcome<()> {
    if arguments.len() > 3 {
        return Err(format!("there are too many arguments\n{USAGE}").into());
    }
    let number = |index: usize, default: f64, rule: &str, is_valid: fn(&f64) -> bool| {
        let Some(word) = arguments.get(index) else { return Ok(default) };
        word.parse().ok().filter(is_valid).ok_or(format!("{rule}, but is `{word}`\n{USAGE}"))
    };
    let noise = number(1, 0.01, "NOISE must be a number from 0 to 1", |x| (0.0..=1.0).contains(x))?;
    let rule = "PROBABILITY must be a number strictly between 0 and 1";
    let probability = number(2, 0.99, rule, |&p| p > 0.0 && p < 1.0)?;

    let (nominal, mut model) = (read(arguments.first())?, read(arguments.first())?);
    let nominal = nominal.build()?.solve().map_err(|error| format!("without noise, {error}"))?;
    println!("The nominal plan has the objective {}.", objective(&nominal));

    let count = add_noise(&mut model, noise, probability)?;
    if count == 0 {
        println!("No row with one limit has a coefficient other than ±1, so nothing is uncertain.");
        return Ok(());
    }
    let problem = model.build()?;
    let check = problem.check(nominal.values())?;
    let mut rows: Vec<_> = check.chances().iter().collect();
    rows.sort_by(|a, b| a.probability().total_cmp(&b.probability()));
    let unsafe_rows = rows.iter().filter(|row| !row.holds()).count();
    println!(
        "With noise of {noise}, {unsafe_rows} of its {count} uncertain rows hold with a probability below {probability}.\n"
    );
    println!("{:<24} chance that it breaks", "row");
    for row in rows.iter().take(ROWS_SHOWN) {
        println!("{:<24} {:6.2}%", row.name(), 100.0 * (1.0 - row.probability()));
    }

    match problem.solve() {
        Ok(safe) => {
            let change = (safe.objective() - nominal.objective()).abs();
            let share = 100.0 * change / nominal.objective().abs();
            let share = if share.is_finite() { format!(", or {share:.3}%") } else { String::new() };
            println!("\nThe safe plan has the objective {}.", objective(&safe));
            println!("The difference is {change:.6}{share}.");
        }
        Err(chancelp::Error::Infeasible) => {
            println!("\nNo plan is that safe. Try less noise or a lower probability.");
        }
        Err(error) => return Err(format!("with noise, {error}").into()),
    }
    Ok(())
}

fn read(path: Option<&String>) -> Outcome<ProblemBuilder> {
    let Some(path) = path else { return Ok(ProblemBuilder::read_lp(WORKSHOP.as_bytes())?) };
    let file = File::open(path).map_err(|error| format!("cannot open {path}: {error}\n{USAGE}"))?;
    let is_lp = path.to_ascii_lowercase().ends_with(".lp");
    let model = if is_lp { ProblemBuilder::read_lp(file) } else { ProblemBuilder::read_mps(file) };
    Ok(model.map_err(|error| format!("{path}: {error}"))?)
}

/// Turns the uncertain rows into chance constraints, and counts them.
fn add_noise(model: &mut ProblemBuilder, noise: f64, probability: f64) -> Outcome<usize> {
    let rows: Vec<_> = model.list_constraints().map(|(row, name)| (row, name.to_owned())).collect();
    let mut count = 0;
    for (row, name) in rows {
        let Some((expression, lower, upper)) = model.remove_constraint(row) else { continue };
        let measured: Vec<_> = expression.terms().filter(|term| term.1.abs() != 1.0).collect();
        if measured.is_empty() || lower.is_finite() == upper.is_finite() {
            model.constraint(expression.between(lower, upper).named(name));
            continue;
        }
        let errors = model.random(Normal::standard(measured.len())?);
        let mut noisy = BilinearExpression::from(expression);
        for ((variable, coefficient), error) in measured.into_iter().zip(errors) {
            noisy += noise * coefficient * variable * error;
        }
        let event = if upper.is_finite() { noisy.leq(upper) } else { noisy.geq(lower) };
        model.chance(event.probability_at_least(probability).named(name));
        count += 1;
    }
    Ok(count)
}

fn objective(solution: &Solution) -> String {
    let proof = if solution.status() == Status::Optimal { "optimal" } else { "not proved optimal" };
    format!("{:.6} ({proof})", solution.objective())
}
