//! The classification, and what each kind of handler promises a search.

use rand::RngExt;

use super::choice::Method;
use super::driver;
use super::problem::Problem;
use super::scenario::selections;
use crate::bridge::Core;
use crate::distribution::{
    Independent, Marginal, Mixture, Normal, Observations, Scenarios, Student, stream,
};
use crate::engine::{Clock, Program};
use crate::law::Sampling;
use crate::model::Instance;
use crate::numeric::tolerance::Tolerance;
use crate::verify::{Treatment, Verifier, need};
use crate::{ChanceProblem, Event, Law, RandomValue, Variable, Vector};

type MakeEvent = fn(&Vector<Variable>, &Vector<RandomValue>) -> Event;

const BILINEAR: MakeEvent = |u, xi| u.dot(xi).leq(1.0);
const FIXED: MakeEvent = |u, xi| u[0].geq(xi[0] + xi[1]);
const BOTH: MakeEvent = |u, xi| Event::all([u[0].geq(xi[0]), u[1].geq(xi[1])]);

fn classified(law: impl Into<Law>, event: MakeEvent, level: f64) -> Problem {
    let mut model = ChanceProblem::builder();
    let (u, xi) = (model.variables("u", 2, ..), model.random(law));
    model.maximize(u.sum());
    model.chance(event(&u, &xi).probability_at_least(level));
    let sampling = Sampling::new(0, 100_000, false, Clock::unlimited());
    let instance = Instance::new(model.build().unwrap().0, &sampling, need).unwrap();
    let core =
        Core::new(Verifier::new(instance, Tolerance::DEFAULT), false, &sampling.clock).unwrap();
    driver::classify(core, Method::default()).unwrap()
}

fn iid(marginal: crate::Result<Marginal>) -> Law {
    Independent::iid(marginal.unwrap(), 2).unwrap().into()
}

/// How far a point is outside the program's rows and cones, at the best values of its extra variables.
fn excess(program: &Program, point: &[f64]) -> f64 {
    let point = [point, &vec![0.0; program.columns.len() - point.len()]].concat();
    let rows = program.rows.iter().map(|row| row.excess(&point));
    rows.chain(program.cones.iter().map(|cone| cone.excess(&point)))
        .fold(f64::NEG_INFINITY, f64::max)
}

#[test]
fn each_constraint_gets_the_kind_that_its_theorem_allows() {
    let normal: Law = Normal::new([0.0; 2], [[1.0, 0.5], [0.5, 1.0]]).unwrap().into();
    let student: Law = Student::new(3.0, [0.0; 2], [[1.0, 0.0], [0.0, 1.0]]).unwrap().into();
    let rows: Vec<[f64; 2]> =
        (0..200).map(|row| [f64::from(row).sin(), f64::from(row).cos()]).collect();
    let (table, seen): (Law, Law) =
        (Scenarios::new(&rows).unwrap().into(), Observations::new(&rows, 0.9).unwrap().into());
    let (uniform, gamma, cauchy) = (
        iid(Marginal::uniform(-1.0, 1.0)),
        iid(Marginal::gamma(2.0, 1.0)),
        iid(Marginal::cauchy(0.0, 1.0)),
    );
    // The last three say whether it is exact, convex and tested.
    for (law, event, level, treatment, traits) in [
        (&gamma, FIXED, 0.1, Treatment::Linear, [true, true, false]),
        (&table, FIXED, 0.9, Treatment::Linear, [true, true, false]),
        (&normal, BILINEAR, 0.9, Treatment::Cone, [true, true, false]),
        (&student, BILINEAR, 0.9, Treatment::Cone, [true, true, false]),
        (&cauchy, BILINEAR, 0.9, Treatment::Box, [true, true, false]),
        (&uniform, BILINEAR, 0.9, Treatment::Regular, [false, true, false]),
        (&normal, BILINEAR, 0.3, Treatment::NotConvex, [false; 3]),
        (&gamma, BILINEAR, 0.9, Treatment::NotConvex, [false; 3]),
        (&table, BILINEAR, 0.9, Treatment::Scenarios, [false; 3]),
        (&table, BOTH, 0.9, Treatment::Scenarios, [false; 3]),
        (&gamma, BOTH, 0.9, Treatment::Joint, [false, true, false]),
        (&normal, BOTH, 0.9, Treatment::Joint, [false, true, false]),
        (&cauchy, BOTH, 0.9, Treatment::Joint, [false; 3]),
        (&student, BOTH, 0.9, Treatment::Joint, [false, false, true]),
        (&seen, FIXED, 0.9, Treatment::Sampled, [false, false, true]),
    ] {
        let problem = classified(law, event, level);
        let handler = problem.handler(0);
        assert_eq!(
            (
                handler.treatment(),
                [handler.is_exact(), handler.is_convex(), problem.tested() == [0]]
            ),
            (treatment, traits)
        );
    }
}

#[test]
fn a_cone_is_the_normal_quantile() {
    // 1.2815515655 × √(3² + 4²) − 1.
    let relaxation = classified(Normal::standard(2).unwrap(), BILINEAR, 0.9).relaxation();
    assert!((excess(&relaxation, &[3.0, 4.0]) - 5.407_757_827_7).abs() < 1e-9);
}

