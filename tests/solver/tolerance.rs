//! The feasibility tolerance: what sets it, and what may not widen it.

use chancelp::distribution::{Independent, Marginal, Mixture, Normal, Observations, Scenarios};
use chancelp::{ChanceProblem, Error, Event, Law, Settings, Status};

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::common::{Z_95, assert_close, generator};

#[test]
fn it_is_a_share_of_the_right_hand_side_whatever_else_the_model_has() {
    for has_unrelated_row in [false, true] {
        let mut model = ChanceProblem::builder();
        let (u, open) = (model.variables("u", 2, ..), model.binary("open"));
        model.minimize(u[0]);
        let limited = model.constraint(u.sum().leq(2_000.0));
        let balanced = model.constraint((2.0 * u[0] - 2.0 * u[1]).leq(0.0));
        let switched = model.constraint((u[0] + 1e12 * open).leq(1e12 + 1_000.0));
        if has_unrelated_row {
            model.constraint(u[0].leq(1e9));
        }
        let problem = model.build().unwrap();
        let check = problem.check(&[1_000.0, 1_000.0, 1.0]).unwrap();
        for (row, tolerance) in [(limited, 2e-5), (balanced, 2e-8), (switched, 1e-5)] {
            assert_close(check[row].tolerance() / tolerance, 1.0, 1e-3);
        }
        for (excess, holds) in [(0.9e-8, true), (1.1e-8, false)] {
            let check = problem.check(&[1_000.0, 1_000.0 - excess, 1.0]).unwrap();
            assert_eq!(check.holds(), holds, "{check}");
        }
        // Small values get no more than that share of themselves.
        assert!(!problem.check(&[2e-9, 1e-9, 0.0]).unwrap().holds());
    }
}

#[test]
fn settings_change_it() {
    let mut model = ChanceProblem::builder();
    let (stock, spare) = (model.variable("stock", 0.0..), model.variable("spare", 0.0..));
    let demand = model.random(Scenarios::new([[80.0], [100.0]]).unwrap());
    model.minimize(stock + spare);
    let room = model.constraint(stock.leq(100.0));
    let served = model.chance(stock.geq(demand[0]).probability_at_least(0.9));
    let problem = model.build().unwrap();
    let check = |point: [f64; 2], settings: &Settings| problem.check_with(&point, settings);
    let default = Settings::default();
    let [loose, exact] = [1e-4, 0.0].map(|share| default.clone().with_feasibility_tolerance(share));
    let absolute = default.clone().with_absolute_feasibility_tolerance(1e-6);
    for (point, settings, holds) in [
        ([100.005, 0.0], &default, false),
        ([100.005, 0.0], &loose, true),
        ([99.9995, 0.0], &default, false),
        ([99.9995, 0.0], &loose, true),
        ([100.0 + 1e-9, 0.0], &default, true),
        ([100.0 + 1e-9, 0.0], &exact, false),
        ([100.0, -1e-9], &loose, false),
        ([100.0, -1e-9], &absolute, true),
    ] {
        assert_eq!(check(point, settings).unwrap().holds(), holds, "{point:?} {settings:?}");
    }
    // The demand's standard deviation is 10.
    let report = check([100.0, 0.0], &loose).unwrap();
    assert_close(report[room].tolerance(), 1e-2, 1e-9);
    assert_close(report[served].tolerance(), 1e-3, 1e-9);
    assert_eq!(problem.solve_with(&exact).unwrap().objective(), 100.0);
    for bad in [-1e-9, f64::NAN, f64::INFINITY] {
        let relative = default.clone().with_feasibility_tolerance(bad);
        for settings in [relative, default.clone().with_absolute_feasibility_tolerance(bad)] {
            let error = problem.solve_with(&settings).unwrap_err();
            assert!(error.to_string().contains("feasibility tolerance"), "{error}");
        }
    }
}

