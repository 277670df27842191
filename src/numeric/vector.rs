//! Arithmetic on dense slices.
//!
//! These loops have hundreds of callers. Inlined, each copy would be vectorised anew and slow the build.

#[inline(never)]
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    short_dot(left, right)
}

/// The inner product, in four running sums so that it vectorises. For inner loops over short vectors.
#[inline]
pub(crate) fn short_dot(left: &[f64], right: &[f64]) -> f64 {
    let (left_blocks, left_rest) = left.as_chunks::<4>();
    let (right_blocks, right_rest) = right.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (left, right) in left_blocks.iter().zip(right_blocks) {
        for lane in 0..4 {
            sums[lane] += left[lane] * right[lane];
        }
    }
    let mut total = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    for (left, right) in left_rest.iter().zip(right_rest) {
        total += left * right;
    }
    total
}

/// The largest absolute value; zero for an empty slice.
#[inline(never)]
pub(crate) fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

/// The Euclidean length, safe where the squares would overflow or vanish.
#[inline(never)]
pub(crate) fn norm(values: &[f64]) -> f64 {
    let square = dot(values, values);
    if square.is_nan() || (1e-280..1e280).contains(&square) {
        return square.sqrt();
    }
    let unit = largest(values);
    if unit == 0.0 || unit.is_infinite() {
        return unit;
    }
    unit * values.iter().map(|value| (value / unit).powi(2)).sum::<f64>().sqrt()
}

/// Scales `values` to length one, unless they have no length. Returns the length that they had.
pub(crate) fn normalize(values: &mut [f64]) -> f64 {
    let length = norm(values);
    if length > 0.0 {
        values.iter_mut().for_each(|value| *value /= length);
    }
    length
}

/// `target += factor * source`.
#[inline(never)]
pub(crate) fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

/// The point a `share` of the way from `start` to `end`.
#[inline(never)]
pub(crate) fn between(start: &[f64], end: &[f64], share: f64) -> Vec<f64> {
    let pairs = start.iter().zip(end);
    pairs.map(|(start, end)| start + share * (end - start)).collect()
}

/// The inner product of `weights` with the `values` at some ascending `positions`.
#[inline]
pub(crate) fn dot_at(weights: &[f64], positions: &[usize], values: &[f64]) -> f64 {
    match *positions {
        [first, .., last] if last - first + 1 == positions.len() => {
            short_dot(weights, &values[first..=last])
        }
        _ => {
            weights.iter().zip(positions).map(|(weight, &position)| weight * values[position]).sum()
        }
    }
}

/// The items whose flag is set. Each is written and only some are kept, since in a long scan a branch
/// could not be predicted.
#[inline]
pub(crate) fn flagged<T: Copy + Default>(
    items: impl ExactSizeIterator<Item = (T, bool)>,
) -> Vec<T> {
    let mut kept = vec![T::default(); items.len()];
    let count = items.fold(0, |count, (item, flag)| {
        kept[count] = item;
        count + usize::from(flag)
    });
    kept.truncate(count);
    kept
}
