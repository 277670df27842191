//! Each mistake is a typed error that names its item.

use chancelp::distribution::{Normal, Simulator};
use chancelp::{
    BilinearExpression, ChanceProblem, Error, Event, ProblemBuilder, RandomValue, Settings,
    Solution, Status, Variable, Vector,
};

use crate::common::{Z_90, assert_close, on_grid, widest};

fn model() -> (ProblemBuilder, Variable, Vector<RandomValue>) {
    let mut model = ChanceProblem::builder();
    let x = model.variable("x", 0.0..=1.0);
    let xi = model.random(Normal::standard(2).unwrap());
    model.maximize(x);
    (model, x, xi)
}

/// Builds a valid model with one mistake added, and checks the error's variant and words.
macro_rules! refuses {
    ($variant:ident, $words:expr, |$model:ident, $x:pat_param, $xi:pat_param| $mistake:expr) => {{
        let (mut $model, $x, $xi) = model();
        $mistake;
        let error = $model.build().unwrap_err();
        assert!(
            matches!(error, Error::$variant { .. }) && error.to_string().contains($words),
            "{error}"
        );
    }};
}

#[test]
fn numbers_must_be_finite() {
    refuses!(NotFinite, "`x` in constraint `cap`", |model, x, _| model
        .constraint((f64::NAN * x).leq(1.0).named("cap")));
    refuses!(NotFinite, "`x` in constraint `row 0`", |model, x, _| model
        .constraint((x / 0.0).leq(1.0)));
    refuses!(NotFinite, "`x` in constraint `row 0`", |model, x, _| model
        .constraint((f64::MAX * x + f64::MAX * x).leq(1.0)));
    refuses!(NotFinite, "constant in constraint `row 0`", |model, x, _| model
        .constraint(x.leq(f64::INFINITY)));
    refuses!(NotFinite, "bound of variable `y`", |model, _, _| model.variable("y", f64::NAN..));
    refuses!(NotFinite, "bound of variable `y`", |model, _, _| model
        .variable("y", f64::INFINITY..));
    refuses!(NotFinite, "random value 1 in chance constraint `risk`", |model, x, xi| {
        model.chance((x * xi[1] * f64::INFINITY).leq(1.0).probability_at_least(0.9).named("risk"))
    });
    refuses!(NotFinite, "constant in chance", |model, x, xi| model
        .chance((x * xi[1]).leq(f64::NAN).probability_at_least(0.9)));
}

#[test]
fn probabilities_lie_strictly_between_zero_and_one() {
    for probability in [0.0, 1.0000001, -0.5, 95.0, f64::NAN] {
        refuses!(InvalidProbability, "`chance 0`", |model, x, xi| model
            .chance(xi[0].leq(x).probability_at_least(probability)));
    }
}

#[test]
fn bounds_may_not_cross() {
    refuses!(CrossedBounds, "variable `y`", |model, _, _| model.variable("y", 2.0..=1.0));
    refuses!(CrossedBounds, "`row 0`", |model, x, _| model.constraint(x.between(2.0, 1.0)));
    refuses!(InvalidParameter, "`count`", |model, _, _| model.integer("count", 0.2..=0.8));
}

#[test]
fn sizes_must_fit() {
    refuses!(SizeMismatch, "dot product in chance constraint `risk`", |model, x, xi| {
        model.chance((xi.dot([x]) + 1.0).leq(2.0).probability_at_least(0.9).named("risk"))
    });
    refuses!(SizeMismatch, "matrix A", |model, x, _| model.constraints(&[x], [[1.0, 2.0]], [1.0]));
    refuses!(SizeMismatch, "vector B", |model, x, _| model.constraints(&[x], [[1.0]], [1.0, 2.0]));
    refuses!(SizeMismatch, "theta", |model, x, xi| {
        model.chance(
            BilinearExpression::from_matrices(&[x], &xi, [0.0], [0.0; 2], [[1.0], [1.0]], 0.0)
                .leq(1.0)
                .probability_at_least(0.9),
        )
    });
    refuses!(Empty, "`chance 0`", |model, _, _| model
        .chance(Event::all([]).probability_at_least(0.9)));
    refuses!(LimitExceeded, "`many`", |model, _, _| model.variables("many", usize::MAX, ..));
    let problem = model().0.build().unwrap();
    assert!(matches!(problem.check(&[]), Err(Error::SizeMismatch { expected: 1, found: 0, .. })));
    assert!(matches!(problem.check(&[f64::NAN]), Err(Error::NotFinite { .. })));
}

