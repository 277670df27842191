//! The support point of a sample, from the scenarios near the quantile's plane.

use super::selection::quantile_of;
use crate::distribution::Scenarios;
use crate::numeric::vector::{add_scaled, between, dot};

/// The window narrows with this power of the number of scenarios, which balances a local mean's bias
/// against its noise.
const WINDOW_EXPONENT: f64 = -0.2;

/// The point on the plane between the mean of the scenarios just below it and of those just above.
///
/// So it stays inside the hull of the scenarios, and follows them under any change of units.
/// `values` are the projections of the scenarios on `direction`.
pub(super) fn support_point(
    scenarios: &Scenarios,
    direction: &[f64],
    values: &[f64],
    probability: f64,
) -> Vec<f64> {
    let tail = probability.min(1.0 - probability);
    let window = tail * (scenarios.len() as f64).powf(WINDOW_EXPONENT) / 2.0;
    let [low, quantile, high] = [-window, 0.0, window]
        .map(|shift| quantile_of(values, scenarios.weights(), probability + shift));
    let lower = mean_between(scenarios, values, low, quantile);
    let upper = mean_between(scenarios, values, quantile, high);
    let (start, end) = (dot(&lower, direction), dot(&upper, direction));
    let share = if end > start { (quantile - start) / (end - start) } else { 0.0 };
    between(&lower, &upper, share.clamp(0.0, 1.0))
}

/// The mean of the scenarios whose projections lie in `low..=high`.
fn mean_between(scenarios: &Scenarios, values: &[f64], low: f64, high: f64) -> Vec<f64> {
    let inside: Vec<usize> =
        (0..values.len()).filter(|&row| (low..=high).contains(&values[row])).collect();
    let weight = |row: usize| scenarios.weights().map_or(1.0, |weights| weights[row]);
    let total: f64 = inside.iter().map(|&row| weight(row)).sum();
    let mut mean = vec![0.0; scenarios.dimension()];
    for row in inside {
        add_scaled(&mut mean, weight(row) / total, scenarios.row(row));
    }
    mean
}
