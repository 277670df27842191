//! The lattice points on the surface of a cube.

/// (k+1)ⁿ − (k−1)ⁿ, or `usize::MAX` where that overflows.
pub(super) fn count(dimension: usize, intervals: usize) -> usize {
    let exact = || {
        let power = u32::try_from(dimension).ok()?;
        let all = (intervals as u128 + 1).checked_pow(power)?;
        usize::try_from(all - (intervals as u128 - 1).pow(power)).ok()
    };
    exact().unwrap_or(usize::MAX)
}

/// Visits each point once, on the cube whose coordinates run from −k to k in steps of 2.
pub(super) fn for_each_point(dimension: usize, intervals: usize, mut visit: impl FnMut(&[f64])) {
    let mut point = vec![0.0; dimension];
    // A point belongs to the first axis on which it is extreme, so edges are not repeated.
    for face in 0..dimension {
        // The first index, the step and the number of values along an axis.
        let range = |axis: usize| match axis.cmp(&face) {
            std::cmp::Ordering::Less => (1, 1, intervals - 1),
            std::cmp::Ordering::Equal => (0, intervals, 2),
            std::cmp::Ordering::Greater => (0, 1, intervals + 1),
        };
        for mut number in 0..(0..dimension).map(|axis| range(axis).2).product() {
            for (axis, value) in point.iter_mut().enumerate() {
                let (first, step, values) = range(axis);
                *value = 2.0 * (first + step * (number % values)) as f64 - intervals as f64;
                number /= values;
            }
            visit(&point);
        }
    }
}
