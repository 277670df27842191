//! Integers under discrete and skewed distributions, against enumeration.

use chancelp::distribution::{Independent, Marginal, Normal, Observations, Scenarios};
use chancelp::statrs::distribution::{self as reference, ContinuousCDF, DiscreteCDF};
use chancelp::{ChanceProblem, Event, Evidence, Law, LinearExpression, Settings, Status};
use rand::RngExt;

use crate::common::{assert_close, generator};

/// The members of a subset, given by its bits.
fn members(set: usize) -> impl Iterator<Item = usize> + Clone {
    (0..usize::BITS as usize).filter(move |index| set >> index & 1 == 1)
}

/// The least cost of a subset that passes a test.
fn cheapest(costs: &[f64], passes: impl Fn(usize) -> bool) -> f64 {
    let mut sets: Vec<(f64, usize)> = (0..1 << costs.len())
        .map(|set| (members(set).map(|index| costs[index]).sum(), set))
        .collect();
    sets.sort_by(|a, b| a.0.total_cmp(&b.0));
    sets.into_iter().find(|set| passes(set.1)).unwrap().0
}

fn coins(chances: &[f64]) -> impl Iterator<Item = Marginal> {
    chances.iter().map(|&chance| Marginal::binomial(chance, 1).unwrap())
}

fn phi(x: f64) -> f64 {
    reference::Normal::standard().cdf(x)
}

/// The cheapest sites, of which at least one must succeed.
fn sites(law: impl Into<Law>, costs: &[f64], level: f64) -> ChanceProblem {
    let mut model = ChanceProblem::builder();
    let (chosen, present) = (model.binaries("chosen", costs.len()), model.random(law));
    model.minimize(chosen.dot(costs));
    model.chance(chosen.dot(&present).geq(1.0).probability_at_least(level));
    model.build().unwrap()
}

#[test]
fn at_least_one_of_several_succeeds() {
    // The counts lie on both sides of the sizes at which the search is complete, and the outcomes are a table.
    for (seed, count) in [(0, 12), (1, 13), (2, 17), (3, 18)] {
        let mut random = generator(seed);
        let chances: Vec<f64> =
            (0..count).map(|_| f64::from(random.random_range(20..80)) / 100.0).collect();
        let costs: Vec<f64> = (0..count).map(|_| f64::from(random.random_range(10..60))).collect();
        let best = cheapest(&costs, |set| {
            members(set).map(|site| 1.0 - chances[site]).product::<f64>() <= 0.01
        });
        let solution =
            sites(Independent::new(coins(&chances)).unwrap(), &costs, 0.99).solve().unwrap();
        assert_eq!((solution.status(), solution.objective()), (Status::Optimal, best));
    }
}

#[test]
fn a_product_that_is_exactly_the_risk_is_enough() {
    let law = Independent::new(coins(&[0.5, 0.9, 0.96])).unwrap();
    assert_eq!(sites(law, &[1.0, 2.0, 4.0], 0.95).solve().unwrap().objective(), 3.0);
}

#[test]
fn observed_sites_keep_their_test() {
    let (chances, costs) = ([0.5, 0.6, 0.3, 0.7, 0.4, 0.8], [3.0, 4.0, 1.0, 6.0, 2.0, 9.0]);
    let days = Scenarios::draw(&Independent::new(coins(&chances)).unwrap(), 20_000, 1).unwrap();
    let days = Observations::new(days.rows().collect::<Vec<_>>(), 0.99).unwrap();
    let solution = sites(days, &costs, 0.9).solve().unwrap();
    assert!(matches!(solution.chances()[0].evidence(), Evidence::Test { .. }));
    let best = cheapest(&costs, |set| {
        members(set).map(|site| 1.0 - chances[site]).product::<f64>() <= 0.1
    });
    assert_eq!(solution.objective(), best);
}

