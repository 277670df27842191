//! Two-sided rows with random coefficients, against a search over the division of their risk.

use chancelp::distribution::{Normal, Student};
use chancelp::{ChanceId, ChanceProblem, Error, Event, Law, Status};
use statrs::distribution::{self as reference, ContinuousCDF};

use crate::common::assert_close;

/// Maximises `gain`·m + s, where m + s·ξ must stay in [0, 10] and the two values of ξ are added in equal parts.
fn band(law: Law, probability: f64, gain: f64, is_integer: bool) -> (ChanceProblem, ChanceId) {
    let mut model = ChanceProblem::builder();
    let (xi, middle) = (model.random(law), model.variable("middle", ..));
    let parts = match is_integer {
        true => model.integers("part", 2, 0.0..),
        false => model.variables("part", 2, 0.0..),
    };
    model.maximize(gain * middle + parts.sum());
    let value = middle + parts.dot(&xi) / 4.0;
    // The second side comes in other units, and the third is never the tightest.
    let sides = [value.clone().geq(0.0), (3.0 * value.clone()).leq(30.0), value.leq(11.0)];
    let id = model.chance(Event::all(sides).probability_at_least(probability));
    (model.build().unwrap(), id)
}

/// With the slacks x and y in scales, the scale is 10/(x + y), and the parts add up to 4√2 times that.
fn optimum(quantile: impl Fn(f64) -> f64, probability: f64, gain: f64) -> f64 {
    let value = |share: f64| {
        let [x, y] = [share, 1.0 - share].map(|own| -quantile(own * (1.0 - probability)));
        10.0 * (gain * x + 32f64.sqrt()) / (x + y)
    };
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..80 {
        let (left, right) = ((2.0 * low + high) / 3.0, (low + 2.0 * high) / 3.0);
        if value(left) < value(right) { low = left } else { high = right }
    }
    // At the apex there is no random part, and the middle may reach its limit.
    value(f64::midpoint(low, high)).max(10.0 * gain)
}

fn normal() -> Law {
    Normal::standard(2).unwrap().into()
}

fn normal_quantile(level: f64) -> f64 {
    reference::Normal::standard().inverse_cdf(level)
}

#[test]
fn the_best_division_of_the_risk_is_proved() {
    let student = reference::StudentsT::new(0.0, 1.0, 3.0).unwrap();
    for (probability, gain) in [(0.5, 0.0), (0.6, 2.0), (0.9, 1.0), (0.99, -0.5), (0.9999, 1.0)] {
        let heavy = Student::new(3.0, [0.0; 2], [[1.0, 0.0], [0.0, 1.0]]).unwrap();
        for (law, expected) in [
            (normal(), optimum(normal_quantile, probability, gain)),
            (heavy.into(), optimum(|level| student.inverse_cdf(level), probability, gain)),
        ] {
            let solution = band(law, probability, gain, false).0.solve().unwrap();
            assert_eq!(solution.status(), Status::Optimal, "{probability} {gain}");
            assert_close(solution.objective(), expected, 2e-6 * expected.abs());
        }
    }
}

#[test]
fn integer_parts_are_proved() {
    // The norm of the parts may be 4·5/1.96 = 10.2, which (7, 7) meets and no greater sum does.
    let solution = band(normal(), 0.95, 0.0, true).0.solve().unwrap();
    assert_eq!((solution.status(), solution.objective()), (Status::Optimal, 14.0));
}

#[test]
fn the_price_of_probability_is_the_optimum_s_slope() {
    let (problem, id) = band(normal(), 0.9, 1.0, false);
    let at = |probability: f64| optimum(normal_quantile, probability, 1.0);
    let slope = (at(0.9001) - at(0.8999)) / 2e-4;
    let price = problem.solve().unwrap().sensitivity().unwrap().probability_price(id).unwrap();
    assert_close(price, slope, 2e-3 * slope.abs());
}

#[test]
fn a_band_is_infeasible_where_each_side_alone_is_not() {
    // Five is 1.8 scales: each side fails 3.6% of the time, and one of them 7.2%.
    let mut model = ChanceProblem::builder();
    let (xi, middle) = (model.random(normal()), model.variable("middle", ..));
    let scale = model.variable("scale", 5.0 / 1.8..);
    model.minimize(scale);
    model.chance((middle + scale * xi[0]).between(0.0, 10.0).probability_at_least(0.95));
    assert_eq!(model.build().unwrap().solve().unwrap_err(), Error::Infeasible);
}
