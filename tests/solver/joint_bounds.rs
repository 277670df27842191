//! How near the plans, bounds and prices of joint constraints come to the truth.

use std::f64::consts::{PI, TAU};

use chancelp::distribution::{Independent, Marginal, Mixture, Normal, Student};
use chancelp::{ChanceId, ChanceProblem, Event, Evidence, Law, Settings, Status, Unproved};
use statrs::distribution::ContinuousCDF;

use crate::common::assert_close;

const SIDES: u32 = 8;
const IDENTITY: [[f64; 2]; 2] = [[1.0, 0.0], [0.0, 1.0]];

/// The chance that a spherical pair lies beyond a radius.
type RadialTail = fn(f64) -> f64;

fn spherical_laws() -> [(Law, RadialTail); 3] {
    let wide = Normal::new([0.0; 2], [[9.0, 0.0], [0.0, 9.0]]).unwrap();
    let mixture = Mixture::new([(0.9, Normal::standard(2).unwrap()), (0.1, wide)]).unwrap();
    [
        (Normal::standard(2).unwrap().into(), |r| (-r * r / 2.0).exp()),
        (Student::new(5.0, [0.0; 2], IDENTITY).unwrap().into(), |r| (1.0 + r * r / 5.0).powf(-2.5)),
        (mixture.into(), |r| 0.9 * (-r * r / 2.0).exp() + 0.1 * (-r * r / 18.0).exp()),
    ]
}

fn angle(side: u32) -> f64 {
    TAU * f64::from(side) / f64::from(SIDES)
}

/// The polygon of least perimeter that holds a random pair. The regular one is the best.
fn fence(law: &Law, probability: f64) -> (ChanceProblem, ChanceId) {
    let mut model = ChanceProblem::builder();
    let (limit, xi) = (model.variables("limit", SIDES as usize, ..), model.random(law.clone()));
    model.minimize(limit.sum() / f64::from(SIDES));
    let inside = (0..SIDES).map(|side| {
        (angle(side).cos() * xi[0] + angle(side).sin() * xi[1]).leq(limit[side as usize])
    });
    let chance = model.chance(Event::all(inside).probability_at_least(probability));
    (model.build().unwrap(), chance)
}

/// The tail at the polygon's edge, averaged over the direction.
fn risk(tail: RadialTail, limits: &[f64]) -> f64 {
    let edge = |step: u32| {
        let direction = PI * (f64::from(step) + 0.5) / 1e3;
        let reach = (0..).zip(limits).map(|(side, limit)| (direction - angle(side)).cos() / limit);
        reach.fold(0.0, f64::max).recip()
    };
    (0..2_000).map(|step| tail(edge(step))).sum::<f64>() / 2e3
}

fn regular_risk(tail: RadialTail, limit: f64) -> f64 {
    risk(tail, &[limit; SIDES as usize])
}

#[test]
fn plans_are_safe_and_bounds_true_and_both_are_close() {
    for (law, tail) in spherical_laws() {
        for seed in 0..8 {
            let allowed = if seed % 2 == 0 { 0.05 } else { 1e-6 };
            let (problem, chance) = fence(&law, 1.0 - allowed);
            let solution = problem.solve_with(&Settings::default().with_seed(seed)).unwrap();
            let spent = risk(tail, solution.values()) / allowed;
            assert!((0.98..=1.0).contains(&spent), "{spent} of the risk is spent: {solution}");
            assert!(1.0 - solution[chance].probability() >= spent * allowed);
            let at_bound = regular_risk(tail, solution.bound().unwrap()) / allowed;
            assert!((1.0..1.05).contains(&at_bound), "the bound is worth {at_bound}: {solution}");
            assert_eq!(
                (solution.unproved(), solution.bound_confidence()),
                (Some(Unproved::Estimated), Some(0.999))
            );
        }
    }
}

#[test]
fn the_check_tells_a_safe_plan_from_one_that_just_misses() {
    let [(law, tail), ..] = spherical_laws();
    let (limits, own) = ([4.5; SIDES as usize], regular_risk(tail, 4.5));
    for (allowed, holds) in [(1.02 * own, true), (0.999 * own, false)] {
        let check = fence(&law, 1.0 - allowed).0.check(&limits).unwrap();
        let Evidence::Test { frequency, .. } = check.chances()[0].evidence() else { panic!() };
        assert_close((1.0 - frequency) / own, 1.0, 0.01);
        assert_eq!(check.holds(), holds);
    }
}

#[test]
fn the_price_of_an_estimated_probability_is_its_derivative() {
    for (law, tail) in spherical_laws() {
        let (problem, chance) = fence(&law, 0.95);
        let solution = problem.solve().unwrap();
        let (prices, limit) = (solution.sensitivity().unwrap(), solution.objective());
        let slope = 0.002 / (regular_risk(tail, limit - 0.001) - regular_risk(tail, limit + 0.001));
        assert_close(prices.probability_price(chance).unwrap() / slope, 1.0, 0.03);
        assert_close(prices.slack_price(chance).unwrap(), -1.0, 1e-4);
    }
}

