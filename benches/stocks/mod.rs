//! Two models that take any law: one with random right-hand sides, one with random coefficients.

use chancelp::distribution::Normal;
use chancelp::nalgebra::DMatrix;
use chancelp::{ChanceProblem, Event, Law};

/// Demands whose correlation is `alike` for neighbours, and falls by the factor `fading` with each step.
pub fn demands(items: usize, alike: f64, fading: f64) -> Normal {
    let entry = |a: usize, b: usize| {
        if a == b { 1.0 } else { alike * fading.powi(a.abs_diff(b) as i32 - 1) }
    };
    Normal::new(vec![10.0; items], 4.0 * DMatrix::from_fn(items, items, entry)).unwrap()
}

fn price(item: usize, drift: f64) -> f64 {
    1.0 + (item * 7 % 11) as f64 / 4.0 + drift * (item as f64).sin()
}

/// Stocks that cover every demand at once. The `drift` moves the prices.
pub fn cover(law: &Law, drift: f64) -> ChanceProblem {
    let mut model = ChanceProblem::builder();
    let demand = model.random(law);
    let stock = model.variables("stock", demand.len(), 0.0..);
    model.minimize(stock.dot((0..stock.len()).map(|item| price(item, drift))));
    let covered = stock.iter().zip(&demand).map(|(stock, demand)| stock.geq(demand));
    model.chance(Event::all(covered).probability_at_least(0.9));
    model.build().unwrap()
}

/// The best load of items whose weights are random, with room for about a quarter of them.
pub fn load(law: &Law, drift: f64) -> ChanceProblem {
    let mut model = ChanceProblem::builder();
    let weight = model.random(law);
    let taken = model.variables("taken", weight.len(), 0.0..=1.0);
    model.maximize(taken.dot((0..taken.len()).map(|item| 10.0 + price(item, drift))));
    model.chance(taken.dot(&weight).leq(2.5 * taken.len() as f64).probability_at_least(0.9));
    model.build().unwrap()
}
