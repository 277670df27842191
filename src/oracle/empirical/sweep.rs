//! Many quantiles in any dimension: bracket each from a subsample, then read the rows once.
//!
//! The idea is that of Floyd and Rivest, "Expected time bounds for selection" (1975).

use super::band::{BLOCK_ROWS, Band};
use super::projection::Projector;
use super::selection::select;
use crate::distribution::{Scenarios, stream};
use crate::numeric::parallel;

/// Directions that share one pass over the rows, so that memory is read once for them all.
const GROUP: usize = 8;
/// The bracket's half-width in standard errors. It misses once in some 400 times, at the cost of
/// one plain selection.
const STANDARD_ERRORS: f64 = 3.0;

/// The quantile of each direction, or `None` where its bracket missed.
pub(super) fn quantiles(
    scenarios: &Scenarios,
    directions: &[f64],
    probability: f64,
) -> Vec<Option<f64>> {
    let dimension = scenarios.dimension();
    // This size balances the work on the subsample against the work on the band that it leaves.
    let size = (scenarios.len() as f64).powf(2.0 / 3.0) as usize;
    let mut generator = stream(0, 0);
    let subsample: Vec<f64> =
        (0..size).flat_map(|_| scenarios.random_row(&mut generator)).copied().collect();

    let groups: Vec<&[f64]> = directions.chunks(GROUP * dimension).collect();
    let answers = parallel::map(groups.len(), |group| {
        let mut bands: Vec<Band> = groups[group]
            .chunks(dimension)
            .map(|direction| bracket(&subsample, direction, probability))
            .collect();
        for (index, rows) in scenarios.as_flat().chunks(BLOCK_ROWS * dimension).enumerate() {
            let weights = scenarios.weights().map(|weights| &weights[index * BLOCK_ROWS..]);
            bands.iter_mut().for_each(|band| band.add_rows(rows, weights));
        }
        bands.into_iter().map(|band| band.quantile(scenarios, probability)).collect::<Vec<_>>()
    });
    answers.concat()
}

/// An empty band between two order statistics of the subsample.
fn bracket<'a>(subsample: &[f64], direction: &'a [f64], probability: f64) -> Band<'a> {
    let mut values = vec![0.0; subsample.len() / direction.len()];
    Projector::new(direction).apply(subsample, &mut values);
    let rank = probability * values.len() as f64;
    let margin = STANDARD_ERRORS * (rank * (1.0 - probability)).sqrt() + 2.0;
    let low_rank = (rank - margin) as usize;
    let low = select(&mut values, low_rank);
    let high = select(&mut values[low_rank..], (rank + margin).ceil() as usize - low_rank);
    Band::new(direction, low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY))
}
