//! The check on scenarios: an exact count, in one pass at most.

use super::tolerance::RowValue;
use crate::distribution::Scenarios;
use crate::numeric::parallel;
use crate::numeric::tolerance::ROUNDING;
use crate::oracle::empirical;

/// Numbers per block: its sums stay in the cache.
const BLOCK_NUMBERS: usize = 1 << 14;

/// The share of the scenarios that hold with each of some allowances.
pub(super) struct Shares<const ALLOWANCES: usize> {
    pub(super) together: [f64; ALLOWANCES],
    pub(super) rows: Vec<[f64; ALLOWANCES]>,
}

/// `limits` gives a row's limit with each allowance, ascending. The last one also gets the rounding of each
/// scenario's own terms.
pub(super) fn shares<const ALLOWANCES: usize>(
    scenarios: &Scenarios,
    values: &[RowValue],
    limits: &dyn Fn(&RowValue) -> [f64; ALLOWANCES],
) -> Shares<ALLOWANCES> {
    let limits: Vec<[f64; ALLOWANCES]> = values.iter().map(limits).collect();
    // No scenario has more rounding than this.
    let reach = |value: &RowValue| {
        let weight: f64 = value.direction.iter().map(|weight| weight.abs()).sum();
        ROUNDING * scenarios.largest_value() * weight
    };
    let (reaches, last): (Vec<f64>, usize) = (values.iter().map(reach).collect(), ALLOWANCES - 1);
    if let ([value], None) = (values, scenarios.weights())
        && value.direction.len() == scenarios.dimension()
        && let Some(counts) = empirical::counts_in_cells(scenarios, &value.direction, limits[0])
        && empirical::counts_in_cells(scenarios, &value.direction, [limits[0][last] + reaches[0]])
            == Some([counts[last]])
    {
        let together = counts.map(|count| count as f64 / scenarios.len() as f64);
        return Shares { together, rows: vec![together] };
    }
    let (dimension, length) =
        (scenarios.dimension(), BLOCK_NUMBERS.div_ceil(scenarios.dimension()));
    // For each row, then for all together: the weight that holds with each allowance.
    let count_block = |block: usize| {
        let range = block * length..scenarios.len().min((block + 1) * length);
        let draws = &scenarios.as_flat()[range.start * dimension..range.end * dimension];
        let weights = scenarios.weights().map(|weights| &weights[range.clone()]);
        let (mut worst, mut sums) = (vec![0u8; range.len()], vec![0.0; range.len()]);
        let mut totals = Vec::with_capacity(values.len() + 1);
        for ((value, limits), reach) in values.iter().zip(&limits).zip(&reaches) {
            if value.direction.len() == dimension {
                empirical::project_rows(draws, &value.direction, &mut sums);
            } else {
                sums.iter_mut()
                    .zip(draws.chunks_exact(dimension))
                    .for_each(|(sum, draw)| *sum = value.apply(draw));
            }
            let is_near = |sum: f64| (limits[last] < sum) & (sum <= limits[last] + reach);
            if sums.iter().fold(false, |any, &sum| any | is_near(sum)) {
                for (sum, draw) in sums.iter_mut().zip(draws.chunks_exact(dimension)) {
                    if is_near(*sum) && *sum <= value.limit_for_sample(limits[last], draw) {
                        *sum = limits[last];
                    }
                }
            }
            if values.len() == 1 && weights.is_none() {
                // The common case, in loops that vectorise.
                let count = |limit: f64| sums.iter().filter(|&&sum| sum <= limit).count() as f64;
                let least = count(limits.iter().copied().fold(f64::INFINITY, f64::min));
                let most = count(limits.iter().copied().fold(f64::NEG_INFINITY, f64::max));
                let counts = if least == most { [least; ALLOWANCES] } else { limits.map(count) };
                return vec![counts; 2];
            }
            let mut own = vec![ALLOWANCES as u8; sums.len()];
            for &limit in limits {
                let pairs = own.iter_mut().zip(&sums);
                pairs.for_each(|(exceeded, &sum)| *exceeded -= u8::from(sum <= limit));
            }
            worst.iter_mut().zip(&own).for_each(|(worst, &own)| *worst = own.max(*worst));
            totals.push(weigh::<ALLOWANCES>(&own, weights));
        }
        totals.push(weigh(&worst, weights));
        totals
    };
    let mut rows = vec![[0.0; ALLOWANCES]; values.len() + 1];
    for totals in parallel::map(scenarios.len().div_ceil(length), count_block) {
        let pairs = rows.iter_mut().flatten().zip(totals.iter().flatten());
        pairs.for_each(|(sum, total)| *sum += total);
    }
    let all = if scenarios.weights().is_some() { 1.0 } else { scenarios.len() as f64 };
    rows.iter_mut().flatten().for_each(|sum| *sum = (*sum / all).min(1.0));
    Shares { together: rows.pop().unwrap_or([0.0; ALLOWANCES]), rows }
}

/// For each allowance, the weight of the scenarios that exceed only smaller ones.
fn weigh<const ALLOWANCES: usize>(exceeded: &[u8], weights: Option<&[f64]>) -> [f64; ALLOWANCES] {
    std::array::from_fn(|allowance| {
        let holds = |count: &u8| *count <= allowance as u8;
        match weights {
            None => f64::from(exceeded.iter().map(|count| u32::from(holds(count))).sum::<u32>()),
            Some(weights) => {
                let held = exceeded.iter().zip(weights).filter(|pair| holds(pair.0));
                held.fold(0.0, |sum, pair| sum + pair.1)
            }
        }
    })
}
