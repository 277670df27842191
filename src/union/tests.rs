//! The formula and the estimates against closed forms.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use nalgebra::DMatrix;

use super::{Draws, HalfSpace, Part, Tail, Union};
use crate::numeric::shape::Shape;
use crate::numeric::special::{normal_cdf, normal_density};

/// A heavy-tailed case.
const STUDENT: Tail = Tail::Student { freedom: 4.0 };

/// Rows on a centred vector.
struct Fixture {
    center: Vec<f64>,
    shape: Arc<Shape>,
    components: Arc<[usize]>,
    directions: Vec<Vec<f64>>,
}

impl Fixture {
    fn new(shape: DMatrix<f64>, directions: Vec<Vec<f64>>) -> Self {
        let size = shape.nrows();
        let shape = Arc::new(Shape::trusted(shape));
        Self { center: vec![0.0; size], shape, components: (0..size).collect(), directions }
    }

    /// One row per component.
    fn correlated(size: usize, correlation: impl Fn(usize, usize) -> f64) -> Self {
        let matrix =
            DMatrix::from_fn(size, size, |a, b| if a == b { 1.0 } else { correlation(a, b) });
        let unit = |row: usize| (0..size).map(|other| f64::from(row == other)).collect();
        Self::new(matrix, (0..size).map(unit).collect())
    }

    /// The sides of a regular polygon: their covariance is singular, and they come in opposite pairs.
    fn polygon(sides: u32) -> Self {
        let normal = |side: u32| {
            let (sine, cosine) = (TAU * f64::from(side) / f64::from(sides)).sin_cos();
            vec![cosine, sine]
        };
        Self::new(DMatrix::identity(2, 2), (0..sides).map(normal).collect())
    }

    fn mixed(&self, tails: &[(f64, Tail)], limits: &[f64]) -> Union<'_> {
        let part = |&(weight, tail): &(f64, Tail)| Part {
            weight,
            center: &self.center,
            shape: &self.shape,
            tail,
        };
        let rows = self.directions.iter().zip(limits.iter().cycle());
        let spaces = rows.map(|(direction, &limit)| HalfSpace {
            components: &self.components,
            direction,
            limit,
        });
        Union::new(&tails.iter().map(part).collect::<Vec<_>>(), spaces.collect(), 0.0)
    }

    /// The limits repeat.
    fn union(&self, tail: Tail, limits: &[f64]) -> Union<'_> {
        self.mixed(&[(1.0, tail)], limits)
    }
}

fn draws(seed: u64) -> Draws<'static> {
    Draws { seed, limit: usize::MAX, poll: &|| Ok(()) }
}

/// The tail of the radius, averaged over the angle.
fn polygon_risk(tail: Tail, sides: u32, limit: f64) -> f64 {
    let beyond = |step: u32| {
        let square =
            (limit / (PI / f64::from(sides) * (f64::from(step) + 0.5) / 2e3).cos()).powi(2);
        match tail {
            Tail::Normal => (-square / 2.0).exp(),
            Tail::Student { freedom } => (1.0 + square / freedom).powf(-freedom / 2.0),
        }
    };
    (0..2_000).map(beyond).sum::<f64>() / 2e3
}

#[track_caller]
fn assert_ratio(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() <= tolerance, "{found} for {expected}");
}

#[track_caller]
fn assert_estimates(union: &Union, risk: f64) {
    let sums = union.sampler().estimate(1.0, draws(1)).unwrap();
    assert!(sums.error() <= 3e-3 * risk, "an error of {} in {risk}", sums.error());
    assert_ratio(sums.mean(), risk, 4.0 * sums.error() / risk + 1e-6);
}

#[test]
fn an_orthant_with_correlations_of_one_half_holds_one_in_its_size_plus_one() {
    for size in [2, 3, 10, 40] {
        let (rows, risk) = (Fixture::correlated(size, |_, _| 0.5), 1.0 - 1.0 / (size + 1) as f64);
        assert_ratio(rows.union(Tail::Normal, &[0.0]).exact_risk().unwrap(), risk, 1e-10);
        assert_estimates(&rows.union(Tail::Normal, &[0.0]), risk);
        assert_estimates(&rows.union(STUDENT, &[0.0]), risk);
    }
}

