//! Sorting and selection by a numeric key. Ties keep their order, and a negated key sorts descending.
//!
//! The standard library compiles a whole sort anew for each closure. Here only the keys are collected
//! anew, which keeps the crate's build short.

/// A key and its position in one integer, whose order is that of `f64::total_cmp`.
fn packed(key: f64, position: usize) -> u128 {
    let bits = key.to_bits();
    let rank = if key.is_sign_negative() { !bits } else { bits | 1 << 63 };
    u128::from(rank) << 64 | position as u128
}

/// The positions of the `count` least keys, the least first.
#[inline(never)]
pub(crate) fn least(keys: &[f64], count: usize) -> Vec<usize> {
    // A buffer of twice the count is cut in half whenever it is full, so most keys cost one comparison.
    let room = count.saturating_mul(2).max(1);
    let (mut kept, mut bar) = (Vec::with_capacity(room.min(keys.len())), u128::MAX);
    for (position, &key) in keys.iter().enumerate() {
        let entry = packed(key, position);
        if entry < bar {
            if kept.len() == room {
                bar = *kept.select_nth_unstable(count).1;
                kept.truncate(count);
            }
            kept.push(entry);
        }
    }
    kept.sort_unstable();
    kept.iter().take(count).map(|&entry| entry as usize).collect()
}

/// For each position in turn, the one to swap it with so that the keys ascend.
#[inline(never)]
fn swaps(keys: &[f64]) -> Vec<usize> {
    let mut sources = least(keys, keys.len());
    for position in 0..sources.len() {
        // An earlier swap has moved the item away from its first position.
        while sources[position] < position {
            sources[position] = sources[sources[position]];
        }
    }
    sources
}

pub(crate) fn sort<T>(items: &mut [T], key: impl FnMut(&T) -> f64) {
    if items.len() > 1 {
        let keys: Vec<f64> = items.iter().map(key).collect();
        for (at, &source) in swaps(&keys).iter().enumerate() {
            items.swap(at, source);
        }
    }
}

/// Sorts pairs by their first number, about twice as fast. Ties may change their order.
#[inline(never)]
pub(crate) fn sort_pairs(pairs: &mut [(f64, f64)]) {
    pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
}

/// Keeps the `count` items with the least keys, sorted.
pub(crate) fn keep_least<T: Copy>(items: &mut Vec<T>, count: usize, key: impl FnMut(&T) -> f64) {
    let keys: Vec<f64> = items.iter().map(key).collect();
    *items = least(&keys, count).into_iter().map(|position| items[position]).collect();
}

/// The distinct indices, ascending.
pub(crate) fn distinct(indices: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut all = Vec::new();
    indices.for_each(|index| all.push(index));
    all.sort_unstable();
    all.dedup();
    all
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn they_agree_with_the_standard_stable_sort() {
        let mut generator: rand::rngs::SmallRng = rand::SeedableRng::seed_from_u64(1);
        let values = [f64::NEG_INFINITY, -2.5, -0.0, 0.0, 1e-300, 1.0, f64::INFINITY, f64::NAN];
        for length in (0..40).chain([1_000]) {
            let pick = |label| (values[generator.random_range(0..values.len())], label);
            let items: Vec<(f64, usize)> = (0..length).map(pick).collect();
            let labels = |items: &[(f64, usize)]| items.iter().map(|own| own.1).collect::<Vec<_>>();
            let (mut expected, mut sorted, mut kept) = (items.clone(), items.clone(), items);
            expected.sort_by(|a, b| b.0.total_cmp(&a.0));
            sort(&mut sorted, |item| -item.0);
            keep_least(&mut kept, 7, |item| -item.0);
            assert_eq!(labels(&sorted), labels(&expected));
            assert_eq!(labels(&kept), labels(&expected[..length.min(7)]));
        }
    }
}
