//! The long-only portfolio with the least 95% value at risk, beside the one with the least CVaR.
//!
//! `cargo run --release --example portfolio [FILE.csv [COLUMN...]]` reads one row of returns per
//! period, oldest first; `--help` lists its options. Without a file it uses simulated returns.

use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::process::ExitCode;

use chancelp::distribution::{Scenarios, Student};
use chancelp::table::CsvReader;
use chancelp::{
    BilinearExpression, ChanceId, ChanceProblem, Error, Method, ProblemBuilder, Progress, Settings,
    Solution, Variable, Vector,
};

const USAGE: &str = "usage: portfolio [--prices] [--returns] [--drop-incomplete[=MARKER,...]] [FILE.csv [COLUMN...]]
One row per period, oldest first; all numeric columns unless some are named.
  --prices           the rows are prices, from which returns are taken
  --returns          the rows are returns, even if they look like prices
  --drop-incomplete  drop rows that have an empty cell, a word such as NA, or one of the markers";
/// A column looks like prices if it is positive, and moves by less than this share of its mean in a period.
const PRICE_MOVE: f64 = 0.25;
const PROBABILITY: f64 = 0.95;
/// The back-test fits on this share of the rows, if that leaves this many to count on.
const EARLIER_SHARE: f64 = 0.7;
const MIN_LATER_ROWS: usize = 20;
/// The rows in a year of trading days.
const YEAR: usize = 250;
/// The share of its variance that the estimate of volatility keeps from one row to the next.
const DECAY: f64 = 0.94;
/// Up to this many assets, the paper's method is shown too, with this many intervals per edge.
const MAX_GRID_ASSETS: usize = 3;
const GRID_INTERVALS: usize = 16;

type Failure = Box<dyn std::error::Error>;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args_os()
        .skip(1)
        .map(|argument| argument.to_string_lossy().into_owned())
        .collect();
    if arguments.iter().any(|argument| argument == "-h" || argument == "--help") {
        println!("{USAGE}");
        return ExitCode::SUCCESS;
    }
    let is_flag = |word: &String| {
        ["--prices", "--returns", "--drop-incomplete"]
            .contains(&word.split('=').next().unwrap_or_default())
    };
    let (flags, arguments): (Vec<String>, Vec<String>) = arguments.into_iter().partition(is_flag);
    let data = match arguments.split_first() {
        Some((path, columns)) => read(path, columns, &flags),
        None => simulate().map_err(Failure::from),
    };
    match data.and_then(|(names, returns)| Ok(report(&names, &returns)?)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("portfolio: {error}");
            ExitCode::FAILURE
        }
    }
}

fn read(
    path: &str,
    columns: &[String],
    flags: &[String],
) -> Result<(Vec<String>, Scenarios), Failure> {
    let flag = |name: &str| flags.iter().find_map(|flag| flag.strip_prefix(name));
    let mut reader =
        if columns.is_empty() { CsvReader::new() } else { CsvReader::new().with_columns(columns) };
    if let Some(markers) = flag("--drop-incomplete") {
        reader = reader.with_missing_values(
            markers.trim_start_matches('=').split(',').filter(|marker| !marker.is_empty()),
        );
    }
    let table = reader
        .read_path(path)
        .map_err(|error| error.to_string().replace("`with_missing_values`", "--drop-incomplete"))?;
    let kind = if flag("--prices").is_some() { "prices" } else { "returns" };
    println!("{} rows of {kind} on {} assets, from {path}.", table.len(), table.names().len());
    if !table.title().is_empty() {
        println!("Taken as a title: {}", table.title().join(" "));
    }
    if columns.is_empty() && !table.skipped_columns().is_empty() {
        println!("Taken as labels, not {kind}: {}.", table.skipped_columns().join(", "));
    }
    if table.incomplete_rows() > 0 {
        println!("Dropped {} incomplete rows.", table.incomplete_rows());
    }
    let below = &table.skipped_lines()[table.title().len() + table.incomplete_rows()..];
    if let Some(first) = below.first() {
        println!("Passed over {} lines below the table, from line {first} on.", below.len());
    }
    let (names, rows): (_, Vec<&[f64]>) = (table.names().to_vec(), table.rows().collect());
    if flag("--prices").is_some() {
        return Ok((names, returns_of(&rows)?));
    }
    match (0..names.len())
        .find(|&column| looks_like_prices(&rows, column))
        .filter(|_| flag("--returns").is_none())
    {
        Some(column) => Err(format!(
            "{:?} looks like prices, not returns; pass --prices, or --returns if they are",
            names[column]
        )
        .into()),
        None => Ok((names, table.into_scenarios()?)),
    }
}

