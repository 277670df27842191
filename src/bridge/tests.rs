//! The harness that every bridge passes: lower, solve, map back, check.

use super::core::Core;
use crate::distribution::{Independent, Marginal, Normal};
use crate::engine::{Clock, Context, Engine};
use crate::law::Sampling;
use crate::method::{Method, Search, driver};
use crate::model::{Instance, Model, Objective};
use crate::numeric::tolerance::Tolerance;
use crate::verify::{Verifier, need};
use crate::{ChanceProblem, RandomValue, Variable};

/// The 0.975-quantile of a standard normal distribution.
const Z: f64 = 1.959_963_984_540_054;

/// Takes x ≥ 1 as a row and ξ ~ N(3, 2²), and sets an objective.
fn written(objective: impl Fn(&mut crate::ProblemBuilder, Variable, RandomValue)) -> Model {
    let mut model = ChanceProblem::builder();
    let (x, xi) = (model.variable("x", ..), model.random(Normal::new([3.0], [[4.0]]).unwrap()));
    model.constraint(x.geq(1.0));
    objective(&mut model, x, xi[0]);
    Model::clone(&model.build().unwrap().0)
}

fn lowered(model: Model) -> Core {
    let sampling = Sampling::new(0, 100_000, false, Clock::unlimited());
    let instance = Instance::new(model.into(), &sampling, need).unwrap();
    Core::new(Verifier::new(instance, Tolerance::DEFAULT), false, &sampling.clock).unwrap()
}

fn assert_lowers_to(core: Core, x: f64, optimum: f64) {
    let is_near = |found: f64, right: f64| (found - right).abs() <= 1e-6 * right.abs();
    let (written, model) = (&core.verifier.instance().model, &core.instance.model);
    let Objective { means, squares, quantile, function, .. } = &model.objective;
    assert!(means.is_empty() && squares.is_empty() && quantile.is_none());
    assert!(model.convex_terms().next().is_none());
    assert_eq!((written.variables.len(), &model.constraints[0].terms), (1, &vec![(0, 1.0)]));

    let problem = driver::classify(core.clone(), Method::default()).unwrap();
    let context = Context::new(Engine::default(), 1e-7, Clock::unlimited());
    let mut search = Search::new(&problem, &context, 0);
    driver::run(&mut search).unwrap();
    let check = core.verifier.examine(&core.plan(&search.incumbent.unwrap().values)).unwrap();
    assert!(check.is_conclusive() && is_near(check.objective(), optimum), "{check}");

    let start = core.point(&[x], &context.clock).unwrap();
    assert!(is_near(function.at(&start), optimum) && core.plan(&start).values == [x]);
}

#[test]
fn each_bridge_keeps_the_optimum() {
    let mean = written(|model, x, xi| model.minimize_mean(x * xi + xi));
    assert_lowers_to(lowered(mean), 1.0, 6.0);
    let quantile = written(|model, x, xi| _ = model.maximize_assured(-x * xi, 0.975));
    assert_lowers_to(lowered(quantile), 1.0, -3.0 - 2.0 * Z);
    let squares = written(|model, x, _| model.minimize((x - 4.0).squared() + 2.0 * x));
    assert_lowers_to(lowered(squares), 3.0, 7.0);
    let maximum = written(|model, x, _| model.minimize(2.0 * (x - 4.0).abs() + x));
    assert_lowers_to(lowered(maximum), 4.0, 4.0);
    let norm = written(|model, x, _| model.minimize(crate::norm([3.0 * x, 4.0 * x])));
    assert_lowers_to(lowered(norm), 1.0, 5.0);
    let named = written(|model, x, _| model.minimize((x - 4.0).squared().named("miss") + 2.0 * x));
    assert_lowers_to(lowered(named), 3.0, 7.0);
    let risk = written(|model, x, xi| model.minimize((xi - x).abs().mean()));
    assert_lowers_to(lowered(risk), 3.0, (8.0 / std::f64::consts::PI).sqrt());
    let square = written(|model, x, xi| model.minimize((xi - x).squared().mean()));
    assert_lowers_to(lowered(square), 3.0, 4.0);
    let balance = written(|model, x, xi| {
        model.always_equal(x * xi + 1.0, 2.0 * xi + 1.0);
        model.minimize(x);
    });
    assert_lowers_to(lowered(balance), 2.0, 2.0);
    let worst = written(|model, x, _| {
        let bounded =
            model.random(Independent::new([Marginal::uniform(1.0, 4.0).unwrap()]).unwrap())[0];
        model.minimize_quantile((x - 2.0) * bounded + 9.0, 1.0);
    });
    assert_lowers_to(lowered(worst), 1.0, 8.0);
    let far = lowered(written(|model, x, _| model.minimize((x - 1e9).squared() + 2.0 * (x - 1e9))));
    assert_lowers_to(far.shifted(&[1e9, 0.0], &[]).unwrap(), 1e9 - 1.0, -1.0);
}

#[test]
fn rules_map_back_to_the_slopes_as_written() {
    let mut model = ChanceProblem::builder();
    let values = model.random(Normal::new([3.0, 5.0], [[4.0, 2.0], [2.0, 5.0]]).unwrap());
    let rule = model.rule("rule", &values);
    model.minimize(rule.squared().mean());
    let (core, written) = (lowered(Model::clone(&model.build().unwrap().0)), [1.0, 2.0, -1.0]);
    // The mean is 1 + 6 − 5. With the shocks z, the values are 3 + 2z₁ and 5 + z₁ + 2z₂.
    let point = core.point(&written, &Clock::unlimited()).unwrap();
    let is_near = |found: &[f64], right: &[f64]| {
        found.iter().zip(right).all(|pair| (pair.0 - pair.1).abs() < 1e-12)
    };
    assert!(
        is_near(&point, &[2.0, 3.0, -2.0, 17.0]) && is_near(&core.plan(&point).values, &written),
        "{point:?}"
    );
}

#[test]
fn bridges_combine() {
    // 3x + (3 + 2Z)x + (x − 9)² is least at x = 6 − Z.
    let mut model = written(|model, x, xi| _ = model.minimize_quantile(x * xi, 0.975));
    let others = written(|model, x, xi| {
        model.minimize_mean(x * xi);
        model.add_to_objective((x - 9.0).squared());
    });
    model.objective = Objective { quantile: model.objective.quantile, ..others.objective };
    assert_lowers_to(lowered(model), 6.0 - Z, (6.0 + 2.0 * Z) * (6.0 - Z) + (3.0 + Z).powi(2));
}
