//! The crate's sparse simplex method, as a back end.
//!
//! It exists because a proof needs multipliers and rays, and a stop needs a look at the clock. No
//! maintained pure-Rust simplex gives either.

mod balance;
mod dual;
mod elimination;
mod factor;
mod primal;
mod session;
mod tableau;

pub(super) use balance::balanced;
pub(super) use session::Simplex;
