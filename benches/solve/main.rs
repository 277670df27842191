//! Whole solves on generated data, each timed from the law's parameters to the checked answer.
//! Where the law is normal, the cone program that a user would write runs beside it.

mod by_hand;
mod families;
mod warm;

use std::hint::black_box;
use std::time::Duration;

use chancelp::distribution::{Independent, Marginal, Normal, Scenarios};
use chancelp::{BilinearExpression, ChanceProblem, Law, Method, Settings, Solution};
use criterion::{
    BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main,
};

fn least_risk(law: impl Into<Law>, probability: f64, method: Method) -> Solution {
    let mut model = ChanceProblem::builder();
    let returns = model.random(law);
    let weights = model.variables("weight", returns.len(), 0.0..);
    model.constraint(weights.sum().equals(1.0));
    model.minimize_quantile(-weights.dot(&returns), probability);
    model.build().unwrap().solve_with(&Settings::default().with_method(method)).unwrap()
}

fn cones(criterion: &mut Criterion) {
    let problems = [
        ("portfolio-100", families::portfolio(100, 0.12)),
        ("portfolio-500", families::portfolio(500, 0.12)),
        ("power-grid-600", families::power_grid(600)),
        ("every-variable-200", families::diversified(200)),
        ("every-row-300", families::every_row_binds(300)),
    ];
    for (name, problem) in problems {
        let (ours, theirs) = (problem.solve().objective(), by_hand::solve(&problem));
        assert!(
            (ours - theirs).abs() <= 1e-5 * ours.abs().max(0.1),
            "{name}: {ours} against {theirs}"
        );
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat);
        group.bench_function("chancelp", |bencher| bencher.iter(|| problem.solve()));
        group.bench_function("clarabel", |bencher| bencher.iter(|| by_hand::solve(&problem)));
    }
}

fn uniforms(criterion: &mut Criterion) {
    let marginal = |index: u32| {
        let share = f64::from(index) / 200.0;
        Marginal::uniform(1.0 - 0.3 * share, 1.1 + 0.9 * share).unwrap()
    };
    let normal = families::portfolio(200, 0.12);
    let mut group = criterion.benchmark_group("uniform-200");
    group.sampling_mode(SamplingMode::Flat);
    group.bench_function("chancelp", |bencher| {
        bencher.iter(|| {
            least_risk(Independent::new((0..200).map(marginal)).unwrap(), 0.995, Method::default())
        })
    });
    group.bench_function("clarabel-on-a-normal-law", |bencher| {
        bencher.iter(|| by_hand::solve(&normal))
    });
}

fn market(assets: usize) -> Normal {
    let problem = families::portfolio(assets, 0.12);
    Normal::new(&problem.mean, &problem.covariance).unwrap()
}

fn samples_and_grids(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("scenarios");
    group.sampling_mode(SamplingMode::Flat);
    for (assets, rows) in [(20, 500), (20, 8_000), (50, 20_000), (50, 200_000)] {
        let scenarios = Scenarios::draw(&market(assets), rows, 1).unwrap();
        group.bench_function(format!("{assets}x{rows}"), |bencher| {
            bencher.iter(|| least_risk(scenarios.clone(), 0.95, Method::default()))
        });
    }
    group.finish();

    let mut group = criterion.benchmark_group("grid");
    group.sampling_mode(SamplingMode::Flat);
    group.bench_function("normal-5d", |bencher| {
        bencher.iter(|| least_risk(market(5), 0.95, Method::grid(4)))
    });
    let draws: Vec<f64> =
        Scenarios::draw(&market(2), 1_000_000, 1).unwrap().rows().flatten().copied().collect();
    group.bench_function("million-draws", |bencher| {
        bencher.iter(|| {
            least_risk(Scenarios::from_flat(draws.clone(), 2).unwrap(), 0.95, Method::grid(32))
        })
    });
}

fn building(criterion: &mut Criterion) {
    const WIDTH: usize = 1_000;
    let law = Normal::standard(WIDTH).unwrap();
    let mut group = criterion.benchmark_group("build");
    group.sampling_mode(SamplingMode::Flat);
    for terms in [100_000, 1_000_000] {
        group.throughput(Throughput::Elements(terms as u64));
        for (shape, length) in [("one-row", terms), ("short-rows", 10)] {
            let build = || {
                let mut model = ChanceProblem::builder();
                let (u, xi) = (model.variables("u", terms / 10, 0.0..), model.random(law.clone()));
                model.maximize(u.sum());
                for start in (0..terms).step_by(length) {
                    let row = (start..start + length)
                        .fold(BilinearExpression::default(), |sum, term| {
                            sum + u[term / 10] * xi[term * 7 % WIDTH]
                        });
                    model.chance(row.leq(1.0).probability_at_least(0.9));
                }
                black_box(model.build().unwrap())
            };
            group.bench_function(BenchmarkId::new(shape, terms), |bencher| bencher.iter(build));
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_millis(1_500));
    targets = cones, uniforms, samples_and_grids, building, warm::warm_starts
}
criterion_main!(benches);