#[test]
fn plants_that_may_be_out_meet_a_normal_load() {
    for (seed, count) in [(0, 8), (1, 10), (2, 13)] {
        let mut random = generator(seed);
        let sizes: Vec<f64> =
            (0..count).map(|_| 10.0 * f64::from(random.random_range(5..31))).collect();
        let ups: Vec<f64> = (0..count).map(|_| random.random_range(0.88..0.98)).collect();
        let costs: Vec<f64> =
            sizes.iter().map(|size| (size * random.random_range(0.8..1.2)).round()).collect();
        let peak = 0.4 * sizes.iter().sum::<f64>();
        let reliability = |set: usize| {
            let states = members(set).fold(vec![(0.0, 1.0)], |states, plant| {
                let both = |&(size, share): &(f64, f64)| {
                    [(size + sizes[plant], share * ups[plant]), (size, share * (1.0 - ups[plant]))]
                };
                states.iter().flat_map(both).collect()
            });
            states
                .iter()
                .map(|(size, share)| share * phi((size - peak) / (0.04 * peak)))
                .sum::<f64>()
        };
        let mut model = ChanceProblem::builder();
        let built = model.binaries("built", count);
        let load = Marginal::normal(peak, 0.04 * peak).unwrap();
        let xi = model.random(Independent::new(coins(&ups).chain([load])).unwrap());
        let supply: chancelp::BilinearExpression =
            (0..count).map(|plant| sizes[plant] * built[plant] * xi[plant]).sum();
        model.minimize(built.dot(&costs));
        model.chance(supply.geq(xi[count]).probability_at_least(0.99));
        let solution = model.build().unwrap().solve().unwrap();
        let best = cheapest(&costs, |set| reliability(set) >= 0.99);
        assert_eq!((solution.status(), solution.objective()), (Status::Optimal, best));
    }
}

#[test]
fn overbooking_follows_the_binomial_table() {
    let fares: Vec<f64> = (0..20).map(|booking| f64::from(200 - 5 * booking)).collect();
    let mut model = ChanceProblem::builder();
    let accepted = model.binaries("accepted", 20);
    let shows = model.random(Independent::new(coins(&[0.8; 20])).unwrap());
    model.maximize(accepted.dot(&fares));
    model.chance(accepted.dot(&shows).leq(14.0).probability_at_least(0.95));
    let fits = |count: &u64| reference::Binomial::new(0.8, *count).unwrap().cdf(14) >= 0.95;
    let best: f64 = fares[..(14..=20).rfind(fits).unwrap() as usize].iter().sum();
    let solution = model.build().unwrap().solve().unwrap();
    assert_eq!(solution.objective(), best);
    assert!(solution.bound().unwrap() >= best);
}

#[test]
fn general_integers_with_a_quantile_objective_are_proved() {
    // Gamma losses of shape 1/2 are not log-concave.
    let mut model = ChanceProblem::builder();
    let lots = model.integers("lots", 3, 0.0..=6.0);
    let losses = model.random(Independent::iid(Marginal::gamma(0.5, 1.0).unwrap(), 3).unwrap());
    model.constraint(lots.sum().equals(6.0));
    model.minimize_quantile(lots.dot(&losses), 0.95);
    let solution = model.build().unwrap().solve().unwrap();
    // Equal lots are best this far in the tail, and their loss is χ² with three degrees of freedom.
    assert_eq!(solution.status(), Status::Optimal);
    assert_close(solution.objective(), 7.814_727_903_251_179, 1e-6);
}

#[test]
fn an_underdog_takes_risks() {
    for (seed, correlation) in [(0, 0.0), (1, 0.0), (2, 0.3)] {
        let mut random = generator(seed);
        let means: Vec<f64> = (0..15).map(|_| random.random_range(10.0..16.0)).collect();
        let spreads: Vec<f64> = (0..15).map(|_| random.random_range(2.0..12.0)).collect();
        let covariance =
            |a: usize, b: usize| spreads[a] * spreads[b] * if a == b { 1.0 } else { correlation };
        let chance = |code: usize| {
            let picks = || (0..5).map(|place| 3 * place + code / 3usize.pow(place as u32) % 3);
            let variance: f64 = picks().flat_map(|a| picks().map(move |b| covariance(a, b))).sum();
            phi((picks().map(|player| means[player]).sum::<f64>() - 100.0) / variance.sqrt())
        };
        let mut model = ChanceProblem::builder();
        let plays = model.binaries("plays", 15);
        let points = model
            .random(Normal::new(&means, nalgebra::DMatrix::from_fn(15, 15, covariance)).unwrap());
        plays.chunks(3).for_each(|place| {
            _ = model.constraint(place.iter().sum::<LinearExpression>().equals(1.0))
        });
        model.maximize_probability(plays.dot(&points).geq(100.0));
        let solution = model.build().unwrap().solve().unwrap();
        assert_eq!(solution.status(), Status::Optimal);
        assert_close(solution.objective(), (0..243).map(chance).fold(0.0, f64::max), 1e-7);
    }
}

