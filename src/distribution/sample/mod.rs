//! Distributions given by samples.

mod cells;
mod dimension;
mod drawing;
mod homes;
mod lattice;
mod observations;
mod scenarios;
mod simulator;
mod transpose;
mod weights;

pub(crate) use cells::Cells;
pub(crate) use drawing::draw_block;
pub use observations::Observations;
pub use scenarios::Scenarios;
pub(crate) use scenarios::draw_scenarios;
pub(crate) use simulator::DEFAULT_CONFIDENCE;
pub use simulator::Simulator;
