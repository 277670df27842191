//! The latest convolutions of a vector's discrete components. The rows of a multi-period model are often
//! running totals, and each then costs one more term rather than all of its own.

use std::collections::VecDeque;
use std::fmt;
use std::sync::{Arc, Mutex};

/// Enough for each of several threads to find its last sum.
const CAPACITY: usize = 16;
/// A sum with more lattice points is not kept, which limits the memory to about 13 MB.
const MAX_POINTS: usize = 100_000;

/// A sum of weighted components on a lattice.
pub(crate) struct PartialSum {
    /// The address of each term's atoms, and its weight. The vector keeps those atoms alive.
    pub(crate) terms: Vec<(usize, f64)>,
    pub(crate) step: f64,
    /// The probabilities of consecutive points, from the point numbered `first`.
    pub(crate) shares: Vec<f64>,
    pub(crate) first: usize,
}

#[derive(Clone, Default)]
pub(crate) struct PartialSums(Arc<Mutex<VecDeque<Arc<PartialSum>>>>);

impl PartialSums {
    /// The longest sum on this lattice whose terms are the first of `terms`.
    pub(crate) fn longest(&self, terms: &[(usize, f64)], step: f64) -> Option<Arc<PartialSum>> {
        let sums = self.0.lock().ok()?;
        let prefixes = sums.iter().filter(|sum| sum.step == step && terms.starts_with(&sum.terms));
        prefixes.max_by_key(|sum| sum.terms.len()).cloned()
    }

    pub(crate) fn keep(&self, sum: &Arc<PartialSum>) {
        if let Some(mut sums) = self.0.lock().ok().filter(|_| sum.shares.len() <= MAX_POINTS) {
            sums.truncate(CAPACITY - 1);
            sums.push_front(sum.clone());
        }
    }
}

impl fmt::Debug for PartialSums {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("..")
    }
}
