//! Finds the best plan whose constraints hold with a stated probability, and checks that they do.
//!
//! The problem is to optimise d'u subject to Au ≤ B and P(α'u + β'ξ + u'Θξ + γ ≤ 0) ≥ p, where ξ is
//! random. Build it with [`ChanceProblem::builder`], give ξ a distribution from [`distribution`], and
//! [`solve`](ChanceProblem::solve) it. A [`Solution`] has been checked under that distribution.
//!
//! ```
//! use chancelp::distribution::{Independent, Marginal};
//! use chancelp::{ChanceProblem, Status};
//!
//! let mut model = ChanceProblem::builder();
//! let u = model.variables("u", 2, ..=1.0);
//! let xi = model.random(Independent::iid(Marginal::uniform(-1.0, 1.0)?, 2)?);
//! model.maximize(u.sum());
//! let safe = model.chance(u.dot(&xi).leq(1.0).probability_at_least(0.9));
//!
//! let solution = model.build()?.solve()?;
//! assert_eq!(solution.status(), Status::Optimal);
//! assert!((solution.objective() - 1.809017).abs() < 1e-6);
//! assert!(solution[safe].probability() >= 0.9);
//! # Ok::<(), chancelp::Error>(())
//! ```
//!
//! The methods rest on the *p-kernel* of ξ (Vasil'eva and Kan, 2019), which [`Kernel`] lets you
//! inspect and draw.
//!
//! The [manual] has a [tutorial](manual::tutorial), [recipes](manual::recipes) for common tasks, and pages on
//! [modelling](manual::modelling), [choosing a distribution](manual::laws) and what an answer
//! [guarantees](manual::guarantees).
//!
//! | feature | default | gives |
//! | --- | --- | --- |
//! | `csv` | yes | the module `table` |
//! | `rayon` | yes | threads, with the same answers |
//! | `serde` | no | [saving](manual::saving) problems, distributions and answers |
//! | `highs` | no | `Engine::Highs`; building it needs cmake, a C++ compiler and libclang |
//! | `minilp` | no | `Engine::Minilp` |
#![forbid(unsafe_code)]
#![deny(missing_docs)]

mod bridge;
pub mod distribution;
mod engine;
mod error;
mod format;
mod grid;
pub mod kernel;
mod law;
#[cfg(any(doc, doctest))]
pub mod manual;
mod method;
mod model;
mod numeric;
mod oracle;
mod polytope;
mod reduction;
mod report;
mod solve;
#[cfg(feature = "csv")]
pub mod table;
mod union;
mod verify;

pub use engine::{Engine, Progress};
pub use error::{Error, Result};
pub use grid::NormalGrid;
pub use kernel::Kernel;
pub use law::Law;
pub use method::{Method, Status, Unproved};
pub use model::{
    BilinearExpression, ChanceConstraint, ChanceId, ChanceProblem, Constraint, ConstraintId,
    ConvexExpression, Event, Expression, LinearExpression, Piece, PiecewiseExpression,
    ProblemBuilder, QuadraticExpression, RandomExpression, RandomSquare, RandomValue, Sense,
    Variable, Vector, max, norm,
};
pub use oracle::QuantileOracle;
pub use reduction::{LinearProgram, ProgramRow, ProgramSolution, ProgramVariable};
pub use report::{Backtest, Sensitivity, Solution, TradeOffPicture};
pub use solve::{Conflict, Settings};
pub use verify::{
    ChanceReport, Check, ConstraintReport, Evidence, Handle, RiskShare, TermReport, Treatment,
    Warning,
};
pub use {nalgebra, rand, statrs};