/// The cheapest stocks that cover three demands at once, with at most `cap` of the first.
fn stocks(law: &Law, is_whole: bool, cap: f64, probability: f64) -> (ChanceProblem, ChanceId) {
    let mut model = ChanceProblem::builder();
    let stock = [("a", cap), ("b", 60.0), ("c", 60.0)].map(|(name, most)| match is_whole {
        true => model.integer(name, 0.0..=most),
        false => model.variable(name, 0.0..=most),
    });
    let demand = model.random(law.clone());
    model.minimize(PRICES[0] * stock[0] + PRICES[1] * stock[1] + PRICES[2] * stock[2]);
    let covered = (0..3).map(|item| stock[item].geq(demand[item]).named(ITEMS[item]));
    let chance = model.chance(Event::all(covered).probability_at_least(probability));
    (model.build().unwrap(), chance)
}

const ITEMS: [&str; 3] = ["bolts", "nuts", "washers"];
const PRICES: [f64; 3] = [1.0, 2.3, 7.1];
const MEANS: [f64; 3] = [4.0, 6.0, 3.0];
const LOADINGS: [f64; 3] = [3.0, -2.0, 4.0];

fn exponentials() -> Law {
    Independent::new(MEANS.map(|mean| Marginal::exponential(mean.recip()).unwrap())).unwrap().into()
}

/// Each demand is its mean, plus its loading times a common factor, plus noise of deviation 3.
fn one_factor() -> Law {
    let row = |a: usize| [0, 1, 2].map(|b| LOADINGS[a] * LOADINGS[b] + 9.0 * f64::from(a == b));
    Normal::new(MEANS, [0, 1, 2].map(row)).unwrap().into()
}

#[test]
fn whole_stocks_are_proved_and_agree_with_enumeration() {
    let normal = statrs::distribution::Normal::standard();
    let independent = |item: usize, stock: f64, _: f64| 1.0 - (-stock / MEANS[item]).exp();
    let given_factor = |item: usize, stock: f64, factor: f64| {
        normal.cdf((stock - MEANS[item] - LOADINGS[item] * factor) / 3.0)
    };
    type Held<'a> = &'a dyn Fn(usize, f64, f64) -> f64;
    let laws: [(Law, Held); 2] = [(exponentials(), &independent), (one_factor(), &given_factor)];
    let factors: Vec<f64> = (-14..=14).map(|step| f64::from(step) / 2.0).collect();
    for (law, held) in laws {
        let table = [0, 1, 2].map(|item| -> Vec<Vec<f64>> {
            (0..40)
                .map(|stock| factors.iter().map(|&at| held(item, f64::from(stock), at)).collect())
                .collect()
        });
        let probability = |stock: &[usize; 3]| {
            let term = |(node, at): (usize, &f64)| {
                (-at * at / 2.0).exp()
                    * (0..3).map(|item| table[item][stock[item]][node]).product::<f64>()
            };
            factors.iter().enumerate().map(term).sum::<f64>() / 2.0 / TAU.sqrt()
        };
        for level in [0.3, 0.8, 0.97] {
            let least = (0..64_000)
                .map(|code| [code % 40, code / 40 % 40, code / 1_600])
                .filter(|stock| probability(stock) >= level)
                .map(|stock| (0..3).map(|item| PRICES[item] * stock[item] as f64).sum())
                .fold(f64::MAX, f64::min);
            let solution = stocks(&law, true, 60.0, level).0.solve().unwrap();
            assert_eq!((solution.status(), solution.bound_confidence()), (Status::Optimal, None));
            assert_close(solution.objective(), least, 1e-9);
        }
    }
}

#[test]
fn exact_prices_agree_with_finite_differences() {
    for law in [exponentials(), one_factor()] {
        let tight = Settings::default().with_tolerance(1e-9);
        let cost =
            |level: f64| stocks(&law, false, 13.0, level).0.solve_with(&tight).unwrap().objective();
        let (problem, chance) = stocks(&law, false, 13.0, 0.8);
        let prices = problem.solve().unwrap().sensitivity().unwrap();
        let slope = (cost(0.801) - cost(0.799)) / 0.002;
        assert_close(prices.probability_price(chance).unwrap() / slope, 1.0, 1e-3);
        assert!(!prices.is_estimate());
    }
}

#[test]
fn the_report_ranks_the_rows_by_their_risk() {
    let (problem, chance) = stocks(&exponentials(), false, 60.0, 0.9);
    let solution = problem.solve().unwrap();
    let shares = solution[chance].risk_shares();
    assert_eq!(
        shares.iter().map(|share| share.name()).collect::<Vec<_>>(),
        ["washers", "nuts", "bolts"]
    );
    // At the optimum a row's odds of failing are in proportion to its price times its mean.
    let odds = |place: usize| shares[place].risk() / (1.0 - shares[place].risk());
    assert_close(odds(0) / odds(2), 7.1 * 3.0 / 4.0, 1e-3);
    assert_close(shares.iter().map(|share| share.share()).sum(), 1.0, 1e-12);
    let report = solution.to_string();
    assert!(report.find("washers").unwrap() < report.find("bolts").unwrap(), "{report}");
}
