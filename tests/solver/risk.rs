//! CVaR, means of maxima and norms against closed forms, and with everything else that a problem can be asked.

use chancelp::distribution::{
    Copula, Independent, Marginal, Moments, Normal, Observations, Scenarios, Simulator,
};
use chancelp::statrs::distribution::{self as known, Continuous, ContinuousCDF};
use chancelp::{
    ChanceProblem, ConvexExpression, Error, Law, Method, ProblemBuilder, Settings, Status,
    Unproved, max, norm,
};
use rand::RngExt;

use crate::common::{Z_90, Z_95, assert_close, assert_refused, generator, proved, uniforms};

/// The CVaR of a standard normal value at 0.95.
const TAIL_95: f64 = 2.062_712_807_507_425;

fn one_to(count: u32) -> Scenarios {
    Scenarios::from_flat((1..=count).map(f64::from).collect(), 1).unwrap()
}

/// The weights on the simplex whose loss has the least CVaR.
fn least_cvar(law: impl Into<Law>, level: f64) -> ProblemBuilder {
    let mut model = ChanceProblem::builder();
    let losses = model.random(law);
    let weights = model.variables("weight", losses.len(), 0.0..);
    model.constraint(weights.sum().equals(1.0));
    model.minimize(weights.dot(&losses).cvar(level).named("tail"));
    model
}

/// It pays 1 for each unit left over, and 9 for each one short of the sum of the demands.
fn newsvendor(law: impl Into<Law>, is_integer: bool) -> ProblemBuilder {
    let mut model = ChanceProblem::builder();
    let order =
        if is_integer { model.integer("order", 0.0..) } else { model.variable("order", 0.0..) };
    let short = model.random(law).sum() - order;
    model.minimize(max([9.0 * &short, -short]).mean());
    model
}

#[test]
fn a_report_has_the_value_at_risk_beside_a_cvar() {
    let solution = proved(least_cvar(Normal::standard(4).unwrap(), 0.95), TAIL_95 / 2.0);
    let [tail] = solution.terms() else { panic!("{solution}") };
    assert_eq!((tail.name(), tail.standard_error()), ("tail", None));
    assert_close(tail.value_at_risk().unwrap(), Z_95 / 2.0, 1e-6);
    assert!(solution.to_string().contains("value at risk"));
}

#[test]
fn the_least_cvar_of_exchangeable_values_has_equal_weights() {
    // The mean of n unit exponentials is gamma, and x times a gamma density is another one.
    for count in [3, 5, 30] {
        let shape = count as f64;
        let quantile = known::Gamma::new(shape, shape).unwrap().inverse_cdf(0.9);
        let right = known::Gamma::new(shape + 1.0, shape).unwrap().sf(quantile) / 0.1;
        proved(
            least_cvar(Independent::iid(Marginal::exponential(1.0).unwrap(), count).unwrap(), 0.9),
            right,
        );
    }
}

#[test]
fn a_large_table_is_solved_exactly() {
    // Each scenario comes with all its rotations, so equal weights are best.
    let (mut random, width) = (generator(1), 12);
    let bases: Vec<Vec<f64>> =
        (0..1_000).map(|_| (0..width).map(|_| random.random::<f64>().powi(3)).collect()).collect();
    let rotations = bases
        .iter()
        .flat_map(|base| (0..width).map(move |shift| [&base[shift..], &base[..shift]].concat()));
    let mut means: Vec<f64> =
        bases.iter().map(|base| base.iter().sum::<f64>() / width as f64).collect();
    means.sort_by(f64::total_cmp);
    proved(
        least_cvar(Scenarios::new(rotations.collect::<Vec<_>>()).unwrap(), 0.95),
        means[950..].iter().sum::<f64>() / 50.0,
    );
}

#[test]
fn moments_give_the_worst_case() {
    // Scarf (1958): the cost is the standard deviation times the root of the product of the two prices.
    proved(newsvendor(Moments::new([100.0], [[400.0]]).unwrap(), false), 20.0 * 3.0);
    proved(least_cvar(Moments::from_normal(&Normal::standard(4).unwrap()), 0.9), 3.0 / 2.0);
}