#[test]
fn few_outcomes_are_a_table() {
    // Both rows use the one yield, so the 20% in which it is 1/2 may be given up, and then 2x ≥ 8 and 2x + y ≥ 9.
    let mut model = ChanceProblem::builder();
    let made = model.variables("made", 2, 0.0..);
    let yields = [
        Marginal::discrete([0.5, 2.0, 3.0], [2.0, 3.0, 5.0]).unwrap(),
        Marginal::discrete([1.0, 4.0], [1.0, 1.0]).unwrap(),
    ];
    let xi = model.random(Independent::new(yields).unwrap());
    model.minimize(3.0 * made[0] + made[1]);
    let met =
        Event::all([(made[0] * xi[0]).geq(8.0), (made[0] * xi[0] + made[1] * xi[1]).geq(9.0)]);
    let chance = model.chance(met.probability_at_least(0.8));
    let solution =
        model.build().unwrap().solve_with(&Settings::default().with_proof(true)).unwrap();
    assert_eq!((solution.status(), solution[chance].evidence()), (Status::Optimal, Evidence::Law));
    assert_close(solution.objective(), 13.0, 1e-8);
    assert_close(solution[chance].probability(), 0.8, 1e-12);
}

#[test]
fn long_tailed_stocks_are_proved() {
    // A greedy allocation is optimal for equal costs and log-concave distributions.
    let laws: Vec<_> = (0..15)
        .map(|item| reference::NegativeBinomial::new(4.0, 4.0 / f64::from(84 + 3 * item)).unwrap())
        .collect();
    let mut stocks = vec![0; laws.len()];
    while laws.iter().zip(&stocks).map(|(law, &stock)| law.cdf(stock)).product::<f64>() < 0.9 {
        let gain =
            |item: &usize| laws[*item].cdf(stocks[*item] + 1) / laws[*item].cdf(stocks[*item]);
        let item = (0..laws.len()).max_by(|a, b| gain(a).total_cmp(&gain(b))).unwrap();
        stocks[item] += 1;
    }
    let mut model = ChanceProblem::builder();
    let held = model.variables("held", laws.len(), 0.0..);
    let marginals = laws.iter().map(|law| Marginal::negative_binomial(law.r(), law.p()).unwrap());
    let demand = model.random(Independent::new(marginals).unwrap());
    model.minimize(held.sum());
    model.chance(
        Event::all(held.iter().zip(&demand).map(|(own, need)| own.geq(need)))
            .probability_at_least(0.9),
    );
    let solution = model.build().unwrap().solve().unwrap();
    assert_eq!(
        (solution.status(), solution.objective()),
        (Status::Optimal, stocks.iter().sum::<u64>() as f64)
    );
}

#[test]
fn running_totals_of_counts_have_poisson_quantiles() {
    let mut model = ChanceProblem::builder();
    let stock = model.variables("stock", 120, 0.0..);
    let demand = model.random(
        Independent::new((0..120).map(|day| Marginal::poisson(f64::from(20 + day % 7)).unwrap()))
            .unwrap(),
    );
    model.minimize(stock.sum());
    for day in 0..120 {
        let total: chancelp::BilinearExpression = demand[..=day].iter().map(|&own| 1.0 * own).sum();
        model.chance(stock[day].geq(total).probability_at_least(0.95));
    }
    let (solution, mut mean) = (model.build().unwrap().solve().unwrap(), 0.0);
    for (day, &own) in (0..).zip(stock.iter()) {
        mean += f64::from(20 + day % 7);
        assert_close(
            solution[own],
            reference::Poisson::new(mean).unwrap().inverse_cdf(0.95) as f64,
            1e-6,
        );
    }
}

