//! Finds the position of a variable or a constraint from its name.

use std::collections::BTreeSet;
use std::sync::OnceLock;

/// Names with their positions. It is filled at the first look-up, since most models have none.
#[derive(Clone, Debug, Default)]
pub(super) struct NameIndex(OnceLock<BTreeSet<(String, usize)>>);

impl NameIndex {
    /// The first position with this name. `all` must list the names that are there now.
    pub(super) fn find<'a>(
        &self,
        name: &str,
        all: impl Iterator<Item = (&'a str, usize)>,
    ) -> Option<usize> {
        let entries =
            self.0.get_or_init(|| all.map(|(name, index)| (name.into(), index)).collect());
        let (found, index) = entries.range((name.to_owned(), 0)..).next()?;
        (found == name).then_some(*index)
    }

    pub(super) fn insert(&mut self, name: &str, index: usize) {
        if let Some(entries) = self.0.get_mut() {
            entries.insert((name.into(), index));
        }
    }

    pub(super) fn remove(&mut self, name: &str, index: usize) {
        if let Some(entries) = self.0.get_mut() {
            entries.remove(&(name.into(), index));
        }
    }
}
