//! The calls that users make, their settings, and the order of a solve's steps.

mod adaptive;
mod calls;
mod linear_program;
mod passes;
mod settings;
mod unbounded;

pub use settings::{Method, Settings};
