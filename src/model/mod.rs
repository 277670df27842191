//! Variables, expressions, the builder, and the validated problem.

mod builder;
mod constraint;
mod expression;
mod handle;
mod law;
mod operators;
mod problem;
mod validation;
mod vector;
mod whole;

pub use builder::ProblemBuilder;
pub use constraint::{ChanceConstraint, Constraint, Event};
pub use expression::{BilinearExpression, Expression, LinearExpression, RandomExpression};
pub(crate) use handle::ModelId;
pub use handle::{ChanceId, ConstraintId, RandomValue, Variable};
pub use law::Law;
pub(crate) use problem::{Chance, ChanceRow, Definition, LinearRow, Objective, VariableData};
pub use problem::{ChanceProblem, Sense};
pub use vector::Vector;
