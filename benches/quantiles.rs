//! Sample quantiles in many directions, beside a projection and a selection for each on one thread.
//!
//! `first call` includes all that the sample works out about its rows; `later call` reuses it.
//! Set `RAYON_NUM_THREADS=1` to keep the crate on one thread too.

mod timing;

use chancelp::QuantileOracle;
use chancelp::distribution::{Generator, Scenarios};
use chancelp::rand::{RngExt, SeedableRng};
use criterion::{Criterion, criterion_group, criterion_main};
use rand_distr::StandardNormal;
use timing::Group;

const PROBABILITY: f64 = 0.9;

fn normal_values(count: usize, seed: u64) -> Vec<f64> {
    Generator::seed_from_u64(seed).sample_iter(StandardNormal).take(count).collect()
}

/// The plain method at its best: the dimension is a constant, and one buffer serves throughout.
fn project_and_select<const N: usize>(values: &[f64], directions: &[f64]) -> Vec<f64> {
    let rows = values.as_chunks::<N>().0;
    let index = (PROBABILITY * rows.len() as f64).ceil() as usize - 1;
    let mut projections = vec![0.0; rows.len()];
    let quantile = |direction: &[f64; N]| {
        for (projection, row) in projections.iter_mut().zip(rows) {
            *projection = row.iter().zip(direction).map(|(x, c)| x * c).sum();
        }
        *projections.select_nth_unstable_by(index, f64::total_cmp).1
    };
    directions.as_chunks::<N>().0.iter().map(quantile).collect()
}

fn compare<const N: usize>(criterion: &mut Criterion, rows: usize, count: usize) {
    let values = normal_values(rows * N, 1);
    let directions = normal_values(count * N, 2);
    let fresh = || Scenarios::from_flat(values.clone(), N).unwrap();
    let tuned = |sample: &Scenarios| sample.quantiles(&directions, PROBABILITY).unwrap();

    let mut group = Group::new(criterion, format!("{count} quantiles of {rows} x {N}"));
    group.time("project and select", || project_and_select::<N>(&values, &directions));
    group.time_on("first call", fresh, tuned);
    let used = fresh();
    group.time("later call", || tuned(&used));
    group.print_ratios("project and select");
}

fn quantiles(criterion: &mut Criterion) {
    compare::<2>(criterion, 1_000_000, 128);
    compare::<3>(criterion, 200_000, 386);
    compare::<3>(criterion, 8_000, 1_538);
    compare::<20>(criterion, 100_000, 64);
}

criterion_group! {
    name = benches;
    config = timing::brief();
    targets = quantiles
}
criterion_main!(benches);