#[test]
fn a_cardinality_limit_on_a_table_is_near_the_best_of_all_subsets() {
    let mut random = generator(5);
    let loadings: Vec<[f64; 3]> =
        (0..9).map(|_| [(); 3].map(|()| random.random_range(-1.0..1.0))).collect();
    let day = |_| {
        let shocks = [(); 3].map(|()| random.random_range(-1.0..1.0f64).powi(3));
        let loss = |own: &[f64; 3]| {
            own.iter().zip(shocks).map(|(a, b)| a * b).sum::<f64>() + random.random_range(-0.3..0.3)
        };
        loadings.iter().map(loss).collect()
    };
    let days: Vec<Vec<f64>> = (0..200).map(day).collect();
    // Two holdings leave one weight, which a fine grid covers.
    let risk = |a: usize, b: usize, share: f64| {
        let mut losses: Vec<f64> =
            days.iter().map(|day| share * day[a] + (1.0 - share) * day[b]).collect();
        *losses.select_nth_unstable_by(189, f64::total_cmp).1
    };
    let pairs = (0..9).flat_map(|a| (0..a).map(move |b| (a, b)));
    let best = pairs
        .flat_map(|(a, b)| (0..=200).map(move |step| risk(a, b, f64::from(step) / 200.0)))
        .fold(f64::INFINITY, f64::min);
    let mut model = ChanceProblem::builder();
    let (weights, held) = (model.variables("weight", 9, 0.0..), model.binaries("held", 9));
    let losses = model.random(Scenarios::new(&days).unwrap());
    model.constraint(weights.sum().equals(1.0));
    model.constraint(held.sum().leq(2.0));
    (0..9).for_each(|asset| _ = model.constraint(weights[asset].leq(held[asset])));
    model.minimize_quantile(weights.dot(&losses), 0.95);
    assert!(model.build().unwrap().solve().unwrap().objective() <= 1.002 * best);
}

#[test]
fn counts_and_a_continuous_value_share_their_risk() {
    let counts = [20.0, 12.0].map(|mean| reference::Poisson::new(mean).unwrap());
    let gamma = reference::Gamma::new(4.0, 0.4).unwrap();
    let cost = |first: u64, second: u64| {
        let level = 0.9 / (counts[0].cdf(first) * counts[1].cdf(second));
        let third = if level < 1.0 { gamma.inverse_cdf(level) } else { f64::INFINITY };
        first as f64 + 1.2 * second as f64 + 1.5 * third
    };
    let costs = (20..40).flat_map(|first| (12..30).map(move |second| (first, second)));
    let optimum = costs.map(|pair| cost(pair.0, pair.1)).fold(f64::INFINITY, f64::min);
    // The norm does not bind, but its interior-point solves end just short of the counts' steps.
    for has_norm in [false, true] {
        let mut model = ChanceProblem::builder();
        let stock = model.variables("stock", 3, 0.0..=60.0);
        let marginals =
            [Marginal::poisson(20.0), Marginal::poisson(12.0), Marginal::gamma(4.0, 0.4)];
        let demand = model.random(Independent::new(marginals.map(Result::unwrap)).unwrap());
        model.minimize(stock.dot([1.0, 1.2, 1.5]));
        if has_norm {
            model.constraint(
                chancelp::norm((0..3).map(|k| stock[k] - [22.0, 14.0, 12.0][k])).leq(14.0),
            );
        }
        model.chance(Event::all((0..3).map(|k| stock[k].geq(demand[k]))).probability_at_least(0.9));
        let solution = model.build().unwrap().solve().unwrap();
        assert_close(solution.objective(), optimum, 1e-3);
        let [first, second] = [0, 1].map(|k| counts[k].cdf(solution[stock[k]] as u64));
        assert!(first * second * gamma.cdf(solution[stock[2]]) >= 0.9 - 1e-9, "{solution}");
    }
}