/// Returns change sign, or at least move by as much as their size. A riskless one is small.
fn looks_like_prices(rows: &[&[f64]], column: usize) -> bool {
    let mean = rows.iter().map(|row| row[column]).sum::<f64>() / rows.len() as f64;
    let moves: f64 = rows.windows(2).map(|pair| (pair[1][column] - pair[0][column]).abs()).sum();
    let is_beside_returns = rows.iter().any(|row| row.iter().any(|&value| value < 0.0));
    rows.len() > 1
        && rows.iter().all(|row| row[column] > 0.0)
        && moves < PRICE_MOVE * mean * (rows.len() - 1) as f64
        && (mean > 2.0 || !is_beside_returns)
}

fn returns_of(prices: &[&[f64]]) -> Result<Scenarios, Failure> {
    if prices.len() < 2 || prices.iter().any(|row| row.iter().any(|&price| price <= 0.0)) {
        return Err("--prices needs two rows or more, and every price above zero".into());
    }
    let change = |pair: &[&[f64]]| -> Vec<f64> {
        pair[0].iter().zip(pair[1]).map(|(before, after)| after / before - 1.0).collect()
    };
    Ok(Scenarios::new(prices.windows(2).map(change).collect::<Vec<_>>())?)
}

fn simulate() -> Result<(Vec<String>, Scenarios), Error> {
    const DAYS: usize = 2_500;
    let assets = [
        ("utilities", 0.007),
        ("staples", 0.008),
        ("health", 0.009),
        ("energy", 0.013),
        ("technology", 0.015),
    ];
    let row = |own: (&str, f64)| {
        assets.map(|other| own.1 * other.1 * if own == other { 1.0 } else { 0.35 })
    };
    let law = Student::new(4.0, assets.map(|asset| 0.04 * asset.1), assets.map(row))?;
    println!(
        "No file was given, so these are simulated returns: {DAYS} seeded days of {} invented assets.",
        assets.len()
    );
    Ok((assets.map(|asset| asset.0.into()).into(), Scenarios::draw(&law, DAYS, 1)?))
}

/// The weights, which add up to 1, and their loss.
fn portfolio(names: &[String], returns: &Scenarios) -> (ProblemBuilder, BilinearExpression) {
    let mut model = ChanceProblem::builder();
    let weights: Vector<Variable> = names.iter().map(|name| model.variable(name, 0.0..)).collect();
    let returns = model.random(returns.clone());
    model.constraint(weights.sum().equals(1.0).named("budget"));
    (model, -weights.dot(&returns))
}

fn least_risk(names: &[String], returns: &Scenarios) -> Result<(ChanceProblem, ChanceId), Error> {
    let (mut model, loss) = portfolio(names, returns);
    let loss = model.minimize_quantile(loss, PROBABILITY);
    Ok((model.build()?, loss))
}

fn least_cvar(names: &[String], returns: &Scenarios) -> Result<ChanceProblem, Error> {
    let (mut model, loss) = portfolio(names, returns);
    model.minimize(loss.cvar(PROBABILITY));
    model.build()
}

/// Prints both measures on the earlier and the later rows, for the weights with the least of either on the earlier.
fn compare(names: &[String], parts: [&Scenarios; 2], least_quantile: &[f64]) -> Result<(), Error> {
    let problems = [least_cvar(names, parts[0])?, least_cvar(names, parts[1])?];
    let least_tail = solve(&problems[0], "CVaR", Method::default())?;
    println!("\n{:21}{:22}later rows", "", "fitted rows");
    println!("  weights with least VaR        CVaR       VaR        CVaR");
    for (name, weights) in [("value at risk", least_quantile), ("CVaR", least_tail.values())] {
        let mut line = format!("  {name:19}");
        for problem in &problems {
            for tail in problem.check(weights)?.terms() {
                line += &format!(
                    "{:<11.6}{:<11.6}",
                    tail.value_at_risk().unwrap_or(f64::NAN),
                    tail.value()
                );
            }
        }
        println!("{}", line.trim_end());
    }
    Ok(())
}

/// Each row over the volatility that was known the day before. Such rows are nearly independent. A value at risk
/// of theirs, times today's volatility, is the limit for tomorrow.
fn scaled_by_volatility(rows: &[&[f64]]) -> Vec<Vec<f64>> {
    let square = |row: &&[f64]| (row.iter().sum::<f64>() / row.len() as f64).powi(2);
    let mut variance =
        rows.iter().take(MIN_LATER_ROWS).map(square).sum::<f64>() / MIN_LATER_ROWS as f64;
    let scale = |row: &&[f64]| {
        let volatility = if variance.is_normal() { variance.sqrt() } else { 1.0 };
        variance = DECAY * variance + (1.0 - DECAY) * square(row);
        row.iter().map(|value| value / volatility).collect()
    };
    rows.iter().map(scale).collect()
}

