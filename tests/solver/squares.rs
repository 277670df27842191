//! Squares far from the origin or nearly flat, and the gaps that are reported. Optima are in closed form.

use chancelp::distribution::{Normal, Observations, Scenarios};
use chancelp::{ChanceProblem, ProblemBuilder, Settings, Solution, Status};

use crate::common::{Z_95, assert_close};

const TARGETS: [f64; 4] = [0.0, 1e3, 1e6, 1e8];

#[track_caller]
fn assert_optimum(model: ProblemBuilder, right: f64) -> Solution {
    let solution =
        model.build().unwrap().solve_with(&Settings::default().with_proof(true)).unwrap();
    assert_close(solution.objective() / right, 1.0, 2e-6);
    assert_close(solution.bound().unwrap() / right, 1.0, 2e-6);
    assert_eq!(solution.status(), Status::Optimal, "{solution}");
    solution
}

#[test]
fn a_far_target_changes_neither_the_optimum_nor_its_prices() {
    for target in TARGETS {
        let mut model = ChanceProblem::builder();
        let (order, stock) = (model.variable("order", ..), model.variable("stock", ..));
        let other = model.variable("other", 0.0..=10.0);
        let demand = model.random(Normal::new([target], [[4.0]]).unwrap());
        let carried = model.constraint((stock - order).equals(1.0));
        let served = model.chance(stock.geq(demand[0]).probability_at_least(0.95));
        model.minimize((order - target).squared() + (other - 3.0).squared() + other);
        let excess = 2.0 * Z_95 - 1.0;
        let solution = assert_optimum(model, excess * excess + 2.75);
        assert_close(solution[order] - target, excess, 1e-5);
        let price = solution.sensitivity().unwrap().shadow_price(carried).unwrap();
        assert_close(price, -2.0 * excess, 1e-3);
        let later = Scenarios::new([[target + 3.0], [target + 4.0]]).unwrap();
        assert_eq!(solution.backtest(served, &later).unwrap().held(), 1);
    }
}

#[test]
fn integers_and_tables_reach_a_far_target_too() {
    for target in &TARGETS[1..] {
        let mut model = ChanceProblem::builder();
        let units = model.integers("units", 2, 0.0..);
        model.constraint(units.sum().leq(2.0 * target - 11.0));
        model.minimize((units[0] - *target).squared() + (units[1] - *target).squared());
        assert_optimum(model, 25.0 + 36.0);

        let mut model = ChanceProblem::builder();
        let stock = model.variables("stock", 2, 0.0..);
        let days = (0..10).map(f64::from).map(|day| [target + day, target + 9.0 - day]);
        let need = model.random(Scenarios::new(days.collect::<Vec<_>>()).unwrap());
        model.chance(stock[0].geq(need[0]).and(stock[1].geq(need[1])).probability_at_least(0.8));
        model.minimize((stock[0] - *target).squared() + (stock[1] - *target).squared());
        assert_optimum(model, 64.0 + 64.0);
    }
}

#[test]
fn observations_give_the_same_plan_around_any_target() {
    let excess = |target: f64| {
        let mut model = ChanceProblem::builder();
        let order = model.variable("order", ..);
        let days = (0..2_000).map(|day| [target + f64::from(day % 100) / 10.0]);
        let need = model.random(Observations::new(days.collect::<Vec<_>>(), 0.95).unwrap());
        model.chance(order.geq(need[0]).probability_at_least(0.9));
        model.minimize((order - target).squared());
        model.build().unwrap().solve().unwrap()[order] - target
    };
    // Nine days in ten need at most 8.9, and the test asks for a little more.
    assert!(TARGETS.into_iter().all(|target| (8.9..9.4).contains(&excess(target))));
}

#[test]
fn a_square_that_is_multiplied_out_keeps_its_digits() {
    for target in [1e3, 1e5] {
        let mut model = ChanceProblem::builder();
        let x = model.variable("x", ..);
        model.constraint(x.geq(target + 5.0));
        model.minimize(x.squared() - 2.0 * target * x + target * target);
        assert_optimum(model, 25.0);
    }
}

#[test]
fn a_small_weight_still_bounds_the_objective() {
    for weight in [1e-6, 1e-8, 1e-12] {
        let mut model = ChanceProblem::builder();
        let (made, sold) = (model.variable("made", 0.0..), model.variable("sold", 0.0..));
        model.constraint(sold.leq(made + 1.0));
        model.minimize(weight * made.squared() - sold);
        assert_optimum(model, -0.25 / weight - 1.0);
    }
}

#[test]
fn the_gap_is_that_of_the_objective_and_the_bound() {
    for constant in [0.0, -5.0, 100.0] {
        let mut model = ChanceProblem::builder();
        let stock = model.variables("stock", 2, 0.0..);
        let days = (0..500).map(|day| [f64::from(day % 7), f64::from(day % 11)]);
        let need = model.random(Observations::new(days.collect::<Vec<_>>(), 0.95).unwrap());
        model.chance(stock[0].geq(need[0]).and(stock[1].geq(need[1])).probability_at_least(0.8));
        model.minimize(stock.sum() + constant);
        let solution = model.build().unwrap().solve().unwrap();
        let gap = (solution.objective() - solution.bound().unwrap()) / solution.objective();
        assert_close(solution.gap().unwrap(), gap, 1e-12);
        assert!(gap > 0.01 && solution.to_string().contains(&format!("(gap {gap:.1e})")));
    }
}

#[test]
fn a_heavy_penalty_hides_no_other_term() {
    let sizes = [300.0, 400.0, 500.0, 600.0, 700.0, 800.0, 900.0, 1100.0];
    let costs = [0.31, 0.45, 0.48, 0.66, 0.69, 0.85, 0.88, 1.13];
    for weight in [1e2, 1e4, 1e6] {
        let mut model = ChanceProblem::builder();
        let picks = model.binaries("pick", 8);
        model.minimize(weight * (picks.dot(sizes) - 2400.0).squared() + picks.dot(costs));
        assert_optimum(model, 0.31 + 0.48 + 0.69 + 0.88);
    }
    for weight in [1e6, 1e10, 1e12, 1e14] {
        for target in [7.3, 1234.7, 1e6 + 0.3] {
            let mut model = ChanceProblem::builder();
            let (x, y) = (model.variable("x", ..), model.integer("y", 0.0..));
            model.minimize(weight * (x - y).squared() + (x - target).squared());
            let solution = model.build().unwrap().solve().unwrap();
            // Such weights may cost the proof, but not its truth.
            assert!(solution.bound().unwrap() <= 0.09 + 1e-6, "{solution}");
            assert!(solution.status() != Status::Optimal || solution.objective() < 0.1);
        }
    }
}

#[test]
fn terms_that_cancel_excuse_no_large_gap() {
    for mean in [1e6, 1e8, 1e9] {
        let mut model = ChanceProblem::builder();
        let stock = model.variables("stock", 2, 0.0..);
        let need = model.random(Normal::new([mean; 2], [[1.0, 0.0], [0.0, 1.0]]).unwrap());
        model.chance(stock[0].geq(need[0]).and(stock[1].geq(need[1])).probability_at_least(0.9025));
        model.minimize(stock.sum() - 2.0 * mean);
        let solution = model.build().unwrap().solve().unwrap();
        assert!(solution.status() != Status::Optimal || solution.objective() < 2.002 * Z_95);
    }
}
