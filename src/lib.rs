//! Finds the best plan whose constraints hold with a stated probability, and checks that they do.
//!
//! The problem is to optimise d'u subject to Au ≤ B and P(α'u + β'ξ + u'Θξ + γ ≤ 0) ≥ p, where ξ is
//! random. Build it with [`ChanceProblem::builder`], give ξ a law from [`distribution`], and
//! [`solve`](ChanceProblem::solve) it. A [`Solution`] has been checked under that law.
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
//! inspect and draw. The manual is in the package's `docs` folder.
//!
//! | feature | default | gives |
//! | --- | --- | --- |
//! | `csv` | yes | the module `table` |
//! | `rayon` | yes | threads, with the same answers |
//! | `highs` | no | `Engine::Highs`; building it needs cmake, a C++ compiler and libclang |
//! | `minilp` | no | `Engine::Minilp` |
#![forbid(unsafe_code)]
#![deny(missing_docs)]

pub mod distribution;
mod engine;
mod error;
mod grid;
pub mod kernel;
mod law;
mod model;
mod numeric;
mod oracle;
mod polytope;
mod reduction;
mod report;
mod rows;
mod search;
mod solve;
#[cfg(feature = "csv")]
pub mod table;
mod union;
mod verify;

pub use engine::{Engine, Progress};
pub use error::{Error, Result};
pub use grid::NormalGrid;
pub use kernel::Kernel;
pub use model::{
    BilinearExpression, ChanceConstraint, ChanceId, ChanceProblem, Constraint, ConstraintId, Event,
    Expression, Law, LinearExpression, ProblemBuilder, QuadraticExpression, RandomExpression,
    RandomValue, Sense, Variable, Vector,
};
pub use oracle::QuantileOracle;
pub use reduction::{LinearProgram, ProgramRow, ProgramSolution, ProgramVariable};
pub use report::{Backtest, Sensitivity, Solution, Status, TradeOffPicture, Unproved};
pub use solve::{Conflict, Method, Settings};
pub use verify::{ChanceReport, Check, ConstraintReport, Evidence, Handle, RiskShare, Treatment};
pub use {nalgebra, rand, statrs};

/// Compiles and runs the manual's programs as doc tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/accuracy.md")]
    struct Accuracy;
    #[doc = include_str!("../docs/architecture.md")]
    struct Architecture;
    #[cfg(feature = "csv")]
    #[doc = include_str!("../docs/csv.md")]
    struct Csv;
    #[doc = include_str!("../docs/examples.md")]
    struct Examples;
    #[doc = include_str!("../docs/files.md")]
    struct Files;
    #[doc = include_str!("../docs/guarantees.md")]
    struct Guarantees;
    #[doc = include_str!("../docs/joint.md")]
    struct Joint;
    #[doc = include_str!("../docs/questions.md")]
    struct Questions;
    #[doc = include_str!("../docs/scenarios.md")]
    struct Scenarios;
    #[doc = include_str!("../docs/kernels.md")]
    struct Kernels;
    #[doc = include_str!("../docs/laws.md")]
    struct Laws;
    #[doc = include_str!("../docs/limits.md")]
    struct Limits;
    #[doc = include_str!("../docs/method.md")]
    struct Method;
    #[doc = include_str!("../docs/modelling.md")]
    struct Modelling;
    #[doc = include_str!("../docs/performance.md")]
    struct Performance;
}
