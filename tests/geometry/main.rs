//! Grids, polytopes, kernels and their pictures.

#[path = "../common/mod.rs"]
mod common;
mod input;
mod kernel;
mod picture;
mod polytope;
mod sample_kernel;
