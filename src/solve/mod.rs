//! The calls that users make, their settings, and the order of a solve's steps.

mod calls;
mod conflict;
mod linear_program;
mod preparation;
mod probability;
mod recovery;
mod sensitivity;
mod settings;

pub use conflict::Conflict;
pub use settings::Settings;
