//! Order statistics in linear time, and the rule for when a share meets a probability.

use crate::numeric::rounding::Total;

/// A share may fall short of p by this fraction of it. That covers the rounding of p and of a sum
/// of weights (0.55 × 100 is 55.00000000000001), and is far less than one scenario of any sample.
pub(crate) const SHARE_ROUNDING: f64 = 1e-12;

/// Whether a share of the total weight meets `probability`, up to rounding.
#[inline]
pub(crate) fn reaches(weight: f64, probability: f64) -> bool {
    weight >= probability * (1.0 - SHARE_ROUNDING)
}

/// The fewest of `rows` equally likely scenarios whose share `reaches` the probability; at least one.
pub(crate) fn required_count(rows: usize, probability: f64) -> usize {
    // The product is within one scenario of the answer, which the rule itself then settles.
    let below = ((probability * rows as f64) as usize).saturating_sub(1).max(1);
    (below..rows).find(|&count| reaches(count as f64 / rows as f64, probability)).unwrap_or(rows)
}

/// The share of the values, or of their `weights`, that is at most `threshold`.
pub(crate) fn share_up_to(values: &[f64], weights: Option<&[f64]>, threshold: f64) -> f64 {
    let Some(weights) = weights else {
        let count = values.iter().filter(|&&value| value <= threshold).count();
        return count as f64 / values.len() as f64;
    };
    let (mut inside, mut outside) = (Total::default(), Total::default());
    for (&value, &weight) in values.iter().zip(weights) {
        let counted = if value <= threshold { weight } else { 0.0 };
        (inside, outside) = (inside.plus(counted), outside.plus(weight - counted));
    }
    // Dividing by the total as it was summed makes a certain event exactly 1.
    inside.value() / (inside.value() + outside.value())
}

/// The least value such that those up to it reach `probability`. The `weights` sum to one.
///
/// It is NaN if there are no values.
pub(crate) fn quantile_of(values: &[f64], weights: Option<&[f64]>, probability: f64) -> f64 {
    let quantile = match weights {
        Some(weights) => select_weighted(values, weights, Total::default(), probability),
        None => select(&mut values.to_vec(), required_count(values.len(), probability)),
    };
    quantile.or_else(|| values.iter().copied().reduce(f64::max)).unwrap_or(f64::NAN)
}

/// The value of this `rank`, counted from one, if there is one.
pub(super) fn select(values: &mut [f64], rank: usize) -> Option<f64> {
    let index = rank.checked_sub(1).filter(|&index| index < values.len())?;
    Some(*values.select_nth_unstable_by(index, f64::total_cmp).1)
}

/// The least value at which the weight, counted on from `below`, reaches `probability`, if any.
pub(super) fn select_weighted(
    values: &[f64],
    weights: &[f64],
    mut below: Total,
    probability: f64,
) -> Option<f64> {
    let mut pairs: Vec<(f64, f64)> = values.iter().copied().zip(weights.iter().copied()).collect();
    let mut rest = pairs.as_mut_slice();
    let mut least = None;
    while !rest.is_empty() {
        let half = rest.len() / 2;
        let (lower, &mut (value, weight), upper) =
            rest.select_nth_unstable_by(half, |left, right| left.0.total_cmp(&right.0));
        let through = below.plus_all(lower.iter().map(|pair| pair.1)).plus(weight);
        if reaches(through.value(), probability) {
            (rest, least) = (lower, Some(value));
        } else {
            (rest, below) = (upper, through);
        }
    }
    least
}