/// Each distribution that can take these values with these weights in hundredths.
fn with_values(values: [f64; 3], weights: [usize; 3]) -> [Law; 4] {
    let rows = || values.iter().zip(weights).flat_map(|(&value, count)| vec![[value]; 20 * count]);
    let shares = weights.map(|weight| weight as f64 / 100.0);
    let parts = (0..3).map(|part| (shares[part], Normal::new([values[part]], [[0.0]]).unwrap()));
    [
        Scenarios::new(rows().collect::<Vec<_>>()).unwrap().into(),
        Independent::new([Marginal::discrete(values, shares).unwrap()]).unwrap().into(),
        Mixture::new(parts.collect::<Vec<_>>()).unwrap().into(),
        Observations::new(rows().collect::<Vec<_>>(), 0.99).unwrap().into(),
    ]
}

#[test]
fn no_other_scenario_widens_it() {
    for huge in [1e6, 1e10, 1e14, 1e20] {
        // A rare outlier, one beside a large offset, and a need that is mostly absent.
        let cases = [
            ([0.0, 2.0, huge], [80, 19, 1]),
            ([1e9, 1e9 + 2.0, 1e9 + huge], [80, 19, 1]),
            ([0.0, 2.0, -huge], [10, 20, 70]),
        ];
        for (values, weights) in cases {
            for law in with_values(values, weights) {
                let mut model = ChanceProblem::builder();
                let (stock, need) = (model.variable("stock", 0.0..), model.random(&law));
                model.minimize(stock);
                model.chance(stock.geq(need[0]).probability_at_least(0.95));
                let problem = model.build().unwrap();
                let holds = |stock: f64| problem.check(&[stock]).unwrap().holds();
                assert!(holds(values[1]) && !holds(values[1] - 0.001), "{law:?} {values:?}");
            }
        }
    }
}

#[test]
fn terms_that_cancel_in_one_scenario_do_not_widen_it() {
    let mut model = ChanceProblem::builder();
    let held = model.variable("held", 0.0..);
    let change = model.random(Scenarios::new([[-1.0], [1.0], [2.0], [4.0]]).unwrap());
    model.minimize(held);
    let left = model.chance((held + held * change[0]).geq(2.0).probability_at_least(0.5));
    assert_eq!(model.build().unwrap().check(&[1e9]).unwrap()[left].probability(), 0.75);
}

#[test]
fn outliers_do_not_steer_the_search() {
    for huge in [1e6, 1e14] {
        // One day in five needs up to 7 and 3, so a stock of 10 covers all but the outliers.
        let lumpy = |day: usize| match day {
            _ if day % 500 == 3 => [huge; 2],
            _ if day.is_multiple_of(5) => [(1 + day % 7) as f64, (1 + day % 3) as f64],
            _ => [0.0; 2],
        };
        let steady = |day: usize| if day % 1_000 == 3 { [huge; 2] } else { [7.0, 3.0] };
        for days in [(0..2_000).map(lumpy).collect::<Vec<_>>(), (0..2_000).map(steady).collect()] {
            let mut model = ChanceProblem::builder();
            let stock = model.variables("stock", 2, 0.0..);
            let need = model.random(Observations::new(days, 0.99).unwrap());
            model.minimize(stock.sum());
            let served = stock[0].geq(need[0]).and(stock[1].geq(need[1]));
            model.chance(served.probability_at_least(0.95));
            let solution = model.build().unwrap().solve().unwrap();
            assert!(solution.objective() <= 10.01, "{solution}");
        }
    }
}

