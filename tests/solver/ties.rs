//! Round numbers: plans that meet a limit or a probability exactly, in the user's decimals.

use chancelp::distribution::{Independent, Marginal, Scenarios};
use chancelp::{ChanceProblem, Law, Settings, Status};
use rand::RngExt;

use crate::common::{assert_close, generator};

#[test]
fn a_joint_probability_of_exactly_p_is_enough() {
    // Each demand is 10, 20 or 30, with weights in twentieths.
    for seed in 0..150 {
        let mut generator = generator(seed);
        let tails = [(); 2].map(|()| [(); 2].map(|()| generator.random_range(1..5)));
        let costs = [(); 2].map(|()| f64::from(generator.random_range(1..6)));
        let level = generator.random_range(16..20);
        let covered = |item: usize, stock: usize| 20 - tails[item][stock..].iter().sum::<i32>();
        let plans = (0..9).map(|code| [code % 3, code / 3]);
        let plans = plans.filter(|plan| covered(0, plan[0]) * covered(1, plan[1]) >= 20 * level);
        let cost = |plan: [usize; 2]| (0..2).map(|k| costs[k] * 10.0 * (plan[k] + 1) as f64).sum();
        let least = plans.map(cost).fold(f64::INFINITY, f64::min);

        let marginals = tails.map(|[a, b]| {
            let weights = [20 - a - b, a, b].map(|weight| f64::from(weight) / 20.0);
            Marginal::discrete([10.0, 20.0, 30.0], weights).unwrap()
        });
        let mut model = ChanceProblem::builder();
        let stock = model.variables("stock", 2, 0.0..);
        let demand = model.random(Independent::new(marginals).unwrap());
        model.minimize(stock.dot(costs));
        let served = stock[0].geq(demand[0]).and(stock[1].geq(demand[1]));
        model.chance(served.probability_at_least(f64::from(level) / 20.0));
        let solution = model.build().unwrap().solve().unwrap();
        assert_close(solution.objective(), least, 1e-6);
        assert_eq!(solution.status(), Status::Optimal, "seed {seed}");
    }
}

#[test]
fn the_safest_plan_may_have_no_room_to_spare() {
    for seed in 0..40 {
        let mut generator = generator(seed);
        let days = [(); 10].map(|()| [(); 2].map(|()| generator.random_range(1..10)));
        let met =
            |first: i32| days.iter().filter(|day| day[0] <= first && day[1] <= 10 - first).count();
        let most = (0..=10).map(met).max().unwrap() as f64 / 10.0;
        let unit = [1.0, 10.0][seed as usize % 2];

        let mut model = ChanceProblem::builder();
        let stock = model.variables("stock", 2, 0.0..);
        let days = days.map(|day| day.map(|value| f64::from(value) / unit));
        let demand = model.random(Scenarios::new(days).unwrap());
        model.constraint(stock.sum().leq(10.0 / unit));
        model.maximize_probability(stock[0].geq(demand[0]).and(stock[1].geq(demand[1])));
        let solution = model.build().unwrap().solve_with(&Settings::default().with_proof(true));
        assert_close(solution.unwrap().objective(), most, 1e-9);
    }
}

#[test]
fn proofs_keep_a_plan_that_holds_in_decimals() {
    // Three times the first value less the second is `limit` on two days of three, though not in doubles.
    for (first, second, limit) in [(0.1, 0.0, 0.3), (0.1, 0.3, 0.0), (1e6 + 0.1, 3e6 + 0.1, 0.2)] {
        let table = Scenarios::new([[first, second], [first, second], [0.0, second]]).unwrap();
        let marginals =
            [[0.0, first], [second; 2]].map(|own| Marginal::discrete(own, [1.0, 2.0]).unwrap());
        for law in [Law::from(table), Independent::new(marginals).unwrap().into()] {
            for is_integer in [false, true] {
                let mut model = ChanceProblem::builder();
                let extra = match is_integer {
                    true => model.integer("extra", 0.0..=9.0),
                    false => model.variable("extra", 0.0..=0.0),
                };
                let day = model.random(&law);
                model.minimize(extra);
                model.chance((3.0 * day[0] - day[1]).leq(extra + limit).probability_at_least(0.9));
                let problem = model.build().unwrap();
                assert!(problem.check(&[0.0]).unwrap().holds(), "{law:?} at {limit}");
                assert_eq!(problem.solve().unwrap().objective(), 0.0, "{law:?} at {limit}");
            }
        }
    }
}

