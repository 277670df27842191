//! Small copyable names for the parts of a model.

use std::sync::atomic::{AtomicU64, Ordering};

/// Tells one part of a model from every other part of any model. Builders that are clones of each
/// other use the same indices for different parts, so an index alone would not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Serial(u64);

impl Serial {
    pub(super) fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// A decision variable, from [`ProblemBuilder::variable`](crate::ProblemBuilder::variable).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable {
    serial: Serial,
    pub(crate) index: usize,
}

/// One component of a random vector, from [`ProblemBuilder::random`](crate::ProblemBuilder::random).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RandomValue {
    serial: Serial,
    pub(crate) law: usize,
    pub(crate) component: usize,
}

/// A linear constraint of a model. It indexes a [`Solution`](crate::Solution).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ConstraintId {
    serial: Serial,
    pub(super) index: usize,
}

/// A chance constraint or quantile objective of a model. It indexes a [`Solution`](crate::Solution).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ChanceId {
    serial: Serial,
    pub(super) index: usize,
}

/// The handles that are valid for one model: the serial number of each part, by its index.
#[derive(Clone, Debug, Default)]
pub(crate) struct Handles {
    pub(super) variables: Vec<Serial>,
    pub(super) laws: Vec<Serial>,
    pub(super) constraints: Vec<Serial>,
    pub(super) chances: Vec<Serial>,
    /// Where each linear constraint stands in a built problem, which leaves out the removed ones.
    pub(super) positions: Vec<Option<usize>>,
}

fn find(serials: &[Serial], serial: Serial, index: usize) -> Option<usize> {
    (serials.get(index) == Some(&serial)).then_some(index)
}

impl Handles {
    pub(crate) fn variable(&self, index: usize) -> Variable {
        Variable { serial: self.variables[index], index }
    }

    pub(super) fn value(&self, law: usize, component: usize) -> RandomValue {
        RandomValue { serial: self.laws[law], law, component }
    }

    pub(super) fn constraint(&self, index: usize) -> ConstraintId {
        ConstraintId { serial: self.constraints[index], index }
    }

    pub(crate) fn chance(&self, index: usize) -> ChanceId {
        ChanceId { serial: self.chances[index], index }
    }

    /// The index behind a handle, if the handle is this model's. The next three do the same.
    pub(crate) fn variable_index(&self, variable: Variable) -> Option<usize> {
        find(&self.variables, variable.serial, variable.index)
    }

    pub(super) fn law_index(&self, value: RandomValue) -> Option<usize> {
        find(&self.laws, value.serial, value.law)
    }

    /// That of the one vector that all these values belong to.
    pub(crate) fn vector_index(&self, values: &[RandomValue]) -> Option<usize> {
        let index = values.first()?.law;
        values.iter().all(|&value| self.law_index(value) == Some(index)).then_some(index)
    }

    pub(super) fn constraint_index(&self, constraint: ConstraintId) -> Option<usize> {
        find(&self.constraints, constraint.serial, constraint.index)
    }

    pub(crate) fn chance_index(&self, chance: ChanceId) -> Option<usize> {
        find(&self.chances, chance.serial, chance.index)
    }

    /// A linear constraint's position in a built problem, unless it was removed or is another model's.
    pub(crate) fn position(&self, constraint: ConstraintId) -> Option<usize> {
        self.positions[self.constraint_index(constraint)?]
    }

    /// The linear constraints of a built problem, by position.
    pub(crate) fn kept_constraints(&self) -> impl Iterator<Item = ConstraintId> {
        let indices = (0..self.positions.len()).filter(|&index| self.positions[index].is_some());
        indices.map(|index| self.constraint(index))
    }
}
