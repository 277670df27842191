//! Generator set-points and balancing shares under uncertain wind, on an invented four-bus network.
//!
//! When the wind farms deliver more than forecast, each generator backs off by its share of the
//! surplus. No generator or line may leave its limits, each with 99% probability.
//!
//! With `--quadratic`, each generator's cost per MWh rises with its output.

use chancelp::distribution::Normal;
use chancelp::{BilinearExpression, ChanceProblem, Error, QuadraticExpression};

/// Name, bus, cost per MWh, and capacity in MW.
const GENERATORS: [(&str, usize, f64, f64); 3] =
    [("coal", 0, 22.0, 260.0), ("gas", 1, 41.0, 180.0), ("peaker", 2, 75.0, 120.0)];
/// What each generator's squared output costs.
const CURVATURES: [f64; 3] = [0.06, 0.08, 0.2];
/// Bus and forecast in MW.
const WIND_FARMS: [(usize, f64); 2] = [(1, 70.0), (3, 90.0)];
const COVARIANCE: [[f64; 2]; 2] = [[144.0, 90.0], [90.0, 225.0]];
const LOADS: [f64; 4] = [40.0, 110.0, 230.0, 120.0];
/// A ring of equal lines: name, limit in MW, and the flow per MW sent from each bus to bus 0.
const LINES: [(&str, f64, [f64; 4]); 4] = [
    ("line 0-1", 110.0, [0.0, -0.75, -0.5, -0.25]),
    ("line 1-2", 130.0, [0.0, 0.25, -0.5, -0.25]),
    ("line 2-3", 110.0, [0.0, 0.25, 0.5, -0.25]),
    ("line 3-0", 130.0, [0.0, 0.25, 0.5, 0.75]),
];
const SECURITY: f64 = 0.99;

fn main() -> Result<(), Error> {
    let mut model = ChanceProblem::builder();
    let forecast_error = model.random(Normal::new([0.0, 0.0], COVARIANCE)?);
    let surplus = forecast_error.sum();
    let set_point = model.variables("set-point", GENERATORS.len(), 0.0..);
    let share = model.variables("share", GENERATORS.len(), 0.0..);

    let net_load = LOADS.iter().sum::<f64>() - WIND_FARMS.iter().map(|farm| farm.1).sum::<f64>();
    let mut cost =
        QuadraticExpression::from(set_point.dot(GENERATORS.map(|generator| generator.2)));
    if std::env::args().any(|argument| argument == "--quadratic") {
        // The mean square of an output is that of its set-point plus the variance that it takes on.
        let variance: f64 = COVARIANCE.as_flattened().iter().sum();
        for (index, curvature) in CURVATURES.into_iter().enumerate() {
            cost += curvature * (set_point[index].squared() + variance * share[index].squared());
        }
    }
    model.minimize(cost);
    let balance = model.constraint(set_point.sum().equals(net_load).named("balance"));
    model.constraint(share.sum().equals(1.0).named("shares"));

    let mut injection = LOADS.map(|load| BilinearExpression::from(-load));
    for (&(bus, forecast), &error) in WIND_FARMS.iter().zip(&forecast_error) {
        injection[bus] += forecast + error;
    }
    for (index, (name, bus, _, capacity)) in GENERATORS.into_iter().enumerate() {
        let output = set_point[index] - share[index] * &surplus;
        injection[bus] += &output;
        model.chance(
            output.clone().geq(0.0).probability_at_least(SECURITY).named(format!("{name} minimum")),
        );
        model.chance(
            output.leq(capacity).probability_at_least(SECURITY).named(format!("{name} capacity")),
        );
    }
    for (name, limit, factors) in LINES {
        let flow: BilinearExpression =
            injection.iter().zip(factors).map(|(power, factor)| factor * power).sum();
        model.chance(
            flow.clone().leq(limit).probability_at_least(SECURITY).named(format!("{name} forward")),
        );
        model.chance(
            flow.geq(-limit).probability_at_least(SECURITY).named(format!("{name} backward")),
        );
    }

    let solution = model.build()?.solve()?;
    println!("{solution}");
    if let Some(price) = solution.sensitivity()?.shadow_price(balance) {
        println!("\nOne more MW of load at bus 0 costs {price:.2}.");
    }
    Ok(())
}