#[test]
fn integers_are_proved_under_formulas_and_tables() {
    let normal = known::Normal::standard();
    let cost = |order: i32| {
        let z = (f64::from(order) - 10.3) / 2.0;
        2.0 * (z + 10.0 * (normal.pdf(z) - z * normal.sf(z)))
    };
    proved(
        newsvendor(Normal::new([10.3], [[4.0]]).unwrap(), true),
        (0..30).map(cost).fold(f64::MAX, f64::min),
    );
    for count in [10, 10_000] {
        let cost = (1..=count)
            .map(|demand| f64::from(demand) - 0.9 * f64::from(count))
            .map(|short| (9.0 * short).max(-short));
        proved(newsvendor(one_to(count), true), cost.sum::<f64>() / f64::from(count));
    }
    // Of the choices of three among six alike, all have the CVaR of a sum of three uniforms.
    let mut model = ChanceProblem::builder();
    let (chosen, losses) = (model.binaries("chosen", 6), model.random(uniforms(0.0, 1.0, 6)));
    model.constraint(chosen.sum().equals(3.0));
    model.minimize(chosen.dot(&losses).cvar(5.0 / 6.0));
    proved(model, 2.25);
}

#[test]
fn many_shortage_costs_stay_a_sum() {
    let mut model = ChanceProblem::builder();
    let means: Vec<f64> = (1..=200).map(f64::from).collect();
    let demands = model.random(
        Independent::new(means.iter().map(|mean| Marginal::exponential(mean.recip()).unwrap()))
            .unwrap(),
    );
    let orders = model.variables("order", means.len(), 0.0..);
    model.constraint(orders.sum().leq(means.iter().sum::<f64>()));
    model.minimize(
        orders
            .iter()
            .zip(&demands)
            .map(|(&order, &demand)| (demand - order).positive_part().mean())
            .sum::<ConvexExpression>(),
    );
    // All are short equally often, so each orders its mean.
    proved(model, means.iter().sum::<f64>() / 1f64.exp());
}

#[test]
fn an_estimate_is_never_called_checked_or_proved() {
    let simulator = Simulator::new(1, |random, values| values[0] = random.random()).unwrap();
    let observed =
        Observations::from_flat(generator(3).random_iter().take(20_000).collect(), 1, 0.95)
            .unwrap();
    for law in [Law::from(simulator), observed.into()] {
        let solution = newsvendor(law, false).build().unwrap().solve().unwrap();
        assert_eq!(
            (solution.status(), solution.unproved(), solution.bound()),
            (Status::Feasible, Some(Unproved::EstimatedTerm), None)
        );
        let (order, error) = (solution.values()[0], solution.terms()[0].standard_error().unwrap());
        assert!(0.0 < error && error < 0.005 && (order - 0.9).abs() < 0.02, "{solution}");
        assert_close(
            solution.objective(),
            (order * order + 9.0 * (1.0 - order).powi(2)) / 2.0,
            4.0 * error,
        );
        let report = solution.to_string();
        assert!(
            report.contains("standard error")
                && !report.contains("checked")
                && !report.contains("and proved"),
            "{report}"
        );
    }
}

#[test]
fn an_estimate_comes_from_observations_that_the_fit_did_not_see() {
    // Thirty weights fit a tail of a few scenarios far too well, so a value on those would be too low.
    let (mut excess, law) = (0.0, Normal::standard(30).unwrap());
    for seed in 0..8 {
        let rows = Scenarios::draw(&law, 300, seed).unwrap().rows().flatten().copied().collect();
        let solution = least_cvar(Observations::from_flat(rows, 30, 0.95).unwrap(), 0.95)
            .build()
            .unwrap()
            .solve()
            .unwrap();
        let truth =
            TAIL_95 * solution.values().iter().map(|weight| weight * weight).sum::<f64>().sqrt();
        excess += (solution.objective() / truth - 1.0) / 8.0;
    }
    assert!(excess.abs() < 0.15, "{excess}");
}

