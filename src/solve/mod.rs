//! The methods, the check, settings and `Solution`.

mod adaptive;
mod backtest;
mod calibration;
mod check;
mod counting;
mod descent;
mod display;
mod driver;
mod exchange;
mod grid;
mod joint;
mod local;
mod neighbours;
mod passes;
mod proof;
mod report;
mod restoration;
mod scenario;
mod search;
mod sensitivity;
mod settings;
mod sizes;
mod smoothing;
mod solution;
mod tally;
mod tangent;
mod tolerance;
mod unbounded;

pub use backtest::Backtest;
pub use report::{ChanceReport, Check, ConstraintReport, Evidence, Handle};
pub use sensitivity::Sensitivity;
pub use settings::{Method, Settings};
pub use solution::{Solution, Status};
