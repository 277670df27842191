//! The oracle of scenarios, against a sort.

use chancelp::distribution::{Generator, Scenarios};
use chancelp::rand::seq::SliceRandom;
use chancelp::rand::{RngExt, SeedableRng};
use chancelp::{Error, QuantileOracle};
use rand_distr::StandardNormal;

/// The levels tried, in thousandths, so that the reference needs only whole numbers.
const LEVELS: [u64; 7] = [1, 100, 500, 550, 900, 950, 999];

/// Makes component `k` of row `index` from a normal draw and the row's first normal draw.
type Shape = fn(index: usize, k: usize, own: f64, first: f64) -> f64;

const SHAPES: [(&str, Shape); 14] = [
    ("normal", |_, _, own, _| own),
    ("correlated", |_, _, own, first| 3.0 * first + 1e-4 * own),
    ("collinear", |_, k, _, first| first * (0.1 + k as f64) + 0.3),
    ("heavy tails", |_, _, own, _| 1.0 / own),
    ("skewed", |_, _, own, _| (4.0 * own).exp()),
    ("few values", |_, _, own, _| own.round() / 10.0),
    ("mostly zero", |_, _, own, _| (own - 1.5).max(0.0)),
    ("one point", |_, k, _, _| 0.1 * k as f64),
    ("sorted", |index, k, _, _| (index * (k + 1)) as f64),
    ("periodic", |index, k, _, _| (index % (64 << (k % 8))) as f64),
    ("far from zero", |_, _, own, first| 1e15 + own + first),
    ("mixed units", |_, k, own, first| (own + first) * [1e-9, 1e9][k % 2]),
    ("subnormal", |_, _, own, first| (own + first) * 1e-321),
    ("huge", |_, _, own, first| (own + first) * 1e290),
];

fn normals(generator: &mut Generator, count: usize) -> Vec<f64> {
    generator.sample_iter(StandardNormal).take(count).collect()
}

fn sample(generator: &mut Generator, shape: Shape, rows: usize, dimension: usize) -> Scenarios {
    let draws = normals(generator, rows * dimension);
    let value = |at: usize| {
        let (index, k) = (at / dimension, at % dimension);
        shape(index, k, draws[at], draws[at - k])
    };
    Scenarios::from_flat((0..draws.len()).map(value).collect(), dimension).unwrap()
}

/// Random directions, directions of whole numbers that make ties, sparse ones, and zero.
fn directions(generator: &mut Generator, dimension: usize) -> Vec<f64> {
    let mut all = normals(generator, 13 * dimension);
    all[..4 * dimension].iter_mut().for_each(|weight| *weight = weight.round());
    for direction in all.chunks_mut(dimension).skip(3).take(3) {
        direction[dimension.div_ceil(8)..].fill(0.0);
        direction.shuffle(generator);
    }
    all[..dimension].fill(0.0);
    all
}

/// The product in the crate's order of summation: four running sums, then the rest.
fn product(row: &[f64], direction: &[f64]) -> f64 {
    let whole = row.len() / 4 * 4;
    let lane = |start| (start..whole).step_by(4).fold(0.0, |sum, k| sum + row[k] * direction[k]);
    let head = (lane(0) + lane(2)) + (lane(1) + lane(3));
    (whole..row.len()).fold(head, |sum, k| sum + row[k] * direction[k])
}

fn by_sorting(sample: &Scenarios, weights: &[u64], direction: &[f64], level: u64) -> f64 {
    let mut pairs: Vec<(f64, u64)> =
        sample.rows().map(|row| product(row, direction)).zip(weights.iter().copied()).collect();
    pairs.sort_unstable_by(|left, right| left.0.total_cmp(&right.0));
    let total: u64 = weights.iter().sum();
    let mut passed = 0;
    let reached = pairs.iter().find(|pair| {
        passed += pair.1;
        1000 * passed >= level * total
    });
    reached.unwrap().0
}

