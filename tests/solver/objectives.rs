//! Squares, means and probabilities as objectives.

use chancelp::distribution::{
    Generator, Independent, Marginal, Normal, Observations, Scenarios, Simulator, Student,
};
use chancelp::rand::{RngExt, SeedableRng};
use chancelp::{
    ChanceProblem, Error, Event, Evidence, Law, LinearExpression, ProblemBuilder,
    QuadraticExpression, Settings, Solution, Status,
};
use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SupportedConeT};
use statrs::distribution::ContinuousCDF;

use crate::common::{Z_95, assert_close, on_grid, uniforms};

fn standard(value: f64) -> f64 {
    statrs::distribution::Normal::standard().cdf(value)
}

fn solved(model: ProblemBuilder) -> Solution {
    model.build().unwrap().solve().unwrap()
}

#[test]
fn whatever_converts_to_a_linear_expression_is_still_an_objective() {
    fn set(model: &mut ProblemBuilder, cost: impl Into<LinearExpression> + Clone, is_cost: bool) {
        if is_cost { model.minimize(cost) } else { model.maximize(cost) }
    }
    fn value(solution: &chancelp::Solution, cost: impl Into<LinearExpression>) -> Option<f64> {
        solution.evaluate(cost)
    }
    for (is_cost, best) in [(true, 1.0), (false, 2.0)] {
        let mut model = ChanceProblem::builder();
        let x = model.variable("x", 1.0..=2.0);
        set(&mut model, x, is_cost);
        assert_eq!(value(&solved(model), x), Some(best));
    }
}

#[test]
fn quadratic_programs_agree_with_clarabel_by_hand() {
    const SIZE: usize = 5;
    for seed in 0..30 {
        let mut generator = Generator::seed_from_u64(seed);
        let mut vector =
            |low: f64, high: f64| [(); SIZE].map(|()| generator.random_range(low..high));
        let (roots, costs, means, deviations) = (
            [(); 3].map(|()| vector(-2.0, 2.0)),
            vector(-9.0, 1.0),
            vector(0.5, 2.0),
            vector(0.1, 0.6),
        );
        let entry = |a: usize, b: usize| roots.iter().map(|root| root[a] * root[b]).sum::<f64>();
        let matrix: Vec<Vec<f64>> =
            (0..SIZE).map(|a| (0..SIZE).map(|b| entry(a, b)).collect()).collect();

        // min u'Qu + c'u with u ≥ 0 and (4 − means·u, z·deviations∘u) in a cone.
        let diagonal = |values: [f64; SIZE]| {
            (0..SIZE).map(move |a| std::array::from_fn(|b| values[a] * f64::from(a == b)))
        };
        let rows: Vec<[f64; SIZE]> = diagonal([-1.0; SIZE])
            .chain([means])
            .chain(diagonal(deviations.map(|own| Z_95 * own)))
            .collect();
        let limits: Vec<f64> =
            (0..rows.len()).map(|row| if row == SIZE { 4.0 } else { 0.0 }).collect();
        let doubled: Vec<[f64; SIZE]> =
            (0..SIZE).map(|a| std::array::from_fn(|b| 2.0 * entry(a, b))).collect();
        let cones =
            [SupportedConeT::NonnegativeConeT(SIZE), SupportedConeT::SecondOrderConeT(SIZE + 1)];
        let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
        let mut peer = DefaultSolver::new(
            &CscMatrix::from(&doubled).to_triu(),
            &costs,
            &CscMatrix::from(&rows),
            &limits,
            &cones,
            settings,
        )
        .unwrap();
        peer.solve();

        // The units of the variables must not matter, nor the way the squares are given.
        let (unit, mut model) = (10f64.powi(seed as i32 % 5 * 2 - 4), ChanceProblem::builder());
        let u = model.variables("u", SIZE, 0.0..);
        let laws = means
            .iter()
            .zip(deviations)
            .map(|(&mean, deviation)| Marginal::normal(mean, deviation).unwrap());
        let xi = model.random(Independent::new(laws).unwrap());
        let squares: QuadraticExpression = match seed % 2 {
            0 => u.quadratic_form(matrix),
            _ => roots.iter().map(|root| u.dot(root).squared()).sum(),
        };
        model.maximize(-squares / (unit * unit) - u.dot(costs) / unit);
        model.chance(u.dot(&xi).leq(4.0 * unit).probability_at_least(0.95));
        let solution = solved(model);
        assert_close(-solution.objective() / peer.solution.obj_val, 1.0, 2e-6);
        assert_eq!(solution.status(), Status::Optimal, "seed {seed}: {solution}");
    }
}

