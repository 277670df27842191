//! Variables, expressions, the builder, and the validated problem.

mod balance;
mod builder;
mod certainty;
mod constraint;
mod convex;
mod editing;
mod expression;
mod handle;
mod instance;
pub(crate) mod integer;
mod names;
mod objectives;
mod operators;
mod outcome;
mod piecewise;
mod problem;
mod reopening;
mod rules;
#[cfg(feature = "serde")]
mod saved;
mod scope;
mod terms;
mod validation;
mod vector;

pub(crate) use balance::Balance;
pub(crate) use builder::MAX_VARIABLES;
pub use builder::ProblemBuilder;
pub use constraint::{ChanceConstraint, Constraint, Event};
pub use convex::{ConvexExpression, QuadraticExpression, norm};
pub use expression::{BilinearExpression, Expression, LinearExpression, RandomExpression};
pub(crate) use handle::Handles;
pub use handle::{ChanceId, ConstraintId, RandomValue, Variable};
pub(crate) use instance::{Instance, PreparedChance};
pub use piecewise::{Piece, PiecewiseExpression, RandomSquare, max};
pub(crate) use problem::Rule;
pub use problem::{ChanceProblem, Sense};
pub(crate) use problem::{LinearRow, MeanTerm, Model, Objective, VariableData};
pub(crate) use terms::{ConvexTerm, Function};
pub use vector::Vector;
