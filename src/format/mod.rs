//! MPS and CPLEX LP files, in and out.

mod export;
mod import;
