//! The products c'x of a direction with many scenarios. Every path gives the bits that `dot` gives.

use crate::distribution::Scenarios;
use crate::numeric::parallel;
use crate::numeric::vector::short_dot;

/// Numbers read by one task. Less work than this is done before another thread wakes.
const TASK_VALUES: usize = 1 << 18;
/// The number of running sums in `dot`.
const LANES: usize = 4;

/// c'x for each scenario x, in order.
pub(crate) fn project(scenarios: &Scenarios, direction: &[f64]) -> Vec<f64> {
    let dimension = scenarios.dimension();
    let projector = Projector::new(direction);
    let task_rows = TASK_VALUES.div_ceil(dimension);
    let mut values = vec![0.0; scenarios.len()];
    parallel::for_each_chunk(&mut values, task_rows, |task, values| {
        projector.apply(&scenarios.as_flat()[task * task_rows * dimension..], values);
    });
    values
}

/// A direction, ready to be applied to scenarios of finite numbers.
pub(super) struct Projector<'a> {
    direction: &'a [f64],
    /// The groups of `LANES` components that are not all zero, by their number.
    sparse: Vec<(usize, [f64; LANES])>,
}

impl<'a> Projector<'a> {
    pub(super) fn new(direction: &'a [f64]) -> Self {
        let groups = direction.as_chunks::<LANES>().0.iter().copied().enumerate();
        Self { direction, sparse: groups.filter(|(_, group)| *group != [0.0; LANES]).collect() }
    }

    /// Fills `values` from as many of `rows` as it has room for.
    pub(super) fn apply(&self, rows: &[f64], values: &mut [f64]) {
        let rows = &rows[..values.len() * self.direction.len()];
        self.fold(rows, (), |(), index, value| values[index] = value);
    }

    /// Folds over the index and the projection of each of `rows`.
    #[inline]
    pub(super) fn fold<T>(
        &self,
        rows: &[f64],
        start: T,
        step: impl FnMut(T, usize, f64) -> T,
    ) -> T {
        let each_row = rows.chunks_exact(self.direction.len());
        match (self.direction, &self.sparse) {
            (&[a], _) => fold(fixed([a], rows), start, step),
            (&[a, b], _) => fold(fixed([a, b], rows), start, step),
            (&[a, b, c], _) => fold(fixed([a, b, c], rows), start, step),
            (&[a, b, c, d], _) => fold(fixed([a, b, c, d], rows), start, step),
            (&[a, b, c, d, e], _) => fold(fixed([a, b, c, d, e], rows), start, step),
            (all, groups) => fold(each_row.map(|row| sparse_dot(row, groups, all)), start, step),
        }
    }
}

#[inline]
fn fold<T>(
    values: impl Iterator<Item = f64>,
    start: T,
    mut step: impl FnMut(T, usize, f64) -> T,
) -> T {
    values.enumerate().fold(start, |state, (index, value)| step(state, index, value))
}

/// With the length known, the compiler unrolls the product and keeps the direction in registers.
#[inline]
fn fixed<const N: usize>(direction: [f64; N], rows: &[f64]) -> impl Iterator<Item = f64> {
    rows.as_chunks::<N>().0.iter().map(move |row| short_dot(row, &direction))
}

/// Adds the terms of `dot` in its order, less those that are zero and so change no bit.
#[inline]
fn sparse_dot(row: &[f64], groups: &[(usize, [f64; LANES])], direction: &[f64]) -> f64 {
    let (blocks, rest) = row.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (index, group) in groups {
        sums = std::array::from_fn(|lane| sums[lane] + blocks[*index][lane] * group[lane]);
    }
    let last_terms = rest.iter().zip(direction.as_chunks::<LANES>().1).map(|(x, c)| x * c);
    last_terms.fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |total, term| total + term)
}

/// Writes c'ξ for each of the concatenated scenarios `rows`.
pub(crate) fn project_rows(rows: &[f64], direction: &[f64], values: &mut [f64]) {
    Projector::new(direction).apply(rows, values);
}
