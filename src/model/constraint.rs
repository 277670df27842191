//! Comparisons of expressions: linear constraints, random events and chance constraints.

use std::ops::Sub;

use super::expression::{Expression, Operand, Sum};
use super::{
    BilinearExpression, ConvexExpression, LinearExpression, RandomExpression, RandomValue, Variable,
};

/// A linear or convex constraint, to pass to [`ProblemBuilder::constraint`](crate::ProblemBuilder::constraint).
#[derive(Clone, Debug)]
#[must_use = "a constraint does nothing until it is added to the model"]
pub struct Constraint {
    pub(super) sum: Sum,
    pub(super) lower: f64,
    pub(super) upper: f64,
    pub(super) name: Option<String>,
}

/// One or more random inequalities that hold together.
#[derive(Clone, Debug)]
#[must_use = "an event needs `probability_at_least` to become a constraint"]
pub struct Event {
    /// Each is at most zero, and may have a name.
    pub(super) rows: Vec<(Sum, Option<String>)>,
}

/// An event with its least probability, to pass to [`ProblemBuilder::chance`](crate::ProblemBuilder::chance).
#[derive(Clone, Debug)]
#[must_use = "a constraint does nothing until it is added to the model"]
pub struct ChanceConstraint {
    pub(super) event: Event,
    pub(super) probability: f64,
    pub(super) name: Option<String>,
}

impl Constraint {
    pub(super) fn new(sum: Sum, lower: f64, upper: f64) -> Self {
        Self { sum, lower, upper, name: None }
    }

    /// Gives it the name that reports, errors and exported files use.
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }
}

impl Event {
    /// The event that all of these happen: the body of a joint chance constraint.
    pub fn all(events: impl IntoIterator<Item = Self>) -> Self {
        Self { rows: events.into_iter().flat_map(|event| event.rows).collect() }
    }

    /// The event that both happen.
    pub fn and(mut self, other: Self) -> Self {
        self.rows.extend(other.rows);
        self
    }

    /// Names its rows in the report of a joint constraint. Several rows become `name[0]`,
    /// `name[1]` and so on, and one that has a name already becomes `name: that`.
    pub fn named(mut self, name: impl Into<String>) -> Self {
        let (name, is_alone) = (name.into(), self.rows.len() == 1);
        for (index, (_, own)) in self.rows.iter_mut().enumerate() {
            *own = Some(match own {
                Some(own) => format!("{name}: {own}"),
                None if is_alone => name.clone(),
                None => format!("{name}[{index}]"),
            });
        }
        self
    }

    /// Asks that the event have at least this probability, which is above 0 and at most 1. A probability of 1 asks
    /// for every outcome, and needs a distribution whose outcomes are known.
    pub fn probability_at_least(self, probability: f64) -> ChanceConstraint {
        ChanceConstraint { event: self, probability, name: None }
    }
}

impl ChanceConstraint {
    /// One that always holds, and keeps a place so that later handles stay valid.
    pub(super) fn placeholder(name: String) -> Self {
        BilinearExpression::default().leq(0.0).probability_at_least(0.5).named(name)
    }

    /// Gives it the name that reports, errors and exported files use.
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }
}

impl Expression for LinearExpression {
    type Inequality = Constraint;

    fn from_sum(sum: Sum) -> Self {
        Self(sum)
    }

    fn at_most_zero(self) -> Constraint {
        Constraint::new(self.0, f64::NEG_INFINITY, 0.0)
    }

    fn at_least_zero(self) -> Constraint {
        Constraint::new(self.0, 0.0, f64::INFINITY)
    }
}

impl Expression for ConvexExpression {
    type Inequality = Constraint;

    fn from_sum(sum: Sum) -> Self {
        Self(sum)
    }

    fn at_most_zero(self) -> Constraint {
        LinearExpression(self.0).at_most_zero()
    }

    fn at_least_zero(self) -> Constraint {
        LinearExpression(self.0).at_least_zero()
    }
}

macro_rules! random_expression {
    ($($expression:ty),*) => {$(
        impl Expression for $expression {
            type Inequality = Event;

            fn from_sum(sum: Sum) -> Self {
                Self(sum)
            }

            fn at_most_zero(self) -> Event {
                Event { rows: vec![(self.0, None)] }
            }

            fn at_least_zero(self) -> Event {
                (-self).at_most_zero()
            }
        }
    )*};
}

random_expression!(RandomExpression, BilinearExpression);

macro_rules! inequalities {
    ($($operand:ty),*) => {$(
        impl $operand {
            /// `self` ≤ `other`: an [`Event`] if either side is random, else a [`Constraint`].
            pub fn leq<Other, Difference>(self, other: Other) -> Difference::Inequality
            where
                Self: Sub<Other, Output = Difference>,
                Difference: Expression,
            {
                (self - other).at_most_zero()
            }

            /// `self` ≥ `other`: an [`Event`] if either side is random, else a [`Constraint`].
            pub fn geq<Other, Difference>(self, other: Other) -> Difference::Inequality
            where
                Self: Sub<Other, Output = Difference>,
                Difference: Expression,
            {
                (self - other).at_least_zero()
            }
        }
    )*};
}

inequalities!(
    Variable,
    LinearExpression,
    ConvexExpression,
    RandomValue,
    RandomExpression,
    BilinearExpression
);

macro_rules! linear_comparisons {
    ($($operand:ty),*) => {$(
        impl $operand {
            /// `self` = `other`.
            pub fn equals(self, other: impl Into<LinearExpression>) -> Constraint {
                Constraint::new((self - other.into()).0, 0.0, 0.0)
            }

            /// `lower` ≤ `self` ≤ `upper`. Either limit may be infinite.
            pub fn between(self, lower: f64, upper: f64) -> Constraint {
                Constraint::new(self.into_sum(), lower, upper)
            }
        }
    )*};
}

linear_comparisons!(Variable, LinearExpression);

macro_rules! random_comparisons {
    ($($operand:ty),*) => {$(
        impl $operand {
            /// The [balance](crate::ProblemBuilder::always_equal) `self` = `other`, in every outcome.
            pub fn always_equals(self, other: impl Into<BilinearExpression>) -> Constraint {
                Constraint::new((self - other.into()).0, 0.0, 0.0)
            }

            /// The event `lower` ≤ `self` ≤ `upper`, whose two sides hold together. Either limit may be
            /// infinite.
            pub fn between(self, lower: impl Into<BilinearExpression>, upper: impl Into<BilinearExpression>) -> Event {
                let middle = BilinearExpression::from(self);
                let (lower, upper) = (lower.into(), upper.into());
                let is_open = [lower.0.is_constant(f64::NEG_INFINITY), upper.0.is_constant(f64::INFINITY)];
                let sides = [lower - &middle, middle - upper].into_iter().zip(is_open);
                Event::all(sides.filter(|side| !side.1).map(|side| side.0.at_most_zero()))
            }
        }
    )*};
}

random_comparisons!(RandomValue, RandomExpression, BilinearExpression);
