//! Each family of problems on generated data at two sizes, ten times apart, timed from the model to
//! the checked answer. Networks have a bench of their own, which also counts memory.

mod checks;
mod cones;
mod factors;
mod factors_by_hand;
mod integers;
mod joint;
#[path = "../stocks/mod.rs"]
mod stocks;
mod tables;
#[path = "../timing/mod.rs"]
mod timing;

use criterion::{criterion_group, criterion_main};

criterion_group! {
    name = benches;
    config = timing::brief();
    targets = integers::knapsacks, cones::shifts, joint::rows, joint::independent_rows, tables::bounds,
        factors::portfolios, checks::rows
}
criterion_main!(benches);
