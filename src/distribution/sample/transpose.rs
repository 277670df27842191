//! From nalgebra's layout to the layout of a sample.

use nalgebra::DMatrix;

/// The entries row after row. They move along the cycles of the permutation, so a large sample is
/// never held twice.
pub(super) fn into_row_major(matrix: DMatrix<f64>) -> Vec<f64> {
    let (rows, columns) = matrix.shape();
    let mut values: Vec<f64> = matrix.data.into();
    let mut placed = vec![0_u64; values.len().div_ceil(64)];
    for start in 0..values.len() {
        if placed[start / 64] >> (start % 64) & 1 == 1 {
            continue;
        }
        let (mut position, mut carried) = (start, values[start]);
        loop {
            position = position % rows * columns + position / rows;
            std::mem::swap(&mut carried, &mut values[position]);
            placed[position / 64] |= 1 << (position % 64);
            if position == start {
                break;
            }
        }
    }
    values
}