/// The greatest share of misses among the whole years of some rows, or in all of them if they are fewer.
fn worst_year(solution: &Solution, loss: ChanceId, rows: &[&[f64]]) -> Result<f64, Error> {
    let misses =
        |year: &[&[f64]]| Ok(1.0 - solution.backtest(loss, &Scenarios::new(year)?)?.frequency());
    rows.chunks_exact(YEAR.min(rows.len()))
        .try_fold(0.0, |worst, year| misses(year).map(|own: f64| own.max(worst)))
}

/// Solves with a line of progress on the terminal, which is wiped afterwards.
fn solve(problem: &ChanceProblem, task: &'static str, method: Method) -> Result<Solution, Error> {
    let settings = Settings::default().with_method(method);
    if !std::io::stderr().is_terminal() {
        return problem.solve_with(&settings);
    }
    let show = move |progress: &Progress| {
        let best =
            progress.objective().map(|risk| format!(", best so far {risk:.6}")).unwrap_or_default();
        eprint!("\r\x1b[K{task}: step {}{best}", progress.iterations());
        ControlFlow::Continue(())
    };
    let solution = problem.solve_with(&settings.with_progress(show));
    eprint!("\r\x1b[K");
    solution
}

fn report(names: &[String], returns: &Scenarios) -> Result<(), Error> {
    let (problem, _) = least_risk(names, returns)?;
    let solution = solve(&problem, "fitting", Method::default())?;
    println!("\n{solution:#}\n");

    let equal = vec![1.0 / names.len() as f64; names.len()];
    println!("95% value at risk on these rows");
    println!("  these weights   {:.6}", solution.objective());
    if names.len() <= MAX_GRID_ASSETS {
        match solve(&problem, "grid", Method::grid(GRID_INTERVALS)) {
            Ok(on_grid) => println!("  paper's method  {:.6}", on_grid.objective()),
            Err(error) => println!("  paper's method  none: {error}"),
        }
    }
    println!("  equal weights   {:.6}\n", problem.check(&equal)?.objective());

    let split = (EARLIER_SHARE * returns.len() as f64) as usize;
    if returns.len() - split < MIN_LATER_ROWS {
        println!("There are too few rows for a back-test.");
        return Ok(());
    }
    let rows: Vec<&[f64]> = returns.rows().collect();
    let (earlier, later) = (Scenarios::new(&rows[..split])?, Scenarios::new(&rows[split..])?);
    let (problem, loss) = least_risk(names, &earlier)?;
    let fitted = solve(&problem, "back-test", Method::default())?;
    let test = fitted.backtest(loss, &later)?;
    let (low, high) = test.interval(0.95)?;
    let (afterwards, _) = least_risk(names, &later)?;
    println!("Back-test: fitted on the first {split} rows, counted on the last {}", later.len());
    println!("  value at risk, as fitted    {:.6}", fitted.objective());
    println!(
        "  loss stayed within it in    {:.2}% of later rows (95% interval {:.2}% to {:.2}%)",
        100.0 * test.frequency(),
        100.0 * low,
        100.0 * high
    );
    let (low, high) = test.series_interval(0.95)?;
    println!("  allowing for memory         {:.2}% to {:.2}%", 100.0 * low, 100.0 * high);
    println!("  misses are independent      with a p-value of {:.3}", test.clustering_p_value());
    println!(
        "  value at risk on later rows {:.6} (equal weights {:.6})",
        afterwards.check(fitted.values())?.objective(),
        afterwards.check(&equal)?.objective()
    );
    let scaled = scaled_by_volatility(&rows);
    let (problem, scaled_loss) = least_risk(names, &Scenarios::new(&scaled[..split])?)?;
    let adaptive = solve(&problem, "scaled back-test", Method::default())?;
    println!(
        "  misses in the worst year    {:.1}%, or {:.1}% with a limit that follows recent volatility",
        100.0 * worst_year(&fitted, loss, &rows[split..])?,
        100.0
            * worst_year(
                &adaptive,
                scaled_loss,
                &Vec::from_iter(scaled[split..].iter().map(Vec::as_slice))
            )?
    );
    compare(names, [&earlier, &later], fitted.values())
}