/// The 0.9-quantile of a·U + b·V, for U and V uniform on [−1, 1] and b/a between 0.2 and 5.
fn uniform_quantile(a: f64, b: f64) -> f64 {
    a + b - (0.8 * a * b).sqrt()
}

#[test]
fn a_cut_removes_its_point_and_no_feasible_one() {
    let problem = classified(iid(Marginal::uniform(-1.0, 1.0)), BILINEAR, 0.9);
    let (program, mut generator) = (problem.relaxation(), stream(1, 0));
    let mut at = |quantile: f64| {
        let [a, b] = [(); 2].map(|()| generator.random_range(1.0..4.0));
        [a, b].map(|weight| weight * quantile / uniform_quantile(a, b))
    };
    for trial in 0..40 {
        let (outside, anchor) = (at(1.05), at(1.0));
        let anchor = (trial % 2 == 0).then_some(&anchor[..]);
        let cut = problem.handler(0).cut(&program, &outside, anchor, 1e-6).unwrap().unwrap();
        assert!(cut.excess(&outside) > 0.0 && (0..20).all(|_| cut.excess(&at(1.0)) < 1e-9));
        assert!(problem.handler(0).cut(&program, &at(0.999), anchor, 1e-6).unwrap().is_none());
    }
}

#[test]
fn a_local_model_is_exact_at_its_point_to_first_order() {
    let problem = classified(iid(Marginal::uniform(-1.0, 1.0)), BILINEAR, 0.9);
    let local = problem.restricted(&problem.relaxation(), &[0], &[1.0, 2.0]).unwrap();
    for step in [0.0, 1e-4, -1e-4] {
        let error = excess(&local, &[1.0 + step, 2.0]) - (uniform_quantile(1.0 + step, 2.0) - 1.0);
        assert!(error.abs() < 1e-9 + step * step, "{error} at {step}");
    }
}

#[test]
fn a_table_gives_up_exactly_its_worst_share() {
    let rows: Vec<[f64; 2]> =
        (0..10).map(|row| [f64::from(row), f64::from(row * 7 % 10)]).collect();
    let problem = classified(Scenarios::new(&rows).unwrap(), BILINEAR, 0.8);
    let selection = selections(&problem, &problem.relaxation(), &[0], &[1.0, 0.0]).remove(0);
    assert_eq!(selection.dropped, (0..10).map(|row| row >= 8).collect::<Vec<_>>());
    assert!(
        (excess(
            &problem.restricted(&problem.relaxation(), &[0], &[1.0, 0.0]).unwrap(),
            &[1.0, 0.0]
        ) - 6.0)
            .abs()
            < 1e-12
    );
}

#[test]
fn tail_means_match_closed_forms() {
    let tail_mean = |law: Law, direction: [f64; 2], risk: f64| {
        let problem = classified(law, BILINEAR, 0.9);
        let (chance, source) = problem.chance(0);
        source.tail_mean(&chance.rows[0], &direction, risk).unwrap().unwrap()
    };
    let assert_near = |found: Vec<f64>, expected: [f64; 2]| {
        assert!(
            found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-8),
            "{found:?} for {expected:?}"
        );
    };
    // Two unit exponentials exceed t with probability (1 + t)·e⁻ᵗ, and then average (t² + 2t + 2)/(1 + t).
    for t in [0.5, 3.0, 20.0f64] {
        let each = (t * t + 2.0 * t + 2.0) / (1.0 + t) / 2.0;
        assert_near(
            tail_mean(iid(Marginal::exponential(1.0)), [1.0, 1.0], (1.0 + t) * (-t).exp()),
            [each; 2],
        );
    }
    assert_near(
        tail_mean(iid(Marginal::exponential(1.0)), [2.0, 0.0], 0.1),
        [1.0 + 10f64.ln(), 1.0],
    );
    // The centroid of the corner beyond x − y = 0.5.
    assert_near(
        tail_mean(iid(Marginal::uniform(0.0, 1.0)), [1.0, -1.0], 0.125),
        [5.0 / 6.0, 1.0 / 6.0],
    );
    // Above its median, a standard lognormal value averages 2·√e·Φ(1).
    let mean = 0.5f64.exp();
    assert_near(
        tail_mean(iid(Marginal::lognormal(0.0, 1.0)), [0.0, 1.0], 0.5),
        [mean, 2.0 * mean * 0.841_344_746_068_543],
    );
    // The worst scenario of four, and half of the next.
    let table = Scenarios::new([[1.0, 0.0], [2.0, 9.0], [4.0, 3.0], [0.0, 0.0]]).unwrap();
    assert_near(tail_mean(table.into(), [1.0, 0.0], 0.375), [10.0 / 3.0, 5.0]);
    // The upper half of the upper component, whose mean is √(2/π) above its centre.
    let parts =
        [-50.0, 50.0].map(|at| (0.5, Normal::new([at, 1.0], [[1.0, 0.0], [0.0, 1.0]]).unwrap()));
    assert_near(
        tail_mean(Mixture::new(parts).unwrap().into(), [1.0, 0.0], 0.25),
        [50.79788456080286, 1.0],
    );
}
