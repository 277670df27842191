//! Whole solves on generated data, each timed from the law's parameters to the checked answer.
//! Where the law is normal, the cone program that a user would write runs beside it.

mod building;
mod by_hand;
mod cones;
mod families;
mod portfolios;
#[path = "../stocks/mod.rs"]
mod stocks;
#[path = "../timing/mod.rs"]
mod timing;
mod warm;

use criterion::{criterion_group, criterion_main};

criterion_group! {
    name = benches;
    config = timing::brief();
    targets = cones::races, portfolios::uniforms, portfolios::samples, portfolios::tails, portfolios::grids,
        building::terms, warm::warm_starts
}
criterion_main!(benches);