#[test]
fn outliers_do_not_cost_a_table_its_proof() {
    let usual = |day: usize| [7, 11, 13].map(|stride| (day * stride % 17) as f64);
    for huge in [1e3, 1e10, 1e14] {
        let mut days: Vec<[f64; 3]> = (0..60).map(usual).collect();
        (days[5][0], days[17], days[40][2]) = (huge, [huge; 3], 2.0 * huge);
        let plans =
            (0..17 * 17 * 17).map(|code| [code % 17, code / 17 % 17, code / 289].map(f64::from));
        let covered =
            |plan: &[f64; 3]| days.iter().filter(|day| (0..3).all(|k| day[k] <= plan[k])).count();
        let costs = plans.filter(|plan| covered(plan) >= 42).map(|[a, b, c]| a + 2.0 * b + 3.0 * c);
        let least = costs.fold(f64::INFINITY, f64::min);

        let mut model = ChanceProblem::builder();
        let stock = model.variables("stock", 3, 0.0..);
        let need = model.random(Scenarios::new(days).unwrap());
        model.minimize(stock.dot([1.0, 2.0, 3.0]));
        model.chance(Event::all((0..3).map(|k| stock[k].geq(need[k]))).probability_at_least(0.7));
        let solution = model.build().unwrap().solve_with(&Settings::default().with_proof(true));
        let solution = solution.unwrap();
        assert_close(solution.objective(), least, 1e-6);
        assert_eq!(solution.status(), Status::Optimal, "{huge}");
    }
}

#[test]
fn jobs_on_one_machine_take_the_sum_of_their_lengths() {
    let cases = [(1.0, 1e6), (1.0, 1e9), (1.0, 1e12), (0.001, 1e6), (0.001, 1e12)];
    for ((unit, big), latest) in
        cases.into_iter().flat_map(|case| [(case, 100.0), (case, f64::INFINITY)])
    {
        let lengths = [3.0, 5.0, 2.0, 4.0].map(|length| unit * length);
        let mut model = ChanceProblem::builder();
        let (start, end) =
            (model.variables("start", 4, 0.0..=latest), model.variable("end", 0.0..));
        model.minimize(end);
        for job in 0..4 {
            model.constraint((start[job] + lengths[job]).leq(end));
            for other in 0..job {
                let first = model.binary("first");
                model.constraint(
                    (start[job] + lengths[job]).leq(start[other] + big * (1.0 - first)),
                );
                model.constraint((start[other] + lengths[other]).leq(start[job] + big * first));
            }
        }
        let problem = model.build().unwrap();
        let at_once = [&[0.0; 4][..], &[5.0 * unit], &[1.0; 6]].concat();
        assert!(!problem.check(&at_once).unwrap().holds());
        let solution = problem.solve().unwrap();
        assert_close(solution.objective() / unit, 14.0, 1e-5);
        assert_eq!(solution.status(), Status::Optimal, "{big} {latest}");
    }
}

#[test]
fn a_big_m_in_a_chance_row_lets_nothing_through() {
    for big in [1e6, 1e9, 3e10, 2e11, 1e12, 7e12] {
        let mut model = ChanceProblem::builder();
        let (stock, on) = (model.variable("stock", 0.0..), model.binary("on"));
        let need = model.random(Normal::new([5.0], [[1.0]]).unwrap());
        model.minimize(stock - 100.0 * on);
        model.chance((stock + big * (1.0 - on)).geq(need[0]).probability_at_least(0.95));
        let problem = model.build().unwrap();
        assert!(!problem.check(&[5.0 + Z_95 - 1e-6, 1.0]).unwrap().holds());
        assert_close(problem.solve().unwrap()[stock], 5.0 + Z_95, 1e-6 + 1e-15 * big);
    }
}

#[test]
fn an_equation_may_grow_far_beyond_its_limit_but_not_drift_there() {
    let mut model = ChanceProblem::builder();
    let saved = model.variables("saved", 150, 0.0..);
    model.minimize(saved[149]);
    for year in 1..150 {
        model.constraint((saved[year] - 1.3 * saved[year - 1]).equals(1.0));
    }
    let sum = (1.3f64.powi(149) - 1.0) / 0.3;
    assert_close(model.build().unwrap().solve().unwrap().objective() / sum, 1.0, 1e-9);

    let mut model = ChanceProblem::builder();
    let u = model.variables("u", 2, ..);
    model.minimize(u[0]);
    model.constraint((u[0] - u[1]).equals(1.0));
    let problem = model.build().unwrap();
    for far in [1e3, 1e9, 1e15, 1e20] {
        assert!(!problem.check(&[far, far]).unwrap().holds(), "at {far}");
    }
    assert_eq!(problem.solve().unwrap_err(), Error::Unbounded);
}

