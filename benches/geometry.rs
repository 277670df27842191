//! Grids, half-space intersection and refinement. The normal law's quantiles cost next to nothing.

mod timing;

use chancelp::distribution::Normal;
use chancelp::{Kernel, NormalGrid};
use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};

/// Dimensions, and intervals per edge.
const SIZES: [(usize, usize); 5] = [(2, 32), (2, 2048), (3, 16), (4, 8), (5, 4)];

fn geometry(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("geometry");
    group.sampling_mode(SamplingMode::Flat);
    for (dimension, intervals) in SIZES {
        let name = |job: &str| format!("{job}/n={dimension},k={intervals}");
        let grid = || NormalGrid::cube(dimension, intervals).unwrap();
        group.bench_function(name("grid"), |bencher| bencher.iter(grid));
        let (law, grid) = (Normal::standard(dimension).unwrap(), grid());
        let kernel = || Kernel::new(&law, 0.9, &grid).unwrap();
        group.bench_function(name("intersection"), |bencher| bencher.iter(kernel));
        group.bench_function(name("intersection and volume"), |bencher| {
            bencher.iter(|| kernel().volume())
        });
    }
    let stretched = Normal::new([0.0, 0.0], [[1e6, 0.0], [0.0, 1.0]]).unwrap();
    group.bench_function("refinement", |bencher| {
        bencher.iter(|| Kernel::refined(&stretched, 0.9, 1e-3).unwrap())
    });
    group.finish();
}

criterion_group! {
    name = benches;
    config = timing::brief();
    targets = geometry
}
criterion_main!(benches);
