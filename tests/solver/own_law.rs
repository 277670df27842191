//! Laws that users write themselves, right and wrong.

use std::f64::consts::PI;

use chancelp::distribution::{Independent, Marginal, Simulator};
use chancelp::{Error, QuantileOracle, Result, Status};

use crate::common::{assert_close, least_quantile, on_grid, widest};

/// An oracle with only the required methods.
struct Own<Quantile>(Quantile);

impl<Quantile: Fn(&[f64], f64) -> Result<f64> + Send + Sync> QuantileOracle for Own<Quantile> {
    fn dimension(&self) -> usize {
        2
    }

    fn quantile(&self, direction: &[f64], probability: f64) -> Result<f64> {
        self.0(direction, probability)
    }
}

/// A point at a uniform angle on the ellipse with semi-axes 1 and 2.
fn ellipse(direction: &[f64], probability: f64) -> Result<f64> {
    Ok(-direction[0].hypot(2.0 * direction[1]) * (PI * probability).cos())
}

#[test]
fn an_oracle_with_only_quantiles_solves_a_problem() {
    let optimum = 1.25f64.sqrt() / (0.1 * PI).cos();
    let problem = widest(Own(ellipse), 0.9);
    let solution = problem.solve().unwrap();
    assert_close(solution.objective(), optimum, 1e-7);
    assert_close(solution.chances()[0].probability(), 0.9, 1e-7);
    assert_eq!(solution.status(), Status::Feasible);
    assert_close(problem.solve_with(&on_grid(64)).unwrap().objective(), optimum, 2e-4);
}

#[test]
fn a_declared_theorem_earns_a_proof_even_at_a_corner() {
    /// Independent Cauchy values with locations 1 and 2 and scales 1 and 0.5, whose kernel is a box.
    struct Cauchy;
    impl QuantileOracle for Cauchy {
        fn dimension(&self) -> usize {
            2
        }
        fn quantile(&self, direction: &[f64], probability: f64) -> Result<f64> {
            Ok(direction[0]
                + 2.0 * direction[1]
                + (direction[0].abs() + 0.5 * direction[1].abs())
                    * (PI * (probability - 0.5)).tan())
        }
        fn regularity_theorem(&self, probability: f64) -> Option<&'static str> {
            (probability >= 0.5).then_some("the quantile is a norm plus a linear function")
        }
    }
    let solution = least_quantile(Cauchy, 0.9).0.solve().unwrap();
    assert_close(solution.objective(), 2.0 + 0.5 * (0.4 * PI).tan(), 1e-6);
    assert_eq!(solution.status(), Status::Optimal);
}

#[test]
fn any_statrs_distribution_is_a_marginal() {
    let pareto = chancelp::statrs::distribution::Pareto::new(1.0, 3.0).unwrap();
    let law = Independent::new([Marginal::from_statrs(pareto).unwrap()]).unwrap();
    assert_close(least_quantile(law, 0.999).0.solve().unwrap().objective(), 10.0, 1e-7);
}

#[test]
fn nonsense_from_an_oracle_is_an_error() {
    type Quantile = fn(&[f64], f64) -> Result<f64>;
    let oracles: [Quantile; 6] = [
        |_, _| Ok(f64::NAN),
        |direction, probability| {
            if probability == 0.9 { Ok(f64::INFINITY) } else { ellipse(direction, probability) }
        },
        |direction, probability| ellipse(direction, 1.0 - probability),
        |_, probability| Ok(probability),
        |direction, probability| {
            Ok(ellipse(direction, probability)? / direction[0].hypot(direction[1]))
        },
        |_, _| Err(Error::oracle("the table is missing")),
    ];
    for (index, oracle) in oracles.into_iter().enumerate() {
        let problem = widest(Own(oracle), 0.9);
        for ending in [problem.solve(), problem.solve_with(&on_grid(4))] {
            assert!(matches!(ending, Err(Error::Oracle { .. })), "oracle {index}: {ending:?}");
        }
    }
}

#[test]
fn a_draw_that_is_not_finite_is_an_error() {
    use rand::RngExt;
    // So rare that it may well come first in the test's draws.
    let simulator = Simulator::new(1, |generator, values| {
        values[0] = if generator.random_bool(5e-6) { f64::NAN } else { generator.random() }
    });
    assert!(matches!(
        least_quantile(simulator.unwrap(), 0.95).0.solve(),
        Err(Error::Oracle { .. })
    ));
}

#[test]
fn a_plan_never_rests_just_past_an_atom() {
    use chancelp::distribution::{Mixture, Normal};
    let defaults = [0.02, 0.06, 0.15, 0.1];
    let outcome = |set: usize| [0, 1, 2, 3].map(|bond| (set >> bond & 1) as f64);
    let weight = |set: usize| {
        outcome(set)
            .iter()
            .zip(defaults)
            .map(|(lost, rate)| lost * rate + (1.0 - lost) * (1.0 - rate))
            .product::<f64>()
    };
    let law = Mixture::new(
        (0..16).map(|set| (weight(set), Normal::new(outcome(set), [[0.0; 4]; 4]).unwrap())),
    )
    .unwrap();
    for probability in (70..100).step_by(3).map(|percent| f64::from(percent) / 100.0) {
        let mut model = chancelp::ChanceProblem::builder();
        let (held, lost) = (model.variables("held", 4, 0.0..=100.0), model.random(&law));
        model.maximize(held.dot([0.05, 0.08, 0.12, 0.1]));
        let limit = model.chance(held.dot(&lost).leq(40.0).probability_at_least(probability));
        let solution = model.build().unwrap().solve().unwrap();
        let truth: f64 = (0..16)
            .filter(|&set| solution.evaluate(held.dot(outcome(set))).unwrap() <= 40.0)
            .map(weight)
            .sum();
        assert!(
            truth >= probability && truth >= solution[limit].probability() - 1e-12,
            "{truth} at {probability}: {solution}"
        );
    }
}
