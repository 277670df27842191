//! The work that one solve may spend on branching.

use std::cell::Cell;
use std::rc::Rc;

/// Counts the programs at nodes, times their size. Unlike time, that is the same on every machine.
/// Clones share one count.
#[derive(Clone, Default)]
pub(crate) struct Budget(Rc<Cell<u64>>);

impl Budget {
    /// It ends a search that has no time limit within a minute or so.
    pub(crate) const LIMIT: u64 = 150_000_000;

    pub(crate) fn spend(&self, work: u64) {
        self.0.set(self.0.get() + work);
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.0.get() >= Self::LIMIT
    }
}