#[test]
fn handles_know_their_model() {
    let (mut other, stranger, noise) = model();
    refuses!(ForeignHandle, "`row 0`", |model, x, _| model.constraint((x + stranger).leq(1.0)));
    refuses!(ForeignHandle, "`chance 0`", |model, x, _| model
        .chance((x * noise[0]).leq(1.0).probability_at_least(0.9)));
    refuses!(MixedRandomVectors, "`chance 0`", |model, x, xi| {
        let second = model.random(Normal::standard(1).unwrap());
        model.chance(xi[0].leq(x).and(second[0].leq(x)).probability_at_least(0.9))
    });
    let foreign = other.chance(noise[0].leq(stranger).probability_at_least(0.5));
    let problem = model().0.build().unwrap();
    let solution = problem.solve().unwrap();
    assert!(solution.get(stranger).is_none() && solution.get(foreign).is_none());
    assert!(matches!(problem.with_probability(foreign, 0.9), Err(Error::ForeignHandle { .. })));
}

#[test]
fn a_model_has_one_objective() {
    assert_eq!(ChanceProblem::builder().build().unwrap_err(), Error::NoObjective);
    refuses!(InvalidParameter, "twice", |model, x, _| model.minimize(x));
}

#[test]
fn settings_are_validated() {
    let problem = widest(Normal::standard(2).unwrap(), 0.9);
    for tolerance in [0.0, -1.0, 1.0, f64::NAN] {
        assert!(
            problem
                .solve_with(&Settings::default().with_tolerance(tolerance))
                .unwrap_err()
                .to_string()
                .contains("tolerance")
        );
    }
    assert!(problem.solve_with(&on_grid(0)).unwrap_err().to_string().contains("intervals"));
    assert!(matches!(problem.solve_with(&on_grid(usize::MAX)), Err(Error::LimitExceeded { .. })));
}

#[test]
fn a_significance_level_is_no_confidence() {
    let error = chancelp::distribution::Observations::new([[1.0]], 0.05).unwrap_err();
    assert!(error.to_string().contains("write 0.95"), "{error}");
}

#[test]
fn a_simulator_needs_enough_draws_and_has_no_grid() {
    let simulator = Simulator::new(2, |_, values| values.fill(1.0)).unwrap();
    assert!(matches!(widest(simulator.clone(), 0.9).reduce(4), Err(Error::Unsupported { .. })));
    let error = widest(simulator, 1.0 - 1e-12).solve().unwrap_err();
    assert!(
        matches!(error, Error::LimitExceeded { .. }) && error.to_string().contains("draws"),
        "{error}"
    );
}

const SIZES: [f64; 5] = [1e-300, 1e-150, 1.0, 1e150, 1e300];

/// Maximises u₁ + u₂ over a quarter of a disc, whose radius is limit / (z · coefficient · deviation).
fn quarter_disc(coefficient: f64, limit: f64, variance: f64) -> Result<Solution, Error> {
    let mut model = ChanceProblem::builder();
    let u = model.variables("u", 2, 0.0..);
    let xi = model.random(Normal::new([0.0, 0.0], [[variance, 0.0], [0.0, variance]]).unwrap());
    model.maximize(u.sum());
    model.chance((coefficient * u.dot(&xi)).leq(limit).probability_at_least(0.9));
    model.build().unwrap().solve()
}

#[test]
fn extreme_numbers_end_in_an_error_or_a_checked_point() {
    for (coefficient, limit, variance) in
        SIZES.iter().flat_map(|&a| SIZES.iter().flat_map(move |&b| SIZES.map(|c| (a, b, c))))
    {
        let case = format!("{coefficient:e}, {limit:e}, {variance:e}");
        let log_spread = coefficient.ln() + variance.ln() / 2.0;
        let log_radius = limit.ln() - log_spread - Z_90.ln();
        // Where the radius and the products in the row are well in range, an error is a fault.
        let is_in_range = log_radius.abs() < 1e80_f64.ln()
            && log_spread.abs() < 1e250_f64.ln()
            && (1e-150..=1e150).contains(&coefficient);
        match quarter_disc(coefficient, limit, variance) {
            Ok(solution) => {
                let length = solution.values()[0].hypot(solution.values()[1]);
                assert!(length.ln() - log_radius <= 1e-7, "{case}: {solution}");
                let is_a_double = log_radius > f64::MIN_POSITIVE.ln();
                if is_in_range || (is_a_double && solution.status() == Status::Optimal) {
                    assert_close(solution.objective().ln(), log_radius + 2_f64.ln() / 2.0, 2e-6);
                }
            }
            Err(error) => assert!(!is_in_range && error != Error::Infeasible, "{case}: {error}"),
        }
    }
}

#[test]
fn extreme_numbers_never_make_a_disc_unbounded() {
    for (coefficient, variance) in SIZES.iter().flat_map(|&a| SIZES.map(|b| (a, b))) {
        let ending = quarter_disc(coefficient, 1e-300, variance);
        assert!(!matches!(ending, Err(Error::Unbounded)), "{coefficient:e}, {variance:e}");
    }
}