/// The stocks nearest to nothing that cover two demands together.
fn nearest_stocks(law: impl Into<Law>, is_whole: bool, settings: &Settings) -> Solution {
    let mut model = ChanceProblem::builder();
    let stock = if is_whole {
        model.integers("stock", 2, -50.0..=50.0)
    } else {
        model.variables("stock", 2, ..)
    };
    let demand = model.random(law);
    model.minimize(stock[0].squared() + stock[1].squared());
    model.chance(
        Event::all((0..2).map(|item| stock[item].geq(demand[item]))).probability_at_least(0.81),
    );
    model.build().unwrap().solve_with(settings).unwrap()
}

#[test]
fn squares_work_with_joint_rows_integers_tables_and_tests() {
    let usual = Settings::default();
    let exact = nearest_stocks(uniforms(0.0, 10.0, 2), false, &usual);
    assert_close(exact.objective(), 162.0, 2e-4);
    assert_eq!(exact.status(), Status::Optimal);
    assert_close(
        nearest_stocks(uniforms(0.0, 10.0, 2), false, &on_grid(2)).objective(),
        2.0 * 9.05 * 9.05,
        1e-3,
    );
    // 10 × 10 is enough of 11 × 11, and nothing smaller is: 9 × 11 has the larger squares.
    let whole = nearest_stocks(uniforms(0.0, 11.0, 2), true, &usual);
    assert_eq!((whole.objective(), whole.status()), (200.0, Status::Optimal));
    // One of six may go.
    let table =
        Scenarios::new([[1.0, 1.0], [2.0, 3.0], [3.0, 2.0], [6.0, 1.0], [1.0, 5.0], [0.0, 0.0]])
            .unwrap();
    let counted = nearest_stocks(table, false, &usual.clone().with_proof(true));
    assert_close(counted.objective(), 34.0, 1e-4);
    assert_eq!(counted.status(), Status::Optimal);
    let rows = Scenarios::draw(&uniforms(0.0, 10.0, 2), 20_000, 1).unwrap();
    let seen = nearest_stocks(
        Observations::new(rows.rows().collect::<Vec<_>>(), 0.99).unwrap(),
        false,
        &usual,
    );
    assert!((162.0..168.0).contains(&seen.objective()), "{seen}");
}

#[test]
fn squares_have_prices_and_can_vanish_or_fail_to_bound() {
    let mut model = ChanceProblem::builder();
    let (x, y) = (model.variable("x", ..), model.variable("y", ..));
    let cap = model.constraint(x.leq(1_001.0));
    let with = |objective: QuadraticExpression| {
        let mut model = model.clone();
        model.minimize(objective);
        model.build().unwrap().solve()
    };
    let capped = with((x - 1_004.0).squared() + (y - x).squared()).unwrap();
    assert_close(capped.objective(), 9.0, 1e-4);
    assert_close(capped.sensitivity().unwrap().shadow_price(cap).unwrap(), -6.0, 1e-2);
    let free = with((x - 3.0).squared() + (y + x).squared()).unwrap();
    assert!(free.objective() < 1e-9 && free.status() == Status::Optimal, "{free}");
    assert_close(with(y.squared() - 2e4 * y).unwrap().objective(), -1e8, 200.0);
    assert_eq!(with((x - y).squared() + y).unwrap_err(), Error::Unbounded);
}