#[test]
fn one_value_of_a_copula_is_exact() {
    let marginals = [Marginal::uniform(0.0, 1.0).unwrap(), Marginal::exponential(1.0).unwrap()];
    let mut model = ChanceProblem::builder();
    let values = model.random(Copula::normal([[1.0, 0.5], [0.5, 1.0]], marginals).unwrap());
    let cover = model.variable("cover", ..);
    model.minimize(cover);
    model.constraint((values[1] - cover).cvar(0.9).leq(0.0));
    proved(model, 1.0 + 10f64.ln());
}

#[test]
fn a_limit_has_a_price_and_can_be_edited() {
    // An exponential demand of mean 100 is short by 100 exp(−stock / 100) on average.
    let mut model = ChanceProblem::builder();
    let stock = model.variable("stock", 0.0..);
    let demand = model.random(Independent::new([Marginal::exponential(0.01).unwrap()]).unwrap());
    let short = (demand[0] - stock).positive_part().mean();
    model.minimize(stock);
    let limit = model.constraint(short.clone().leq(2.0));
    let first = proved(model.clone(), 100.0 * 50f64.ln());
    assert_close(first.sensitivity().unwrap().shadow_price(limit).unwrap(), -50.0, 0.1);
    assert_close(first.evaluate(2.0 * short.clone() + 1.0).unwrap(), 5.0, 1e-5);
    let later = Scenarios::new([[0.0], [first[stock] + 6.0]]).unwrap();
    assert_close(first.evaluate_on(&short, &demand, &later).unwrap(), 3.0, 1e-9);

    let mut reopened = model.build().unwrap().to_builder();
    reopened.set_limits(limit, ..=1.0);
    let started = reopened
        .clone()
        .build()
        .unwrap()
        .solve_with(&Settings::default().with_start(first.values()))
        .unwrap();
    assert_close(started.objective(), 100.0 * 100f64.ln(), 1e-3);
    reopened.set_law(&demand, one_to(10));
    proved(reopened.clone(), 6.0);
    let (expression, _, upper) = reopened.remove_constraint(limit).unwrap();
    reopened.constraint(expression.leq(upper - 0.4));
    proved(reopened, 7.0);
}

#[test]
fn a_conflict_names_a_convex_limit() {
    for law in [
        Law::from(one_to(1_000)),
        uniforms(0.0, 1_000.0, 1).into(),
        Normal::new([900.0], [[1e4]]).unwrap().into(),
    ] {
        let mut model = ChanceProblem::builder();
        let (stock, other, demand) =
            (model.variable("stock", 0.0..=800.0), model.variable("other", ..), model.random(law));
        model.minimize(stock);
        model.constraint(other.abs().leq(stock));
        let limit = model.constraint((demand[0] - stock).cvar(0.9).leq(0.0));
        let problem = model.build().unwrap();
        assert!(matches!(problem.solve(), Err(Error::Infeasible)));
        let conflict = problem.conflict(&Settings::default()).unwrap().unwrap();
        assert_eq!((conflict.constraints(), conflict.upper_bounds()), (&[limit][..], &[stock][..]));
        assert!(!problem.check(&[800.0, 0.0]).unwrap().holds());
    }
}

