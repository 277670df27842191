//! The solver through its public API, against closed forms, publications and enumeration.

mod bad_input;
mod bands;
mod bounds;
mod building;
mod cases;
mod common;
mod conflicts;
mod conservative;
mod control;
mod data;
mod discrete;
mod drift;
mod editing;
mod export;
mod grid;
mod import;
mod integers;
mod joint;
mod joint_bounds;
mod laws;
mod objectives;
mod own_law;
mod proofs;
mod risk;
mod rosters;
mod rules;
#[cfg(feature = "serde")]
mod saving;
mod scaling;
mod sensitivity;
mod series;
mod shared_law;
mod sources;
mod squares;
mod ties;
mod tolerance;
mod unused;
mod working_sets;
mod worst_case;

// The `solve` example's reader, which the cases share.
#[cfg(feature = "csv")]
#[path = "../../examples/solve/law.rs"]
mod law;
#[cfg(feature = "csv")]
#[path = "../../examples/solve/problem.rs"]
mod problem;

#[cfg(feature = "csv")]
type Failure = Box<dyn std::error::Error>;
