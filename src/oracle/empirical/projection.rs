//! The products c'x of a direction with many rows. Every path gives the bits that `dot` gives.

use crate::distribution::Scenarios;
use crate::numeric::parallel;
use crate::numeric::vector::dot;

/// Numbers read by one task. Less work than this is done before another thread wakes.
const TASK_VALUES: usize = 1 << 18;
/// The number of running sums in `dot`.
const LANES: usize = 4;

/// c'x for each row x, in order.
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

/// A direction, ready to be applied to rows of finite numbers.
pub(super) struct Projector<'a> {
    direction: &'a [f64],
    /// The groups of `LANES` components that are not all zero, if they are few enough to pay.
    sparse: Option<Vec<(usize, [f64; LANES])>>,
}

impl<'a> Projector<'a> {
    pub(super) fn new(direction: &'a [f64]) -> Self {
        let groups = direction.as_chunks::<LANES>().0;
        let used =
            || groups.iter().copied().enumerate().filter(|(_, group)| *group != [0.0; LANES]);
        let pays = 3 * used().count() < 2 * groups.len();
        Self { direction, sparse: pays.then(|| used().collect()) }
    }

    /// Fills `values` from as many of `rows` as it has room for.
    pub(super) fn apply(&self, rows: &[f64], values: &mut [f64]) {
        match *self.direction {
            [a] => apply_fixed([a], rows, values),
            [a, b] => apply_fixed([a, b], rows, values),
            [a, b, c] => apply_fixed([a, b, c], rows, values),
            [a, b, c, d] => apply_fixed([a, b, c, d], rows, values),
            [a, b, c, d, e] => apply_fixed([a, b, c, d, e], rows, values),
            _ => {
                let pairs = values.iter_mut().zip(rows.chunks_exact(self.direction.len()));
                match &self.sparse {
                    Some(groups) => pairs
                        .for_each(|(value, row)| *value = sparse_dot(row, groups, self.direction)),
                    None => pairs.for_each(|(value, row)| *value = dot(row, self.direction)),
                }
            }
        }
    }
}

/// With the length known, the compiler unrolls the product and vectorises across rows.
fn apply_fixed<const N: usize>(direction: [f64; N], rows: &[f64], values: &mut [f64]) {
    for (value, row) in values.iter_mut().zip(rows.as_chunks::<N>().0) {
        *value = dot(row, &direction);
    }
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