#[test]
fn squares_that_cannot_be_served_are_named() {
    let mut model = ChanceProblem::builder();
    let u = model.variables("u", 2, 0.0..=1.0);
    let with = |objective: QuadraticExpression| {
        let mut model = model.clone();
        model.minimize(objective);
        model.build()
    };
    let text = with(u[0].squared() - 2.0 * (u[1] - 1.0).squared()).unwrap_err().to_string();
    assert!(text.contains("square 1") && text.contains("`u[1]`") && text.contains("-2"), "{text}");
    assert!(matches!(
        with(u.quadratic_form([[1.0, 2.0], [2.0, 1.0]])),
        Err(Error::NotPositiveSemidefinite { .. })
    ));
    assert!(matches!(with(u.quadratic_form([[1.0]])), Err(Error::SizeMismatch { .. })));
    let problem = with(u[0].squared()).unwrap();
    for error in [problem.reduce(2).unwrap_err(), problem.integer_program().unwrap_err()] {
        assert!(error.to_string().contains("quadratic"), "{error}");
    }
    assert_eq!(problem.check(&[0.5, 0.0]).unwrap().objective(), 0.25);
}

#[test]
fn a_mean_is_that_of_the_law() {
    let mean_of = |law: Law| {
        let mut model = ChanceProblem::builder();
        let (x, xi) = (model.variable("x", 1.0..=2.0), model.random(law));
        model.maximize_mean(x * xi[0] + 3.0 * xi[0] + 1.0);
        Ok::<f64, Error>((model.build()?.solve()?.objective() - 1.0) / 5.0)
    };
    let one = |marginal: Result<Marginal, Error>| {
        Law::from(Independent::new([marginal.unwrap()]).unwrap())
    };
    assert_close(mean_of(one(Marginal::lognormal(0.0, 2.0))).unwrap(), 2f64.exp(), 1e-9);
    assert_close(mean_of(Student::new(1.5, [4.0], [[1.0]]).unwrap().into()).unwrap(), 4.0, 1e-12);
    let table = Scenarios::new([[1.0], [5.0]]).unwrap().with_weights([3.0, 1.0]).unwrap();
    assert_close(mean_of(table.into()).unwrap(), 2.0, 1e-12);
    let simulator = Simulator::new(1, |generator: &mut Generator, draw: &mut [f64]| {
        draw[0] = generator.random()
    });
    assert_close(mean_of(simulator.unwrap().into()).unwrap(), 0.5, 0.003);
    for law in [one(Marginal::cauchy(0.0, 1.0)), Student::new(1.0, [4.0], [[1.0]]).unwrap().into()]
    {
        assert!(mean_of(law).unwrap_err().to_string().contains("no mean"));
    }
}

#[test]
fn a_mean_of_observations_leaves_out_the_rows_of_the_test() {
    // Row k is 2ᵏ, so the sum shows which rows it has: 16 of the 40.
    let rows: Vec<[f64; 1]> = (0..40).map(|row| [2f64.powi(row)]).collect();
    let mut model = ChanceProblem::builder();
    let (x, xi) =
        (model.variable("x", 0.0..=1.0), model.random(Observations::new(rows, 0.9).unwrap()));
    model.maximize_mean(16.0 * xi[0] + 0.0 * x);
    model.chance((x * xi[0]).geq(-1.0).probability_at_least(0.6));
    assert_eq!((solved(model).objective().round() as u64).count_ones(), 16);
}

/// The safest split of a total among stocks for two demands.
fn safest(law: impl Into<Law>, total: f64, settings: &Settings) -> Solution {
    let mut model = ChanceProblem::builder();
    let (stock, demand) = (model.variables("stock", 2, ..), model.random(law));
    model.constraint(stock.sum().leq(total));
    let event =
        model.maximize_probability(Event::all((0..2).map(|item| stock[item].geq(demand[item]))));
    let solution = model.build().unwrap().solve_with(settings).unwrap();
    assert_eq!(solution[event].probability(), solution.objective());
    solution
}

