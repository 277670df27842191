//! Variables, expressions, the builder, and the validated problem.

mod builder;
mod constraint;
mod editing;
mod expression;
mod handle;
mod instance;
pub(crate) mod integer;
mod names;
mod objectives;
mod operators;
mod problem;
mod quadratic;
mod reopening;
mod validation;
mod vector;

pub(crate) use builder::MAX_VARIABLES;
pub use builder::ProblemBuilder;
pub use constraint::{ChanceConstraint, Constraint, Event};
pub use expression::{BilinearExpression, Expression, LinearExpression, RandomExpression};
pub(crate) use handle::Handles;
pub use handle::{ChanceId, ConstraintId, RandomValue, Variable};
pub(crate) use instance::{Instance, PreparedChance};
pub use problem::{ChanceProblem, Sense};
pub(crate) use problem::{LinearRow, MeanTerm, Model, Objective, VariableData};
pub use quadratic::QuadraticExpression;
pub use vector::Vector;