#[test]
fn terms_go_with_every_kind_of_chance_constraint_and_method() {
    let joint = 0.9f64.sqrt();
    let cases = [
        (Law::from(Normal::standard(2).unwrap()), known::Normal::standard().inverse_cdf(joint)),
        (uniforms(0.0, 1.0, 2).into(), joint),
        (
            Scenarios::new((1..=10).map(|own| [f64::from(own); 2]).collect::<Vec<_>>())
                .unwrap()
                .into(),
            9.0,
        ),
    ];
    for (law, stock) in cases {
        let mut model = ChanceProblem::builder();
        let (x, demand, price) = (
            model.variables("x", 2, 0.0..=20.0),
            model.random(law),
            model.random(uniforms(0.0, 1.0, 1)),
        );
        model.chance(x[0].geq(demand[0]).and(x[1].geq(demand[1])).probability_at_least(0.9));
        model.minimize(norm([x[0], x[1]]) + (price[0] * x.sum()).cvar(0.5));
        let (problem, right) = (model.build().unwrap(), stock * (2f64.sqrt() + 1.5));
        assert_close(problem.solve().unwrap().objective(), right, 1e-4 * right);
        let safe =
            problem.solve_with(&Settings::default().with_method(Method::Conservative)).unwrap();
        assert!((right - 1e-6..1.2 * right).contains(&safe.objective()), "{safe}");
    }
    let mut model = ChanceProblem::builder();
    let (x, noise) = (model.variable("x", ..), model.random(Normal::standard(1).unwrap()));
    model.constraint((x - 1.0).squared().leq(4.0));
    let mut likeliest = model.clone();
    model.maximize_assured(x + noise[0], 0.9);
    model.add_to_objective(-0.5 * (x - 1.0).abs());
    proved(model, 2.0 - Z_90);
    likeliest.maximize_probability(noise[0].leq(x - 2.5));
    assert_close(
        likeliest.build().unwrap().solve().unwrap().objective(),
        known::Normal::standard().cdf(0.5),
        1e-5,
    );
}

#[test]
fn a_limit_on_a_table_is_exported_whole() {
    let mut model = ChanceProblem::builder();
    let (cover, loss) = (model.variable("cover", 0.0..), model.random(one_to(1_000)));
    model.minimize(cover.abs());
    model.constraint((loss[0] - cover).cvar(0.9).leq(0.0));
    let mut file = Vec::new();
    model.clone().build().unwrap().reduce(1).unwrap().write_lp(&mut file).unwrap();
    proved(ProblemBuilder::read_lp(&file[..]).unwrap(), 950.5);
    model.constraint(norm([cover, cover]).leq(2_000.0));
    assert!(matches!(model.build().unwrap().reduce(1), Err(Error::Unsupported { .. })));
}

#[test]
fn mistakes_name_their_term() {
    let mut model = ChanceProblem::builder();
    let x = model.variable("x", 0.0..=1.0);
    let (normal, cauchy) = (
        model.random(Normal::standard(1).unwrap())[0],
        model.random(Independent::new([Marginal::cauchy(0.0, 1.0).unwrap()]).unwrap())[0],
    );
    let minimizing = |objective: ConvexExpression| {
        let mut model = model.clone();
        model.minimize(objective);
        model
    };
    assert_refused(minimizing(-x.abs().named("turnover")), &["`turnover`", "the objective"]);
    assert_refused(minimizing((x * normal).cvar(95.0)), &["level", "CVaR", "`x`"]);
    assert_refused(minimizing((-(x * normal).abs()).cvar(0.9)), &["not convex"]);
    assert_refused(minimizing((cauchy - x).positive_part().mean()), &["mean", "`x`"]);
    assert_refused(minimizing((x * normal + cauchy).cvar(0.9)), &["CVaR", "random vector"]);
    assert_refused(minimizing(norm([x * f64::NAN])), &["norm", "NaN"]);
    assert_refused(minimizing(norm(Vec::<chancelp::Variable>::new())), &["norm"]);
    let mut model = minimizing(x.into());
    model.constraint(norm([x]).geq(0.5).named("far"));
    assert_refused(model, &["norm", "`far`", "smaller side"]);
}

#[test]
fn convex_and_piecewise_expressions_combine_by_reference() {
    let mut model = ChanceProblem::builder();
    let (order, demand) = (model.variable("order", 3.0..), model.random(uniforms(0.0, 1.0, 1))[0]);
    let (short, far) = ((demand - order).positive_part(), (order - 1.0).abs());
    model.minimize(order);
    let solution = proved(model, 3.0);
    let mut cost = 2.0 * &short + &short / 2.0;
    cost += order - &short;
    cost -= -&short * 4.0;
    assert_close(solution.evaluate_at(&cost, [5.0]).unwrap(), 4.0 + 1.0 + 1.0 + 8.0, 1e-9);
    assert_close(solution.evaluate(order + &far + (&far + 2.0 * &far)).unwrap(), 11.0, 1e-9);
}
