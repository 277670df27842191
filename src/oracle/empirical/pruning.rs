//! Many quantiles in few dimensions, each from only the cells that its plane may cut.

use super::band::Band;
use super::projection::Projector;
use super::selection::{quantile_of, reaches};
use super::subsample::{Subsample, bracket};
use crate::distribution::{Cells, Scenarios};
use crate::numeric::parallel;
use crate::numeric::vector::short_dot;

/// Scenarios for a first bracket, which may be coarse since the cells then narrow it.
const SUBSAMPLE: usize = 384;
/// Histogram bins across that bracket: many to a cell.
const BINS: usize = 256;
/// With scenarios spread evenly in their cells, the quantile lies in this middle fraction of its bounds.
const LIKELY_SHARE: f64 = 0.2;
/// Far more than the rounding of a sum of the cells' shares.
const SUM_ROUNDING: f64 = 1e-9;

/// The quantile of each direction, or `None` where a bracket missed or a bound overflowed.
pub(super) fn quantiles(
    scenarios: &Scenarios,
    cells: &Cells,
    directions: &[f64],
    probability: f64,
) -> Vec<Option<f64>> {
    let dimension = scenarios.dimension();
    let subsample = Subsample::new(scenarios, SUBSAMPLE);
    parallel::map(directions.len() / dimension, |index| {
        let direction = &directions[index * dimension..][..dimension];
        let (lows, highs) = cells.bounds(direction)?;
        let histogram = Histogram::new(subsample.project(direction), probability);
        // Moving each scenario to its cell's lower bound can only lower the quantile; likewise above.
        let low = histogram.narrow(&lows, cells.shares(), probability).0;
        let high = histogram.narrow(&highs, cells.shares(), probability).1.max(low);
        let search = |low: f64, high: f64| {
            let mut band = Band::new(direction, low, high);
            for (cell, &share) in cells.shares().iter().enumerate() {
                if highs[cell] < low {
                    band.add_below(cells.count(cell), share);
                } else if lows[cell] <= high {
                    let (rows, weights) = cells.contents(cell);
                    band.add_rows(rows, weights);
                }
            }
            band.quantile(scenarios, probability)
        };
        let (middle, reach) = (low.midpoint(high), LIKELY_SHARE * (high - low) / 2.0);
        let likely = reach.is_finite().then(|| search(middle - reach, middle + reach));
        likely.flatten().or_else(|| search(low, high))
    })
}

/// A lower bound on the quantile of each direction, unless one overflows.
pub(super) fn floors(
    scenarios: &Scenarios,
    cells: &Cells,
    directions: &[f64],
    probability: f64,
) -> Option<Vec<f64>> {
    let dimension = scenarios.dimension();
    let subsample = Subsample::new(scenarios, SUBSAMPLE);
    let floors = parallel::map(directions.len() / dimension, |index| {
        let direction = &directions[index * dimension..][..dimension];
        let lows = cells.extremes(direction, -1.0)?;
        let histogram = Histogram::new(subsample.project(direction), probability);
        let guess = histogram.narrow(&lows, cells.shares(), probability).0;
        // The bracket may be wrong, so verify that too little probability lies below the guess.
        let flags: Vec<f64> = lows.iter().map(|&low| f64::from(low < guess)).collect();
        let is_floor = guess.is_finite()
            && short_dot(&flags, cells.shares()) < probability * (1.0 - SUM_ROUNDING);
        let least = || quantile_of(&lows, Some(cells.shares()), probability * (1.0 - SUM_ROUNDING));
        Some(if is_floor { guess } else { least() })
    });
    floors.into_iter().collect()
}

/// For each limit, how many projections are at most that. Only cells that straddle a limit are projected.
pub(super) fn counts<const LIMITS: usize>(
    cells: &Cells,
    direction: &[f64],
    limits: [f64; LIMITS],
) -> Option<[usize; LIMITS]> {
    let ((lows, highs), projector) = (cells.bounds(direction)?, Projector::new(direction));
    let mut counts = [0; LIMITS];
    for (cell, (&low, &high)) in lows.iter().zip(&highs).enumerate() {
        if limits.iter().all(|&limit| high <= limit) {
            counts = counts.map(|count| count + cells.count(cell));
        } else if limits.iter().any(|&limit| low <= limit) {
            counts = projector.fold(cells.contents(cell).0, counts, |counts, _, value| {
                std::array::from_fn(|place| counts[place] + usize::from(value <= limits[place]))
            });
        }
    }
    Some(counts)
}

/// A bracket, and equal bins across as much of it as the subsample covers.
struct Histogram {
    low: f64,
    high: f64,
    start: f64,
    step: f64,
}

impl Histogram {
    fn new(mut values: Vec<f64>, probability: f64) -> Self {
        let (low, high) = bracket(&mut values, probability);
        let inside = || values.iter().copied().filter(|value| (low..=high).contains(value));
        let start = if low.is_finite() { low } else { inside().fold(high, f64::min) };
        let end = if high.is_finite() { high } else { inside().fold(low, f64::max) };
        Self { low, high, start, step: (end - start) / BINS as f64 }
    }

    /// The ends of the bin that holds the quantile of `values`. The outer bins reach to the ends
    /// of the bracket.
    fn narrow(&self, values: &[f64], shares: &[f64], probability: f64) -> (f64, f64) {
        let mut bins = [0.0; BINS];
        let (end, scale) = (self.edge(BINS - 1), self.step.recip());
        let mut passed = 0.0;
        for (&value, &share) in values.iter().zip(shares) {
            if value < self.start {
                passed += share;
            } else if value < end {
                bins[(((value - self.start) * scale) as usize).min(BINS - 1)] += share;
            }
        }
        let is_reached = |&bin: &usize| {
            passed += bins[bin];
            reaches(passed, probability)
        };
        match (0..BINS - 1).find(is_reached) {
            Some(0) => (self.low, self.edge(1)),
            Some(bin) => (self.edge(bin), self.edge(bin + 1)),
            None => (end, self.high),
        }
    }

    fn edge(&self, bin: usize) -> f64 {
        self.start + bin as f64 * self.step
    }
}
