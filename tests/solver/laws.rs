//! Solves under factor models, moments, counts, copulas and a user's sampler.

use chancelp::distribution::{Copula, Independent, Marginal, Moments, Normal, Simulator};
use chancelp::rand::RngExt;
use chancelp::{ChanceProblem, Error, Event, Evidence, Law, QuantileOracle, Solution, Status};
use statrs::distribution::{DiscreteCDF, Poisson};

use crate::common::{Z_95, assert_close};

/// The quantile of the sum of some components.
fn quantile(law: impl Into<Law>, weights: &[f64], probability: f64) -> Solution {
    let mut model = ChanceProblem::builder();
    let values = model.random(law);
    model.minimize_quantile(values.dot(weights), probability);
    model.build().unwrap().solve().unwrap()
}

/// The cheapest stocks that cover every component at once.
fn stocks(law: impl Into<Law>, prices: &[f64], probability: f64) -> Result<Solution, Error> {
    let mut model = ChanceProblem::builder();
    let (stock, demand) = (model.variables("stock", prices.len(), ..), model.random(law));
    model.minimize(stock.dot(prices));
    model.chance(
        Event::all(stock.iter().zip(&demand).map(|(stock, demand)| stock.geq(demand)))
            .probability_at_least(probability),
    );
    model.build()?.solve()
}

#[test]
fn like_assets_of_a_factor_model_are_held_alike() {
    for (count, is_whole) in [(3_000, false), (12, true)] {
        let law =
            Normal::from_factors(vec![0.0; count], vec![[0.1]; count], vec![4.0; count]).unwrap();
        let mut model = ChanceProblem::builder();
        let held = if is_whole {
            model.integers("held", count, 0.0..=9.0)
        } else {
            model.variables("held", count, 0.0..)
        };
        let loss = model.random(law);
        model.constraint(held.sum().equals(count as f64));
        model.minimize_quantile(held.dot(&loss), 0.95);
        let (solution, count) = (model.build().unwrap().solve().unwrap(), count as f64);
        assert_close(
            solution.objective() / (Z_95 * (0.01 * count * count + 4.0 * count).sqrt()),
            1.0,
            1e-6,
        );
        assert_eq!(solution.status(), Status::Optimal);
    }
}

#[test]
fn moments_give_cantellis_cone_at_any_level() {
    for level in [0.2, 0.99] {
        let mut model = ChanceProblem::builder();
        let (u, xi) = (
            model.variables("u", 2, ..),
            model.random(Moments::new([0.0; 2], [[1.0, 0.0], [0.0, 1.0]]).unwrap()),
        );
        model.maximize(u.dot([3.0, 4.0]));
        let row = model.chance(u.dot(&xi).leq(1.0).probability_at_least(level));
        let solution = model.build().unwrap().solve().unwrap();
        assert_close(solution.objective(), 5.0 * ((1.0 - level) / level).sqrt(), 1e-5);
        assert_eq!(
            (solution.status(), solution[row].evidence()),
            (Status::Optimal, Evidence::WorstCase)
        );
        assert!(solution.to_string().contains("worst case"));
    }
}

#[test]
fn joint_counts_are_proved_and_agree_with_enumeration() {
    let (means, prices) = ([2.0, 9.0, 4.5], [1.0, 1.7, 4.2]);
    let table = means.map(|mean| {
        (0..30).map(|count| Poisson::new(mean).unwrap().cdf(count)).collect::<Vec<_>>()
    });
    for level in [0.4, 0.9, 0.999] {
        let plans = (0..27_000).map(|code| [code % 30, code / 30 % 30, code / 900]);
        let safe = plans
            .filter(|plan| (0..3).map(|item| table[item][plan[item]]).product::<f64>() >= level);
        let least = safe
            .map(|plan| (0..3).map(|item| prices[item] * plan[item] as f64).sum())
            .fold(f64::MAX, f64::min);
        let solution = stocks(
            Independent::new(means.map(|mean| Marginal::poisson(mean).unwrap())).unwrap(),
            &prices,
            level,
        )
        .unwrap();
        assert_close(solution.objective(), least, 1e-8);
        assert_eq!(solution.status(), Status::Optimal);
    }
}

#[test]
fn a_bounded_quantile_proves_nothing() {
    let weights: Vec<f64> = (2..20).map(|term| f64::from(term).sqrt()).collect();
    let law = Independent::iid(Marginal::binomial(0.5, 1).unwrap(), weights.len()).unwrap();
    let solution = quantile(&law, &weights, 0.9);
    assert_eq!((solution.status(), solution.bound()), (Status::Feasible, None));
    assert_eq!(
        (quantile(&law, &[1.0; 18], 0.9).status(), quantile(&law, &[1.0; 18], 0.9).objective()),
        (Status::Optimal, 12.0)
    );
}

#[test]
fn a_copula_is_exact_on_one_value_and_tested_on_more() {
    let marginals = [Marginal::exponential(1.0).unwrap(), Marginal::uniform(0.0, 2.0).unwrap()];
    let law = Copula::student(3.0, [[1.0, 1.0], [1.0, 1.0]], marginals).unwrap();
    let one = quantile(&law, &[2.0, 0.0], 0.95);
    assert_close(one.objective(), 2.0 * 20f64.ln(), 1e-9);
    assert_eq!((one.status(), one.chances()[0].evidence()), (Status::Optimal, Evidence::Law));
    let both = quantile(&law, &[1.0, 1.0], 0.8);
    assert!((0.0..0.05).contains(&(both.objective() - 5f64.ln() - 1.6)), "{both}");
}

/// Two copies of one uniform value, drawn into so many components.
struct Twins(usize);

impl QuantileOracle for Twins {
    fn dimension(&self) -> usize {
        2
    }

    fn quantile(&self, direction: &[f64], probability: f64) -> chancelp::Result<f64> {
        let weight = direction[0] + direction[1];
        Ok(weight * if weight > 0.0 { probability } else { 1.0 - probability })
    }

    fn sampler(&self) -> Option<Simulator> {
        Simulator::new(self.0, |generator, values| values.fill(generator.random())).ok()
    }
}

#[test]
fn a_users_sampler_lets_joint_rows_share_their_failures() {
    // Adding up the risks would cost 1.8.
    let solution = stocks(Box::new(Twins(2)), &[1.0, 1.0], 0.8).unwrap();
    assert!((1.6..1.63).contains(&solution.objective()), "{solution}");
    assert!(matches!(stocks(Twins(3), &[1.0, 1.0], 0.8), Err(Error::SizeMismatch { .. })));
}
