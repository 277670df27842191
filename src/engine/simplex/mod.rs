//! The crate's sparse simplex method, as a back end.
//!
//! It exists because certificates need duals and rays, and time limits need a check between pivots. No
//! maintained pure-Rust simplex offers either.

mod balance;
mod crash;
mod dual;
mod elimination;
mod factor;
mod primal;
mod session;
mod tableau;

pub(super) use balance::balanced;
pub(crate) use balance::solve_equations;
pub(super) use session::Simplex;