/// Every shape, with and without weights, at a level that changes from one to the next.
fn matches_a_sort(rows: usize, dimension: usize) {
    let mut generator = Generator::seed_from_u64((rows + dimension) as u64);
    for (name, shape) in SHAPES {
        let plain = sample(&mut generator, shape, rows, dimension);
        let mut counts: Vec<u64> =
            (0..rows).map(|_| generator.random_range(0..4_u64).pow(3)).collect();
        counts[rows / 2] += 1 + generator.random_range(0..2) * rows as u64;
        let weights: Vec<f64> = counts.iter().map(|&count| count as f64 * 0.1).collect();
        let weighted = plain.clone().with_weights(weights).unwrap();
        for (sample, counts) in [(plain, vec![1; rows]), (weighted, counts)] {
            let directions = directions(&mut generator, dimension);
            let level = LEVELS[generator.random_range(0..LEVELS.len())];
            let probability = level as f64 / 1000.0;
            let together = sample.quantiles(&directions, probability).unwrap();
            assert_eq!(together.len() * dimension, directions.len());
            for (direction, found) in directions.chunks(dimension).zip(together) {
                let expected = by_sorting(&sample, &counts, direction, level).to_bits();
                let case = format!("{name}, {sample:?}, {direction:?}, {probability}");
                assert_eq!(found.to_bits(), expected, "{case}");
                let alone = sample.quantile(direction, probability).unwrap();
                assert_eq!(alone.to_bits(), expected, "{case}");
            }
        }
    }
}

#[test]
fn small_samples_match_a_sort() {
    for rows in [1, 2, 3, 20, 100, 1000] {
        [1, 2, 4, 9].into_iter().for_each(|dimension| matches_a_sort(rows, dimension));
    }
}

#[test]
fn medium_samples_match_a_sort_in_any_dimension() {
    [1, 2, 3, 4, 5, 6, 23].into_iter().for_each(|dimension| matches_a_sort(2000, dimension));
}

#[test]
fn large_samples_match_a_sort_in_few_dimensions() {
    [1, 2, 3].into_iter().for_each(|dimension| matches_a_sort(30_000, dimension));
}

#[test]
fn a_projection_split_into_tasks_keeps_its_rows_in_order() {
    let rows = 300_000;
    let values = (0..rows).flat_map(|row| [f64::from(row), 1.0, 0.5]).collect();
    let weights: Vec<f64> = (0..rows).map(|row| f64::from(row == 234_567)).collect();
    let sample = Scenarios::from_flat(values, 3).unwrap().with_weights(weights).unwrap();
    assert_eq!(sample.quantile(&[1.0, 1.0, 2.0], 0.5), Ok(234_569.0));
}

#[test]
fn a_level_that_is_a_whole_number_of_rows_takes_that_row() {
    for rows in [100, 1000, 100_000] {
        let plain = Scenarios::from_flat((1..=rows).map(f64::from).collect(), 1).unwrap();
        let weighted = plain.clone().with_weights(vec![0.1; rows as usize]).unwrap();
        for percent in 1..100 {
            let (level, row) = (f64::from(percent) / 100.0, f64::from(percent * rows / 100));
            for sample in [&plain, &weighted] {
                assert_eq!(sample.quantile(&[1.0], level), Ok(row));
                assert_eq!(sample.quantile(&[1.0], level + 1e-10), Ok(row + 1.0));
            }
        }
    }
}

#[test]
fn extreme_levels_take_the_extreme_rows_of_positive_weight() {
    let sample = Scenarios::from_flat(vec![1.0, 2.0, 3.0, 4.0], 1).unwrap();
    let inner = sample.clone().with_weights([0.0, 1.0, 1.0, 0.0]).unwrap();
    let (least, most) = (f64::MIN_POSITIVE, 1.0_f64.next_down());
    assert_eq!([least, most].map(|p| sample.quantile(&[1.0], p).unwrap()), [1.0, 4.0]);
    assert_eq!([least, most].map(|p| inner.quantile(&[1.0], p).unwrap()), [2.0, 3.0]);
}

