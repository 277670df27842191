//! Releases from a reservoir over four seasons, and how many turbines to lease. The data are invented.
//!
//! The level must stay between its limits in all seasons together, with 90% probability.

use chancelp::distribution::Normal;
use chancelp::{BilinearExpression, ChanceProblem, Error, Event};

const SEASONS: [&str; 4] = ["spring", "summer", "autumn", "winter"];
/// Income per million cubic metres released.
const PRICE: [f64; 4] = [30.0, 42.0, 38.0, 55.0];
const MEAN_INFLOW: [f64; 4] = [120.0, 60.0, 45.0, 30.0];
const INFLOW_COVARIANCE: [[f64; 4]; 4] = [
    [225.0, 60.0, 20.0, 0.0],
    [60.0, 100.0, 30.0, 10.0],
    [20.0, 30.0, 64.0, 16.0],
    [0.0, 10.0, 16.0, 36.0],
];
const START: f64 = 100.0;
const LOWEST: f64 = 50.0;
const HIGHEST: f64 = 200.0;
/// What one turbine passes in a season, and its lease for the year.
const TURBINE_FLOW: f64 = 25.0;
const LEASE: f64 = 300.0;

fn main() -> Result<(), Error> {
    let mut model = ChanceProblem::builder();
    let inflow = model.random(Normal::new(MEAN_INFLOW, INFLOW_COVARIANCE)?);
    let release = model.variables("release", SEASONS.len(), 0.0..);
    let turbines = model.integer("turbines", 0.0..=8.0);
    model.maximize(release.dot(PRICE) - LEASE * turbines);

    let mut level = BilinearExpression::from(START);
    let mut within_limits = Vec::new();
    for (index, season) in SEASONS.into_iter().enumerate() {
        model.constraint(
            release[index].leq(TURBINE_FLOW * turbines).named(format!("turbines in {season}")),
        );
        level += inflow[index] - release[index];
        within_limits.push(level.clone().between(LOWEST, HIGHEST));
    }
    let safe = model.chance(Event::all(within_limits).probability_at_least(0.9).named("level"));
    let problem = model.build()?;

    let solution = problem.solve()?;
    println!("{solution}\n");
    for (season, limits) in SEASONS.iter().zip(solution[safe].row_probabilities().chunks(2)) {
        println!(
            "{season}: {:4.1}% risk of running low, {:4.1}% of overflowing",
            100.0 * (1.0 - limits[0]),
            100.0 * (1.0 - limits[1])
        );
    }
    // The reduced program gives each row an equal share of the risk.
    match problem.reduce(1)?.solve() {
        Ok(equal) => println!(
            "\nSharing the risk equally would earn {:.0}, not {:.0}.",
            equal.objective(),
            solution.objective()
        ),
        Err(error) => println!("\nWith the risk shared equally, {error}."),
    }
    Ok(())
}
