//! Many quantiles in any dimension: bracket each, then read the scenarios once.

use super::band::{BLOCK_ROWS, Band};
use super::subsample::{Subsample, bracket};
use crate::distribution::Scenarios;
use crate::numeric::parallel;

/// Directions that share one pass over the scenarios, so that memory is read once for them all.
const GROUP: usize = 8;

/// The quantile of each direction, or `None` where its bracket missed.
pub(super) fn quantiles(
    scenarios: &Scenarios,
    directions: &[f64],
    probability: f64,
) -> Vec<Option<f64>> {
    let dimension = scenarios.dimension();
    // This size balances the work on the subsample against the work on the band that it leaves.
    let subsample = Subsample::new(scenarios, (scenarios.len() as f64).powf(2.0 / 3.0) as usize);
    let empty_band = |direction| {
        let (low, high) = bracket(&mut subsample.project(direction), probability);
        Band::new(direction, low, high)
    };
    let groups: Vec<&[f64]> = directions.chunks(GROUP * dimension).collect();
    let answers = parallel::map(groups.len(), |group| {
        let mut bands: Vec<Band> = groups[group].chunks(dimension).map(empty_band).collect();
        for (index, rows) in scenarios.as_flat().chunks(BLOCK_ROWS * dimension).enumerate() {
            let weights = scenarios.weights().map(|weights| &weights[index * BLOCK_ROWS..]);
            bands.iter_mut().for_each(|band| band.add_rows(rows, weights));
        }
        bands.into_iter().map(|band| band.quantile(scenarios, probability)).collect::<Vec<_>>()
    });
    answers.concat()
}
