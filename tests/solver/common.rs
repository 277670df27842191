//! Constants from tables, and small problems that several tests use.

use chancelp::distribution::{Independent, Marginal};
use chancelp::{ChanceId, ChanceProblem, Law, Method, ProblemBuilder, Settings, Solution, Status};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

/// Standard normal quantiles.
pub const Z_90: f64 = 1.281_551_565_544_600_4;
pub const Z_95: f64 = 1.644_853_626_951_472_2;

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "found {found}, expected {expected} within {tolerance}"
    );
}

pub fn generator(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

pub fn on_grid(intervals: usize) -> Settings {
    Settings::default().with_method(Method::grid(intervals))
}

pub fn uniforms(low: f64, high: f64, dimension: usize) -> Independent {
    Independent::iid(Marginal::uniform(low, high).unwrap(), dimension).unwrap()
}

/// The weights on the simplex whose cost has the least quantile.
pub fn least_quantile(law: impl Into<Law>, probability: f64) -> (ChanceProblem, ChanceId) {
    let mut model = ChanceProblem::builder();
    let costs = model.random(law);
    let weights = model.variables("weight", costs.len(), 0.0..);
    model.constraint(weights.sum().equals(1.0));
    let quantile = model.minimize_quantile(weights.dot(&costs), probability);
    (model.build().unwrap(), quantile)
}

/// The greatest sum of free variables with P(u'ξ ≤ 1) ≥ `probability`.
pub fn widest(law: impl Into<Law>, probability: f64) -> ChanceProblem {
    let mut model = ChanceProblem::builder();
    let xi = model.random(law);
    let u = model.variables("u", xi.len(), ..);
    model.maximize(u.sum());
    model.chance(u.dot(&xi).leq(1.0).probability_at_least(probability));
    model.build().unwrap()
}

#[track_caller]
pub fn proved(model: ProblemBuilder, optimum: f64) -> Solution {
    let solution = model.build().unwrap().solve().unwrap();
    assert_eq!(solution.status(), Status::Optimal, "{solution}");
    assert_close(solution.objective(), optimum, 3e-6 * optimum.abs().max(1.0));
    solution
}

#[track_caller]
pub fn assert_refused(model: ProblemBuilder, words: &[&str]) {
    let error = model.build().unwrap_err().to_string();
    assert!(words.iter().all(|word| error.contains(word)), "{error}");
}