#[test]
fn the_greatest_probability_is_proved_where_its_levels_are_convex() {
    let usual = Settings::default();
    let wide =
        Independent::new([1.0, 4.0].map(|high| Marginal::uniform(0.0, high).unwrap())).unwrap();
    for (law, total, best) in [
        (Law::from(Normal::standard(2).unwrap()), 9.0, standard(4.5).powi(2)),
        (Normal::standard(2).unwrap().into(), -4.0, standard(-2.0).powi(2)),
        (Normal::new([0.0; 2], [[1.0, 0.5], [0.5, 1.0]]).unwrap().into(), 0.0, 1.0 / 3.0),
        (wide.clone().into(), 1.0, 1.0 / 16.0),
        (wide.clone().into(), 4.0, 0.75),
        (wide.into(), 6.0, 1.0),
        (
            Scenarios::new([[1.0, 1.0], [2.0, 3.0], [3.0, 2.0], [6.0, 1.0], [1.0, 5.0]])
                .unwrap()
                .into(),
            6.0,
            0.6,
        ),
    ] {
        let solution = safest(law, total, &usual);
        assert_close(solution.objective() / best, 1.0, 1e-6);
        assert_eq!(solution.status(), Status::Optimal, "{solution}");
    }
}

#[test]
fn the_safest_portfolio_has_the_best_sharpe_ratio() {
    for mean in [0.001, 0.1, 0.9] {
        let mut model = ChanceProblem::builder();
        let weights = model.variables("weight", 2, 0.0..);
        let returns = model.random(Normal::new([mean, 0.05], [[0.04, 0.0], [0.0, 0.01]]).unwrap());
        model.constraint(weights.sum().equals(1.0));
        model.maximize_probability(weights.dot(&returns).geq(0.0));
        let problem = model.build().unwrap();
        let solution = problem.solve().unwrap();
        assert_close(solution.objective(), standard((mean / 0.2).hypot(0.5)), 1e-6);
        assert_eq!(solution.status(), Status::Optimal, "{solution}");
        assert_close(problem.check(&[0.0, 1.0]).unwrap().objective(), standard(0.5), 1e-9);
    }
}

#[test]
fn a_probability_from_draws_is_a_lower_bound() {
    let truth = |solution: &Solution| {
        solution.values().iter().map(|&stock| standard(stock)).product::<f64>()
    };
    let mut misses = 0;
    for seed in 0..20 {
        let rows = Scenarios::draw(&Normal::standard(2).unwrap(), 400, seed).unwrap();
        let solution = safest(
            Observations::new(rows.rows().collect::<Vec<_>>(), 0.9).unwrap(),
            3.0,
            &Settings::default(),
        );
        assert!(truth(&solution) > 0.78 && solution.objective() > 0.72, "{solution}");
        assert!(matches!(solution.chances()[0].evidence(), Evidence::Test { draws: 240, .. }));
        misses += usize::from(solution.objective() > truth(&solution));
    }
    // Twenty trials at 0.1 have more than seven misses once in two thousand times.
    assert!(misses <= 7, "{misses}");
    // A spherical pair is below its centre a quarter of the time.
    let student = safest(
        Student::new(4.0, [0.0; 2], [[1.0, 0.0], [0.0, 1.0]]).unwrap(),
        0.0,
        &Settings::default(),
    );
    assert!((0.235..0.25).contains(&student.objective()), "{student}");
}

#[test]
fn another_constraint_on_the_same_observations_gets_its_test() {
    let rows = Scenarios::draw(&Normal::standard(2).unwrap(), 4_000, 3).unwrap();
    let mut model = ChanceProblem::builder();
    let level = model.variable("level", ..);
    let xi = model.random(Observations::new(rows.rows().collect::<Vec<_>>(), 0.99).unwrap());
    model.maximize_probability(level.geq(xi[0]));
    let limit = model.chance(level.leq(xi[1] + 2.0).probability_at_least(0.9));
    let solution = solved(model);
    assert!(matches!(solution[limit].evidence(), Evidence::Test { .. }));
    assert!((0.9..0.94).contains(&standard(2.0 - solution[level])), "{solution}");
    assert!(
        (0.0..0.07).contains(&(standard(solution[level]) - solution.objective())),
        "{solution}"
    );
}
