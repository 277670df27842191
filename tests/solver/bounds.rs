//! Bounds for rows that are not convex.

use chancelp::distribution::{Independent, Marginal, Mixture, Normal};
use chancelp::statrs::distribution::{self as reference, ContinuousCDF};
use chancelp::{ChanceProblem, Error, Settings, Status};

use crate::common::{assert_close, least_quantile};

#[test]
fn a_log_concave_bound_is_the_cvar_at_e_times_the_risk() {
    // By symmetry and convexity equal weights have the least CVaR, and their sum has a gamma distribution.
    for (count, shape, level) in [(8, 1.0, 0.95), (20, 3.0, 0.99)] {
        let law = Independent::iid(Marginal::gamma(shape, 1.0).unwrap(), count).unwrap();
        let solution = least_quantile(law, level).0.solve().unwrap();
        let sum = |more: f64| reference::Gamma::new(count as f64 * shape + more, 1.0).unwrap();
        let risk = std::f64::consts::E * (1.0 - level);
        let cvar = shape * sum(1.0).sf(sum(0.0).inverse_cdf(1.0 - risk)) / risk;
        let bound = solution.bound().unwrap();
        assert!(
            bound <= cvar && cvar - bound <= 0.05 * (solution.objective() - cvar),
            "{cvar}: {solution}"
        );
        assert_close(solution.objective(), sum(0.0).inverse_cdf(level) / count as f64, 1e-4);
    }
}

#[test]
fn a_log_concave_bound_proves_infeasibility() {
    let mut model = ChanceProblem::builder();
    let weights = model.variables("weight", 4, 0.0..);
    let losses = model.random(Independent::iid(Marginal::exponential(1.0).unwrap(), 4).unwrap());
    model.minimize(weights[0]);
    model.constraint(weights.sum().equals(1.0));
    // Equal weights have the quantile 1.94, and the least CVaR at the risk 0.136 is 1.90.
    model.chance(weights.dot(&losses).leq(1.8).probability_at_least(0.95));
    assert_eq!(model.build().unwrap().solve().err(), Some(Error::Infeasible));
}

#[test]
fn a_heavy_tail_gets_no_log_concave_bound() {
    // With shapes this small one asset alone has the least 0.8-quantile, far below every mean.
    let law = Independent::iid(Marginal::gamma(0.05, 1.0).unwrap(), 3).unwrap();
    let (problem, _) = least_quantile(law, 0.8);
    let alone = problem.check(&[1.0, 0.0, 0.0]).unwrap().objective();
    assert!(problem.solve().unwrap().bound().is_none_or(|bound| bound <= alone));
}

#[test]
fn a_mixture_has_a_bound_by_default_and_a_proof_on_request() {
    let regimes = [(0.8, [0.0, 0.5], [1.0, 0.6]), (0.2, [2.0, -1.0], [1.5, 2.5])];
    let quantile = |share: f64| {
        let probability = |limit: f64| {
            let each = regimes.iter().map(|(weight, mean, spread)| {
                let deviation = f64::hypot(share * spread[0], (1.0 - share) * spread[1]);
                weight
                    * reference::Normal::new(share * mean[0] + (1.0 - share) * mean[1], deviation)
                        .unwrap()
                        .cdf(limit)
            });
            each.sum::<f64>()
        };
        (0..40)
            .fold((0.0, 10.0f64), |(low, high), _| match probability(high.midpoint(low)) < 0.95 {
                true => (high.midpoint(low), high),
                false => (low, high.midpoint(low)),
            })
            .1
    };
    let best =
        (0..=2_000).map(|step| quantile(f64::from(step) / 2e3)).fold(f64::INFINITY, f64::min);
    let part = |&(weight, mean, [a, b]): &(f64, [f64; 2], [f64; 2])| {
        (weight, Normal::new(mean, [[a * a, 0.0], [0.0, b * b]]).unwrap())
    };
    let (problem, _) = least_quantile(Mixture::new(regimes.iter().map(part)).unwrap(), 0.95);
    let root = problem.solve().unwrap().bound().unwrap();
    assert!((0.7 * best..best).contains(&root), "{root} for {best}");
    let solution =
        problem.solve_with(&Settings::default().with_proof(true).with_tolerance(1e-4)).unwrap();
    assert_eq!(solution.status(), Status::Optimal);
    assert!(solution.bound().unwrap() <= best);
    assert_close(solution.objective(), best, 1e-5);
}
