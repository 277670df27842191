//! Ranks, and the memory of a stationary series.

use super::order;

/// A batch must be this many times as long as the memory that it measures.
const BATCH_PER_MEMORY: f64 = 8.0;
/// A series must have at least this many batches.
const MIN_BATCHES: usize = 8;

/// The integrated autocorrelation time: how many values say as much about their mean as one independent value.
///
/// It is from overlapping batch means, extrapolated in the batch length (Vats and Flegal, 2022), plus one standard
/// error. It is at least 1.
pub(crate) fn memory(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count;
    if !variance.is_normal() || values.len() < MIN_BATCHES {
        return 1.0;
    }
    let mut sums = vec![0.0];
    values.iter().for_each(|value| sums.push(sums[sums.len() - 1] + value - mean));
    let at = |batch: usize| {
        let squares: f64 =
            sums.iter().zip(&sums[batch..]).map(|(start, end)| (end - start).powi(2)).sum();
        squares
            / (sums.len() - batch) as f64
            / (batch as f64 * (1.0 - batch as f64 / count) * variance)
    };
    let mut batch = values.len().isqrt();
    loop {
        let own = at(batch);
        let memory = own.max(2.0 * own - at(batch / 2));
        if batch as f64 >= BATCH_PER_MEMORY * memory || 2 * batch * MIN_BATCHES > values.len() {
            return (memory * (1.0 + (4.0 * batch as f64 / (3.0 * count)).sqrt())).max(1.0);
        }
        batch *= 2;
    }
}

/// For each value, the weight of the smaller ones plus half that of the equal ones. The weights add up to 1.
pub(crate) fn ranks(values: &[f64], weights: Option<&[f64]>) -> Vec<f64> {
    let weight =
        |&place: &usize| weights.map_or((values.len() as f64).recip(), |weights| weights[place]);
    let (mut order, mut ranks, mut below) =
        (Vec::from_iter(0..values.len()), vec![0.0; values.len()], 0.0);
    order::sort(&mut order, |&own| values[own]);
    for tied in order.chunk_by(|&a, &b| values[a] == values[b]) {
        let own: f64 = tied.iter().map(weight).sum();
        tied.iter().for_each(|&place| ranks[place] = below + own / 2.0);
        below += own;
    }
    ranks
}
