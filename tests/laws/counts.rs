//! Discrete marginals and their sums, against statrs and enumeration.

use chancelp::distribution::{Independent, Marginal, MarginalParameters, Scenarios};
use chancelp::{Error, QuantileOracle};
use statrs::distribution::{self as reference, ContinuousCDF, Discrete, DiscreteCDF};

use crate::Outcome;

const LEVELS: [f64; 5] = [1e-6, 0.3, 0.6, 0.95, 0.999_999];

fn assert_same(
    law: &Independent,
    direction: &[f64],
    reference: &dyn DiscreteCDF<u64, f64>,
) -> Outcome {
    for level in LEVELS {
        let quantile = law.quantile(direction, level)?;
        let count = (quantile / direction[0]).round() as u64;
        assert!((quantile - direction[0] * count as f64).abs() <= 1e-12 * quantile);
        assert!(reference.cdf(count) >= level && (count == 0 || reference.cdf(count - 1) < level));
        assert!((law.probability(direction, quantile)? - reference.cdf(count)).abs() < 1e-9);
    }
    Ok(())
}

#[test]
fn counts_and_their_sums_are_exact_at_the_atoms() -> Outcome {
    for mean in [0.01, 7.0, 3e4] {
        assert_same(
            &Independent::new([Marginal::poisson(mean)?])?,
            &[1.0],
            &reference::Poisson::new(mean)?,
        )?;
        let three = Independent::iid(Marginal::poisson(mean)?, 3)?;
        assert_same(&three, &[0.1; 3], &reference::Poisson::new(3.0 * mean)?)?;
    }
    assert_same(
        &Independent::iid(Marginal::binomial(0.3, 50)?, 8)?,
        &[2.5; 8],
        &reference::Binomial::new(0.3, 400)?,
    )?;
    let waits = Independent::new([
        Marginal::negative_binomial(0.5, 0.2)?,
        Marginal::negative_binomial(4.0, 0.2)?,
    ])?;
    assert_same(&waits, &[1.0; 2], &reference::NegativeBinomial::new(4.5, 0.2)?)?;
    let sure = Independent::new([
        Marginal::binomial(1.0, 9)?,
        Marginal::poisson(0.0)?,
        Marginal::binomial(0.0, 4)?,
    ])?;
    assert_eq!(sure.quantile(&[-2.0, 1.0, 1.0], 0.9)?, -18.0);
    // A level that an atom reaches exactly stays on it.
    let coin = Independent::new([Marginal::discrete([5.0, 0.0, 5.0], [1.0, 7.0, 2.0])?])?;
    assert_eq!([0.7, 0.700_001].map(|level| coin.quantile(&[1.0], level)), [Ok(0.0), Ok(5.0)]);
    assert_eq!([0.3, 0.300_001].map(|level| coin.quantile(&[-1.0], level)), [Ok(-5.0), Ok(0.0)]);
    Ok(())
}

#[test]
fn a_sum_without_a_lattice_is_bounded_from_the_safe_side() -> Outcome {
    let weights: Vec<f64> = (2..20)
        .map(|term| f64::from(term).sqrt() * if term % 3 == 0 { -1.0 } else { 1.0 })
        .collect();
    let law = Independent::iid(Marginal::binomial(0.5, 1)?, weights.len())?;
    let mut sums = weights
        .iter()
        .fold(vec![0.0], |sums, weight| sums.iter().flat_map(|sum| [*sum, sum + weight]).collect());
    sums.sort_by(f64::total_cmp);
    for level in LEVELS {
        let (truth, bound) =
            (sums[(level * sums.len() as f64).ceil() as usize - 1], law.quantile(&weights, level)?);
        assert!((truth - 1e-9..truth + 0.01).contains(&bound), "{bound} for {truth}");
        let held = sums.partition_point(|&sum| sum <= truth + 1e-9) as f64 / sums.len() as f64;
        assert!((held - 1e-3..=held + 1e-12).contains(&law.probability(&weights, truth)?));
    }
    Ok(())
}

#[test]
fn counts_mix_with_continuous_values() -> Outcome {
    let (calls, noise) = (reference::Poisson::new(4.0)?, reference::Normal::new(1.0, 0.3)?);
    let sum = reference::Gamma::new(3.0, 2.0)?;
    let normal = Independent::new([Marginal::poisson(4.0)?, Marginal::normal(1.0, 0.3)?])?;
    let gammas = Independent::new([
        Marginal::poisson(4.0)?,
        Marginal::gamma(1.0, 2.0)?,
        Marginal::gamma(2.0, 2.0)?,
    ])?;
    for (law, rest) in [(normal, &noise as &dyn ContinuousCDF<f64, f64>), (gammas, &sum)] {
        let direction = &[-0.7, 1.0, 1.0][..law.dimension()];
        let quantile = law.quantile(direction, 0.9)?;
        let truth: f64 =
            (0..60).map(|count| calls.pmf(count) * rest.cdf(quantile + 0.7 * count as f64)).sum();
        assert!((truth - 0.9).abs() < 2e-7, "{truth}");
    }
    Ok(())
}

#[test]
fn draws_follow_the_law_and_parameters_come_back() -> Outcome {
    let law = Independent::new([
        Marginal::negative_binomial(3.0, 0.4)?,
        Marginal::triangular(1.0, 2.0, 5.0)?,
    ])?;
    let zeros = Scenarios::draw(&law, 50_000, 1)?.rows().filter(|row| row[0] == 0.0).count();
    assert!((zeros as f64 / 5e4 - 0.064).abs() < 0.005);
    assert!(matches!(
        law.marginals().iter().map(Marginal::parameters).collect::<Vec<_>>()[..],
        [
            MarginalParameters::NegativeBinomial { successes: 3.0, probability: 0.4, .. },
            MarginalParameters::Triangular { low: 1.0, mode: 2.0, high: 5.0, .. },
        ]
    ));
    assert_eq!(
        Marginal::discrete([2.0, 1.0], [3.0, 1.0])?.values(),
        Some(&[(1.0, 0.25), (2.0, 0.75)][..])
    );
    Ok(())
}

#[test]
fn bad_counts_are_refused() {
    for bad in [
        Marginal::poisson(-1.0),
        Marginal::poisson(f64::NAN),
        Marginal::binomial(1.5, 3),
        Marginal::negative_binomial(2.0, 0.0),
        Marginal::discrete([1.0], [0.0]),
        Marginal::discrete([1.0, 2.0], [1.0, -1.0]),
        Marginal::discrete([1.0], [1.0, 1.0]),
        Marginal::discrete([-1e300, 1e300], [1.0, 1.0]),
    ] {
        assert!(bad.is_err(), "{bad:?}");
    }
    for huge in [
        Marginal::poisson(1e300),
        Marginal::binomial(0.5, u64::MAX),
        Marginal::negative_binomial(1.0, 1e-300),
    ] {
        assert!(matches!(huge, Err(Error::LimitExceeded { .. })));
    }
}
