//! Laws given by samples.

mod cells;
mod drawing;
mod lattice;
mod observations;
mod scenarios;
mod simulator;
mod transpose;
mod weights;

pub(crate) use cells::Cells;
pub(crate) use drawing::{draw_block, draw_scenarios};
pub use observations::Observations;
pub use scenarios::Scenarios;
pub use simulator::Simulator;
pub(crate) use weights::Total;