#[test]
fn orthants_of_two_and_three_rows_follow_the_arcsine_law() {
    for correlation in [-0.999_99, -0.6, 0.0, 0.3, 0.999_99f64] {
        let (rows, risk) =
            (Fixture::correlated(2, |_, _| correlation), 0.75 - correlation.asin() / TAU);
        assert_ratio(rows.union(Tail::Normal, &[0.0]).exact_risk().unwrap(), risk, 1e-10);
        assert_estimates(&rows.union(STUDENT, &[0.0]), risk);
    }
    for (pairs, has_formula) in [([0.3, -0.2, -0.4f64], true), ([0.5, 0.4, -0.3], false)] {
        let rows = Fixture::correlated(3, |a, b| pairs[a + b - 1]);
        let risk = 0.875 - pairs.iter().map(|pair| pair.asin()).sum::<f64>() / (2.0 * TAU);
        let union = rows.union(Tail::Normal, &[0.0]);
        assert_eq!(
            union.exact_risk().map(|exact| (exact - risk).abs() < 1e-10),
            has_formula.then_some(true)
        );
        assert_estimates(&union, risk);
    }
}

#[test]
fn independent_rows_multiply() {
    let (rows, limits) = (Fixture::correlated(30, |_, _| 0.0), [2.0, 2.5, 3.0]);
    let risk = 1.0 - limits.map(normal_cdf).iter().product::<f64>().powi(10);
    assert_ratio(rows.union(Tail::Normal, &limits).exact_risk().unwrap(), risk, 1e-12);
    assert_estimates(&rows.union(Tail::Normal, &limits), risk);
}

#[test]
fn a_polygon_is_estimated_as_well_at_any_risk() {
    let rows = Fixture::polygon(24);
    for (tail, limit) in
        [(Tail::Normal, 2.5), (Tail::Normal, 8.0), (STUDENT, 3.0), (STUDENT, 300.0)]
    {
        assert_estimates(&rows.union(tail, &[limit]), polygon_risk(tail, 24, limit));
    }
    let risk = 0.9 * polygon_risk(Tail::Normal, 24, 3.0) + 0.1 * polygon_risk(STUDENT, 24, 3.0);
    assert_estimates(&rows.mixed(&[(0.9, Tail::Normal), (0.1, STUDENT)], &[3.0]), risk);
}

#[test]
fn the_stated_error_is_the_true_one() {
    let (rows, risk) = (Fixture::polygon(12), polygon_risk(STUDENT, 12, 5.0));
    let sampler = rows.union(STUDENT, &[5.0]).sampler();
    let score = |seed: u64| {
        let sums = sampler.pilot(draws(seed)).unwrap();
        (sums.mean() - risk) / sums.error()
    };
    let scores: Vec<f64> = (0..400).map(score).collect();
    // Four standard errors of each of these two means.
    assert!((scores.iter().sum::<f64>() / 400.0).abs() < 0.2);
    assert_ratio(scores.iter().map(|score| score * score).sum(), 400.0, 0.29);
}

#[test]
fn a_price_is_the_chance_that_the_others_hold() {
    // Given the first at 1, the second is N(0.6, 0.8²); the other way round, N(0.9, 0.8²).
    let (rows, expected) =
        (Fixture::correlated(2, |_, _| 0.6), [0.9 / 0.8, 0.1 / 0.8].map(normal_cdf));
    let union = rows.union(Tail::Normal, &[1.0, 1.5]);
    let both = normal_density(1.0) * normal_density(0.9 / 0.8) / 0.8;
    for (slopes, tolerance) in [
        (union.exact_slopes().unwrap().1, 1e-8),
        (union.estimated_slopes(1.0, draws(2)).unwrap(), 0.03),
    ] {
        (0..2).for_each(|row| assert_ratio(slopes.prices[row], expected[row], tolerance));
        assert_ratio(slopes.links[0].value, both, 2.0 * tolerance);
        // The mean of a normal value that is cut off above.
        let below = 0.6 - 0.8 * normal_density(0.9 / 0.8) / expected[0];
        assert_ratio(slopes.means[0][0], 1.0, 1e-9);
        assert_ratio(slopes.means[0][1], below, 2.0 * tolerance);
    }
}

#[test]
fn the_prices_of_a_polygon_add_up_to_its_derivative() {
    for tail in [Tail::Normal, STUDENT] {
        let fall = (polygon_risk(tail, 10, 2.999) - polygon_risk(tail, 10, 3.001)) / 0.002;
        let rows = Fixture::polygon(10);
        let slopes = rows.union(tail, &[3.0]).estimated_slopes(1.0, draws(3)).unwrap();
        assert_ratio(slopes.prices.iter().sum::<f64>() * tail.density(3.0), fall, 0.02);
    }
}

#[test]
fn marks_weigh_what_lies_beyond_a_limit() {
    let rows = Fixture::polygon(10);
    let marks = rows.union(STUDENT, &[4.0]).marks(draws(4)).unwrap();
    for shift in [-0.5, 0.0, 2.0] {
        let beyond = marks.list.iter().filter(|mark| mark.excess > shift);
        assert_ratio(
            beyond.map(|mark| mark.weight).sum(),
            polygon_risk(STUDENT, 10, 4.0 + shift),
            0.03,
        );
    }
}