#[test]
fn an_inequality_among_huge_values_is_met_with_room_to_spare() {
    let mut model = ChanceProblem::builder();
    let (start, end) = (model.variable("start", 5e12..), model.variable("end", ..));
    model.minimize(end);
    let lasts = model.constraint((end - start).geq(1.0));
    let solution = model.build().unwrap().solve().unwrap();
    assert!(solution[lasts].tolerance() < 0.0);
    assert!((1.0..1.1).contains(&(solution[end] - solution[start])), "{solution}");
}

/// Three plants react to the demand so far. The dear ones stay idle, so their rows are all zero.
#[test]
fn rows_at_the_apex_of_their_cones_keep_the_proof() {
    let (periods, mut model) = (10, ChanceProblem::builder());
    let noise = model.random(Normal::standard(periods).unwrap());
    let (mut stock, mut cost) = (chancelp::BilinearExpression::from(500.0), Vec::new());
    for period in 0..periods {
        let season = 1.0 + 0.5 * (period as f64 / 4.0).sin();
        for price in [1.0, 1.5, 2.0, 9.0] {
            let (level, slopes) =
                (model.variable("level", ..), model.variables("slope", period, ..));
            let made = level + slopes.dot(&noise[..period]);
            model.chance(made.clone().geq(0.0).probability_at_least(0.95));
            model.chance(made.clone().leq(567.0).probability_at_least(0.95));
            stock += made;
            cost.push(price * season * level);
        }
        stock -= 1_000.0 * season * (1.0 + 0.1 * noise[period]);
        model.chance(stock.clone().geq(500.0).probability_at_least(0.95));
        model.chance(stock.clone().leq(2_000.0).probability_at_least(0.95));
    }
    model.minimize(cost.into_iter().sum::<chancelp::LinearExpression>());
    assert_eq!(model.build().unwrap().solve().unwrap().status(), Status::Optimal);
}

#[test]
fn an_outlier_that_is_the_only_variation_does_not_pass_for_the_objective_s_size() {
    for usual in [0.0, 4.0] {
        let mut model = ChanceProblem::builder();
        let gain = Marginal::discrete([-1e14, usual], [0.05, 0.95]).unwrap();
        let (held, gain) =
            (model.variable("held", 0.0..=1.0), model.random(Independent::new([gain]).unwrap()));
        model.maximize_assured(held + gain[0] + 5.0, 0.9);
        assert_close(model.build().unwrap().solve().unwrap().objective(), usual + 6.0, 1e-6);
    }
}

#[test]
fn a_start_that_leans_on_the_tolerance_does_not_displace_the_optimum() {
    let mut model = ChanceProblem::builder();
    let made = model.variable("made", 1e8 + 1.0..);
    model.minimize((made - (1e8 - 2.0)).squared());
    let solution =
        model.build().unwrap().solve_with(&Settings::default().with_start([1e8 + 0.5])).unwrap();
    assert_close(solution.objective(), 9.0, 1e-5);
    assert_eq!(solution.status(), Status::Optimal);
}

#[test]
fn a_loose_tolerance_does_not_loosen_integrality() {
    let mut model = ChanceProblem::builder();
    let open = model.binary("open");
    model.minimize(open);
    let settings = Settings::default().with_absolute_feasibility_tolerance(1e-2);
    let problem = model.build().unwrap();
    assert!(!problem.check_with(&[0.991], &settings).unwrap().holds());
    assert!(problem.check_with(&[1.0 - 1e-7], &settings).unwrap().holds());
}

