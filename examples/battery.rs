//! A wind farm with a battery sells a day ahead, and trades each hour to keep its charge within limits.
//!
//! A static plan fixes those trades beforehand. A reacting plan makes them decision rules of the forecast errors
//! so far. Both are then run on fresh days.

use chancelp::distribution::{Normal, Scenarios};
use chancelp::nalgebra::DMatrix;
use chancelp::{BilinearExpression, ChanceProblem, Error};

const HOURS: usize = 24;
const DAYS: usize = 10_000;
/// In MWh.
const CAPACITY: f64 = 200.0;
/// The probability with which the charge is within its limits in each hour.
const PROBABILITY: f64 = 0.95;
/// A trade of q MWh moves its price, and so costs this times q².
const IMPACT: f64 = 0.5;

fn wave(hour: usize, peak: f64) -> f64 {
    (std::f64::consts::TAU * (hour as f64 - peak) / 24.0).cos()
}

/// Plans a day, prints how the plan does on some `days`, and returns its mean profit there.
fn run(errors: &Normal, does_react: bool, days: &Scenarios) -> Result<f64, Error> {
    let mut model = ChanceProblem::builder();
    let (error, sold) = (model.random(errors), model.variables("sold", HOURS, 0.0..=80.0));
    let price = |hour: usize| 60.0 + 30.0 * wave(hour, 18.0);
    let revenue = sold.dot((0..HOURS).map(price));
    model.maximize(&revenue);
    let (mut charge, mut hours) = (BilinearExpression::from(CAPACITY / 2.0), Vec::new());
    for hour in 0..HOURS {
        let trade =
            model.rule(format!("trade {hour}"), if does_react { &error[..hour] } else { &[] });
        let wind = 35.0 + 10.0 * wave(hour, 3.0) + error[hour];
        charge = model.state(format!("charge {hour}"), charge + wind - sold[hour] - &trade);
        model.add_to_objective(
            price(hour) * trade.clone().mean() - IMPACT * trade.clone().squared().mean(),
        );
        model.chance(charge.clone().between(0.0, CAPACITY).probability_at_least(PROBABILITY));
        hours.push((trade, charge.clone()));
    }
    let plan = model.build()?.solve()?;

    let (mut profit, mut held) = (0.0, 0.0);
    for day in days.rows() {
        profit += plan.evaluate_at(&revenue, day)?;
        for (hour, (trade, charge)) in hours.iter().enumerate() {
            let traded = plan.evaluate_at(trade, &day[..hour])?;
            profit += price(hour) * traded - IMPACT * traded * traded;
            held += f64::from((0.0..=CAPACITY).contains(&plan.evaluate_at(charge, day)?));
        }
    }
    let (profit, held) = (profit / days.len() as f64, held / (days.len() * HOURS) as f64);
    let name = if does_react { "reacting" } else { "static" };
    println!("{name:9} {:<8.0} {profit:<10.0} {:.1}%", plan.objective(), 100.0 * held);
    Ok(profit)
}

fn main() -> Result<(), Error> {
    let covariance =
        DMatrix::from_fn(HOURS, HOURS, |a, b| 12.0 * 0.8f64.powi(a.abs_diff(b) as i32));
    let errors = Normal::new([0.0; HOURS], covariance)?;
    let days = Scenarios::draw(&errors, DAYS, 1)?;
    println!("Mean profit of a day, as planned and on {DAYS} simulated days\n");
    println!("plan      planned  simulated  hours within the limits");
    let (fixed, reacting) = (run(&errors, false, &days)?, run(&errors, true, &days)?);
    println!(
        "\nReacting saves {:.0} a day, or {:.1}% of the profit.",
        reacting - fixed,
        100.0 * (reacting / fixed - 1.0)
    );
    Ok(())
}