#[test]
fn a_row_without_variables_may_be_tied_in_a_joint_constraint() {
    let mut model = ChanceProblem::builder();
    let stock = model.variable("stock", 0.0..);
    let day = model.random(Scenarios::new([[0.1, 1.0], [0.1, 2.0], [0.0, 3.0]]).unwrap());
    model.minimize(stock);
    model.chance((3.0 * day[0]).leq(0.3).and(stock.geq(day[1])).probability_at_least(0.9));
    assert_close(model.build().unwrap().solve().unwrap().objective(), 3.0, 1e-9);
}

#[test]
fn constants_and_coefficients_that_cancel_leave_nothing() {
    let mut model = ChanceProblem::builder();
    let (lots, idle) = (model.integer("lots", 0.0..), model.variable("idle", 0.0..=1e30));
    model.maximize(1e-30 * idle - lots);
    model.constraint((lots + 0.3).geq(0.1 * idle + 0.2 * idle - 0.3 * idle + 0.1 + 0.2));
    assert_close(model.build().unwrap().solve().unwrap().objective(), 1.0, 1e-9);
}

#[test]
fn a_decimal_beside_a_big_m_is_met_exactly() {
    let mut model = ChanceProblem::builder();
    let (lots, on) = (model.integer("lots", 0.0..), model.binary("on"));
    let share = model.variable("share", 0.0..=0.2);
    model.minimize(lots - 10.0 * on - share);
    model.constraint((1e12 * on - 0.3 * share - 0.2 * lots).leq(999_999_999_999.94));
    assert_close(model.build().unwrap().solve().unwrap().objective(), -10.2, 1e-9);
}

#[test]
fn a_quantile_of_exactly_zero_is_met_at_zero() {
    let mut model = ChanceProblem::builder();
    let lots = model.integer("lots", 0.0..=3.0);
    let gain =
        model.random(Independent::new([Marginal::uniform(-500.0, 4_500.0).unwrap()]).unwrap());
    model.minimize(lots);
    model.chance((1_000.0 * lots + gain[0]).geq(0.0).probability_at_least(0.9));
    assert_eq!(model.build().unwrap().solve().unwrap().objective(), 0.0);
}

#[test]
fn sums_of_decimal_values_tie_as_sums_of_integers_do() {
    // The sum of n values of 0, 1 or 3, by convolution.
    let sum_of = |count: usize| {
        let add = |old: Vec<f64>, _| {
            let at = |total: usize, step: usize| *old.get(total.wrapping_sub(step)).unwrap_or(&0.0);
            (0..old.len() + 3)
                .map(|total| 0.5 * at(total, 0) + 0.25 * (at(total, 1) + at(total, 3)))
                .collect()
        };
        (0..count).fold(vec![1.0], add)
    };
    // The first two are listed, and the others are on a lattice.
    for count in [2, 4, 6, 12] {
        // Two such sums are equal, or else either is the larger as often as the other.
        let right = 0.5 + 0.5 * sum_of(count).iter().map(|share| share * share).sum::<f64>();
        for values in [[10.1, 10.2, 10.4], [1.0, 2.0, 4.0], [100.0, 101.0, 103.0]] {
            for weight in [1.0, 0.7, 0.1, 100.1 - 100.0] {
                let mut model = ChanceProblem::builder();
                let room = model.integer("room", 0.0..=5.0);
                let marginal = Marginal::discrete(values, [0.5, 0.25, 0.25]).unwrap();
                let flow = model.random(Independent::iid(marginal, 2 * count).unwrap());
                let net = flow.dot([vec![weight; count], vec![-weight; count]].concat());
                let fits = model.chance(net.leq(room).probability_at_least(0.51));
                model.minimize(room);
                let solution = model.build().unwrap().solve().unwrap();
                assert_eq!((solution[room], solution.status()), (0.0, Status::Optimal));
                assert_close(solution[fits].probability(), right, 1e-12);
            }
        }
    }
}

#[test]
fn computed_weights_keep_their_lattice() {
    let solve = |shift: f64| {
        let mut model = ChanceProblem::builder();
        let room = model.variable("room", ..);
        let counts = model.random(Independent::iid(Marginal::poisson(5.0).unwrap(), 30).unwrap());
        let weights = (0..30).map(|item| (shift + 0.1 * f64::from(1 + item % 7)) - shift);
        model.chance(counts.dot(weights.collect::<Vec<_>>()).leq(room).probability_at_least(0.9));
        model.minimize(room);
        model.build().unwrap().solve().unwrap()
    };
    assert_eq!(solve(100.0).status(), Status::Optimal);
    assert_close(solve(100.0).objective(), solve(0.0).objective(), 1e-9);
}
