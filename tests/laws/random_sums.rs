//! Seeded random sums of independent components: none is refused, and each is consistent.

use chancelp::distribution::{Generator, Independent, Marginal as M};
use chancelp::rand::{RngExt, SeedableRng};
use chancelp::{QuantileOracle, Result};

const LEVELS: [f64; 7] = [0.01, 0.4, 0.5, 0.75, 0.9, 0.99, 0.999];

/// Uniform in the logarithm.
fn between(generator: &mut Generator, low: f64, high: f64) -> f64 {
    low * (high / low).powf(generator.random())
}

/// A marginal with a spread of the order of `unit`, and the factor that its weight needs.
fn marginal(seed: u64, unit: f64) -> Result<(M, f64)> {
    let generator = &mut Generator::seed_from_u64(seed);
    let (shape, other) = (between(generator, 0.2, 30.0), between(generator, 0.2, 30.0));
    let marginal = match generator.random_range(0..11) {
        0 => M::uniform(-unit, 2.0 * unit),
        1 => M::normal(unit, unit),
        2 => M::exponential(1.0 / unit),
        3 => M::gamma(shape, shape.sqrt() / unit),
        4 => M::lognormal(unit.ln(), between(generator, 0.1, 2.5)),
        5 => M::laplace(-unit, unit),
        6 => M::logistic(0.0, unit),
        7 => M::cauchy(unit, unit),
        8 => M::weibull(2.0 * shape, unit),
        9 => M::triangular(0.0, unit * generator.random::<f64>(), unit),
        _ => return Ok((M::beta(shape, other)?, 1.0)),
    };
    Ok((marginal?, 1.0 / unit))
}

/// A sum: for each term the seed of its marginal and its weight, and then a level.
fn case(seed: u64) -> (Vec<(u64, f64)>, f64) {
    let generator = &mut Generator::seed_from_u64(seed);
    let count = [2, 2, 3, 3, 4, 6, 12][generator.random_range(0..7)];
    let least = [1.0, 0.1, 1e-12][generator.random_range(0..3)];
    let terms = (0..count).map(|index| {
        let sign = if generator.random() { 1.0 } else { -1.0 };
        (generator.random(), if index == 0 { sign } else { sign * between(generator, least, 1.0) })
    });
    (terms.collect(), LEVELS[seed as usize % LEVELS.len()])
}

fn build(terms: &[(u64, f64)], unit: impl Fn(usize) -> f64) -> Result<(Independent, Vec<f64>)> {
    let each = terms.iter().enumerate().map(|(index, &(seed, weight))| {
        marginal(seed, unit(index)).map(|(marginal, factor)| (marginal, weight * factor))
    });
    let (marginals, direction): (Vec<_>, _) = each.collect::<Result<_>>()?;
    Ok((Independent::new(marginals)?, direction))
}

#[test]
fn quantile_probability_and_support_point_agree() -> Result<()> {
    const STEP: f64 = 1e-5;
    for seed in 0..140 {
        let (terms, level) = case(seed);
        let (law, mut direction) = build(&terms, |_| 1.0)?;
        let quantile = law.quantile(&direction, level)?;
        let size = 1.0 + quantile.abs();
        let at = |side: f64| law.probability(&direction, quantile + side * 1e-14 * size);
        assert!(at(-1.0)? < level + 1e-12 && at(1.0)? > level - 1e-12, "seed {seed}");
        let point = law.support_point(&direction, level)?;
        let product: f64 = point.iter().zip(&direction).map(|(x, c)| x * c).sum();
        assert!((product - quantile).abs() < 1e-12 * size, "seed {seed}");
        direction[0] += STEP;
        let above = law.quantile(&direction, level)?;
        direction[0] -= 2.0 * STEP;
        let slope = (above - law.quantile(&direction, level)?) / (2.0 * STEP);
        assert!((slope - point[0]).abs() < 1e-6 * size, "seed {seed}: {slope} for {}", point[0]);
    }
    Ok(())
}

#[test]
fn units_and_order_do_not_matter() -> Result<()> {
    for seed in 200..256 {
        let (mut terms, level) = case(seed);
        let (law, direction) = build(&terms, |_| 1.0)?;
        let point = law.support_point(&direction, level)?;
        terms.reverse();
        let (other, weights) = build(&terms, |index| [1e9, 1e-9, 1.0][index % 3])?;
        let stretched: Vec<f64> = weights.iter().map(|weight| weight * 1e-9).collect();
        let moved = other.support_point(&stretched, level)?;
        let rescaled = moved.iter().zip(&weights).zip(&terms).map(|((x, c), term)| x * c / term.1);
        for (found, expected) in rescaled.rev().zip(point) {
            assert!((found - expected).abs() < 1e-9 * (1.0 + expected.abs()), "seed {seed}");
        }
    }
    Ok(())
}

#[test]
fn a_tail_of_one_in_a_billion_is_answered() -> Result<()> {
    for seed in 300..360 {
        let (law, direction) = build(&case(seed).0, |_| 1.0)?;
        let point = law.support_point(&direction, 1e-9)?;
        let quantile: f64 = point.iter().zip(&direction).map(|(x, c)| x * c).sum();
        let at = |side: f64| {
            law.probability(&direction, quantile + side * 1e-14 * (1.0 + quantile.abs()))
        };
        assert!(at(-1.0)? < 1.0001e-9 && at(1.0)? > 0.9999e-9, "seed {seed}");
    }
    Ok(())
}
