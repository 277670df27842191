//! Small copyable names for the parts of a model.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Tells one model's handles from another's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ModelId(u64);

impl ModelId {
    pub(super) fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// A decision variable, from [`ProblemBuilder::variable`](crate::ProblemBuilder::variable).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable {
    pub(crate) model: ModelId,
    pub(crate) index: usize,
}

/// One component of a random vector, from [`ProblemBuilder::random`](crate::ProblemBuilder::random).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RandomValue {
    pub(crate) model: ModelId,
    pub(crate) law: usize,
    pub(crate) component: usize,
}

/// A linear constraint of a model. It indexes a [`Solution`](crate::Solution).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ConstraintId {
    pub(crate) model: ModelId,
    pub(crate) index: usize,
}

/// A chance constraint or quantile objective of a model. It indexes a [`Solution`](crate::Solution).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ChanceId {
    pub(crate) model: ModelId,
    pub(crate) index: usize,
}

impl ModelId {
    /// The index behind a handle, if the handle is this model's.
    pub(crate) fn own(self, model: Self, index: usize) -> Option<usize> {
        (self == model).then_some(index)
    }
}

/// Where each linear constraint stands once the removed ones are left out. Clones are cheap.
#[derive(Clone, Debug)]
pub(crate) struct ConstraintPositions {
    model: ModelId,
    positions: Arc<[Option<usize>]>,
}

impl ConstraintPositions {
    /// `kept` says, for each handle in the order of issue, whether its constraint is still there.
    pub(super) fn new(model: ModelId, kept: impl Iterator<Item = bool>) -> Self {
        let mut next = 0..;
        Self { model, positions: kept.map(|kept| if kept { next.next() } else { None }).collect() }
    }

    /// Each handle that was given out, with its constraint's position if that is still there.
    pub(crate) fn all(&self) -> impl Iterator<Item = (ConstraintId, Option<usize>)> {
        (0..)
            .zip(self.positions.iter())
            .map(|(index, &position)| (ConstraintId { model: self.model, index }, position))
    }

    pub(crate) fn get(&self, constraint: ConstraintId) -> Option<usize> {
        *self.positions.get(self.model.own(constraint.model, constraint.index)?)?
    }
}