#[test]
fn a_probability_counts_ties() {
    let sample = Scenarios::new([[1.0, 1.0], [2.0, 0.0], [0.0, 2.0], [3.0, 3.0]]).unwrap();
    let at = |sample: &Scenarios, threshold| sample.probability(&[1.0, 1.0], threshold).unwrap();
    assert_eq!([2.0_f64.next_down(), 2.0, 6.0].map(|y| at(&sample, y)), [0.0, 0.75, 1.0]);
    let weighted = sample.with_weights([1.0, 0.0, 3.0, 4.0]).unwrap();
    assert_eq!([1.0, 2.0, 6.0].map(|y| at(&weighted, y)), [0.0, 0.5, 1.0]);
}

#[test]
fn the_support_point_of_normal_draws_is_near_that_of_the_law() {
    // The standard normal law has the point z c / |c|, and z is 1.28155 at 0.9.
    let sample = sample(&mut Generator::seed_from_u64(1), SHAPES[0].1, 400_000, 2);
    let point = sample.support_point(&[3.0, -4.0], 0.9).unwrap();
    assert!((point[0] - 0.6 * 1.28155).abs() < 0.05 && (point[1] + 0.8 * 1.28155).abs() < 0.05);
}

#[test]
fn a_support_point_lies_on_the_plane_of_the_quantile() {
    let mut generator = Generator::seed_from_u64(2);
    for (name, shape) in &SHAPES[..10] {
        for rows in [1, 7, 3000] {
            let sample = sample(&mut generator, *shape, rows, 3);
            let direction = normals(&mut generator, 3);
            let point = sample.support_point(&direction, 0.8).unwrap();
            let miss = product(&point, &direction) - sample.quantile(&direction, 0.8).unwrap();
            let size: f64 = point.iter().zip(&direction).map(|(x, c)| (x * c).abs()).sum();
            assert!(miss.abs() <= 1e-12 * size, "{name}, {rows} rows: {miss}");
        }
    }
}

#[test]
fn the_support_point_at_an_atom_is_the_weighted_mean_of_its_rows() {
    let sample = Scenarios::new([[0.0, 9.0], [1.0, 2.0], [1.0, 6.0], [2.0, 9.0]]).unwrap();
    let sample = sample.with_weights([1.0, 6.0, 2.0, 1.0]).unwrap();
    let point = sample.support_point(&[1.0, 0.0], 0.5).unwrap();
    assert!((point[0] - 1.0).abs() < 1e-15 && (point[1] - 3.0).abs() < 1e-14);
}

#[test]
fn bad_questions_are_refused() {
    let sample = Scenarios::from_flat(vec![1e300; 80_000], 2).unwrap();
    assert!(matches!(sample.quantile(&[1.0], 0.5), Err(Error::SizeMismatch { .. })));
    assert!(matches!(sample.quantiles(&[1.0; 3], 0.5), Err(Error::SizeMismatch { .. })));
    assert!(matches!(sample.quantiles(&[1.0, f64::NAN], 0.5), Err(Error::NotFinite { .. })));
    assert!(matches!(sample.probability(&[1.0; 2], f64::NAN), Err(Error::NotFinite { .. })));
    assert!(matches!(sample.quantiles(&[1.0; 2], 1.0), Err(Error::InvalidProbability { .. })));
    assert!(matches!(sample.support_point(&[1.0; 2], 0.0), Err(Error::InvalidProbability { .. })));
    assert!(matches!(sample.quantiles(&[1e10, -1e10].repeat(20), 0.5), Err(Error::Oracle { .. })));
    assert_eq!(sample.quantiles(&[], 0.5), Ok(vec![]));
}
