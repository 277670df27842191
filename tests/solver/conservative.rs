//! The safe plan that comes before any search.

use std::ops::ControlFlow;

use chancelp::distribution::{Independent, Marginal, Normal, Scenarios};
use chancelp::statrs::distribution::{self as reference, ContinuousCDF};
use chancelp::{ChanceProblem, Error, Event, Evidence, Law, Method, Settings, Status, Unproved};

use crate::common::{Z_95, assert_close, least_quantile};

fn conservative() -> Settings {
    Settings::default().with_method(Method::Conservative)
}

/// Stocks of at most `most` that cover all demands together.
fn stocks(law: impl Into<Law>, most: f64, level: f64) -> ChanceProblem {
    let mut model = ChanceProblem::builder();
    let demand = model.random(law);
    let stock = model.variables("stock", demand.len(), 0.0..=most);
    model.minimize(stock.sum());
    model.chance(
        Event::all(stock.iter().zip(&demand).map(|(own, need)| own.geq(need)))
            .probability_at_least(level),
    );
    model.build().unwrap()
}

fn chain(length: usize) -> Normal {
    let covariance =
        nalgebra::DMatrix::from_fn(length, length, |a, b| 0.7f64.powi(a.abs_diff(b) as i32));
    Normal::new(vec![0.0; length], covariance).unwrap()
}

#[test]
fn joint_rows_share_their_risk_equally() {
    let solution = stocks(chain(4), 9.0, 0.8).solve_with(&conservative()).unwrap();
    assert_close(solution.objective(), 4.0 * Z_95, 1e-6);
    assert_eq!(
        (solution.unproved(), solution.chances()[0].evidence()),
        (Some(Unproved::Conservative), Evidence::UnionBound)
    );
}

#[test]
fn its_failure_proves_nothing() {
    let problem = stocks(chain(4), 1.6, 0.8);
    assert!(matches!(problem.solve_with(&conservative()), Err(Error::NotFound { .. })));
    assert!(problem.solve().is_ok());
}

#[test]
fn a_skewed_row_limits_its_cvar() {
    // The weight u of an exponential loss beside a second one has the CVaR u·(1 + ln 10) when that is unused.
    let mut model = ChanceProblem::builder();
    let weights = model.variables("weight", 2, 0.0..);
    let losses = model.random(Independent::iid(Marginal::exponential(1.0).unwrap(), 2).unwrap());
    model.maximize(weights[0] - weights[1]);
    model.chance(weights.dot(&losses).leq(1.0).probability_at_least(0.9));
    let solution = model.build().unwrap().solve_with(&conservative()).unwrap();
    assert_close(solution.objective(), 1.0 / (1.0 + 10f64.ln()), 1e-5);
}

#[test]
fn a_quantile_objective_is_the_plans_own() {
    let law = Independent::iid(Marginal::gamma(2.0, 1.0).unwrap(), 3).unwrap();
    let solution = least_quantile(law, 0.9).0.solve_with(&conservative()).unwrap();
    assert_close(
        solution.objective(),
        reference::Gamma::new(6.0, 3.0).unwrap().inverse_cdf(0.9),
        1e-4,
    );
}

#[test]
fn an_exact_form_is_still_proved() {
    assert_eq!(
        least_quantile(chain(3), 0.9).0.solve_with(&conservative()).unwrap().status(),
        Status::Optimal
    );
}

#[test]
fn the_first_plan_on_a_wide_table_is_its_column_maxima() {
    let table = Scenarios::draw(&chain(60), 300, 1).unwrap();
    let maxima: f64 =
        (0..60).map(|item| table.rows().map(|day| day[item]).fold(0.0, f64::max)).sum();
    let at_once = Settings::default().with_progress(|progress| match progress.objective() {
        Some(_) => ControlFlow::Break(()),
        None => ControlFlow::Continue(()),
    });
    assert_close(stocks(table, 9.0, 0.9).solve_with(&at_once).unwrap().objective(), maxima, 1e-6);
}