#[test]
fn a_difference_of_timestamps_is_judged_exactly() {
    let now = 1.7e12;
    for length in [5.0, 5.3] {
        let mut model = ChanceProblem::builder();
        let (start, end) = (model.variable("start", now..), model.variable("end", 0.0..));
        model.constraint((end - start).equals(length));
        model.minimize(end);
        let problem = model.build().unwrap();
        assert_close(problem.solve().unwrap()[end] - now, length, 1e-3);
        assert!(!problem.check(&[now, now + length - 0.002]).unwrap().holds());
    }
    for law in with_values([1.0, 4.0, 8.0], [50, 47, 3]).into_iter().take(2) {
        let mut model = ChanceProblem::builder();
        let (start, end) = (model.variable("start", now..=now + 1.0), model.variable("end", 0.0..));
        let length = model.random(law);
        model.chance((end - start).geq(length[0]).probability_at_least(0.9));
        model.minimize(end - start);
        assert_close(model.build().unwrap().solve().unwrap().objective(), 4.0, 0.01);
    }
}

#[test]
fn an_outlier_within_the_quantile_is_avoided() {
    for outlier in [1e3, 1e10] {
        let mut model = ChanceProblem::builder();
        let amounts = model.variables("amount", 2, 0.0..);
        let risky = Marginal::discrete([1.0, 2.0, outlier], [0.5, 0.4, 0.1]).unwrap();
        let price =
            model.random(Independent::new([risky, Marginal::normal(2.0, 1.0).unwrap()]).unwrap());
        model.chance(price.dot(&amounts).leq(10.0).probability_at_least(0.95));
        model.maximize(amounts.sum());
        assert!(model.build().unwrap().solve().unwrap().objective() > 10.0 / (2.0 + Z_95) - 1e-4);
    }
}

#[test]
fn an_outlier_that_is_cheap_to_cover_does_not_cost_the_proof() {
    let mut generator = generator(5);
    let mut day = |number: usize| -> [f64; 3] {
        let [first, second, third]: [f64; 3] = generator.random();
        [
            if number.is_multiple_of(15) { 1e6 * (1.0 + first) } else { first },
            10.0 * second,
            10.0 * third,
        ]
    };
    let days: Vec<[f64; 3]> = (0..60).map(&mut day).collect();
    for price in [1e-7, 5e-7, 9e-7] {
        let mut right = f64::INFINITY;
        for (first, second) in days.iter().flat_map(|a| days.iter().map(|b| (a[0], b[1]))) {
            let covered = days.iter().filter(|day| day[0] <= first && day[1] <= second);
            let mut thirds: Vec<f64> = covered.map(|day| day[2]).collect();
            thirds.sort_by(f64::total_cmp);
            right = thirds.get(47).map_or(right, |third| right.min(price * first + second + third));
        }
        let mut model = ChanceProblem::builder();
        let stock = model.variables("stock", 3, 0.0..);
        let need = model.random(Scenarios::new(days.clone()).unwrap());
        model.chance(
            Event::all((0..3).map(|item| stock[item].geq(need[item]))).probability_at_least(0.8),
        );
        model.minimize(stock.dot([price, 1.0, 1.0]));
        let solution =
            model.build().unwrap().solve_with(&Settings::default().with_proof(true)).unwrap();
        assert_eq!(solution.status(), Status::Optimal);
        assert_close(solution.objective(), right, 1e-5);
    }
}

/// An eighth of the losses are the outlier, so it is the 90% quantile. Its rounding exceeds all other values.
#[test]
fn a_quantile_at_a_huge_observation_passes_its_held_out_test() {
    for (outlier, fee) in [(1e14, 0.2), (2e14, 0.2), (2e14, 0.5), (3e15, 1.0)] {
        let values = [outlier, 0.2, -0.6, 0.0, -1.2, 0.2, -0.8, -1.0];
        let mut rows: Vec<[f64; 1]> = (0..1_000).map(|row| [values[row % 8]]).collect();
        rows.shuffle(&mut generator(0));
        let mut model = ChanceProblem::builder();
        let loss = model.random(Observations::new(rows, 0.999).unwrap());
        let open = model.binary("open");
        model.constraint(open.geq(1.0));
        model.minimize_quantile(fee * open - 10.0 + loss[0], 0.9);
        let solution = model.build().unwrap().solve().unwrap();
        assert_close(solution.objective() / outlier, 1.0, 1e-6);
    }
}
