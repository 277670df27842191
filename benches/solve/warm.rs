//! A solve after a small change: from nothing, and from the answer before the change.

use std::hint::black_box;

use chancelp::distribution::{Normal, Scenarios};
use chancelp::nalgebra::DMatrix;
use chancelp::{ChanceProblem, Event, Law, Settings};
use criterion::{BenchmarkId, Criterion, SamplingMode};

const ITEMS: usize = 40;

/// Demands whose correlation is `alike` for neighbours, and falls by the factor `fading` with each step.
fn demands(alike: f64, fading: f64) -> Normal {
    let entry = |a: usize, b: usize| {
        if a == b { 1.0 } else { alike * fading.powi(a.abs_diff(b) as i32 - 1) }
    };
    Normal::new([10.0; ITEMS], 4.0 * DMatrix::from_fn(ITEMS, ITEMS, entry)).unwrap()
}

fn price(item: usize, drift: f64) -> f64 {
    1.0 + (item * 7 % 11) as f64 / 4.0 + drift * (item as f64).sin()
}

/// Stocks that cover every demand at once.
fn stocks(law: &Law, drift: f64) -> ChanceProblem {
    let mut model = ChanceProblem::builder();
    let (stock, demand) = (model.variables("stock", ITEMS, 0.0..), model.random(law));
    model.minimize(stock.dot((0..ITEMS).map(|item| price(item, drift))));
    model.chance(
        Event::all((0..ITEMS).map(|item| stock[item].geq(demand[item]))).probability_at_least(0.9),
    );
    model.build().unwrap()
}

/// The best load of items whose weights are random.
fn load(law: &Law, drift: f64) -> ChanceProblem {
    let mut model = ChanceProblem::builder();
    let (taken, weight) = (model.variables("taken", ITEMS, 0.0..=1.0), model.random(law));
    model.maximize(taken.dot((0..ITEMS).map(|item| 10.0 + price(item, drift))));
    model.chance(taken.dot(&weight).leq(100.0).probability_at_least(0.9));
    model.build().unwrap()
}

pub fn warm_starts(criterion: &mut Criterion) {
    type Family = fn(&Law, f64) -> ChanceProblem;
    let table = Law::from(Scenarios::draw(&demands(0.7, 0.7), 500, 1).unwrap());
    let families: [(&str, Family, Law); 5] = [
        ("joint-exact", stocks, demands(0.5, 1.0).into()),
        ("joint-estimated", stocks, demands(0.7, 0.7).into()),
        ("table-right-sides", stocks, table.clone()),
        ("table-coefficients", load, table),
        ("cone", load, demands(0.7, 0.7).into()),
    ];
    let mut group = criterion.benchmark_group("after-a-change");
    group.sampling_mode(SamplingMode::Flat);
    for (name, family, law) in families {
        let (before, after) = (family(&law, 0.0).solve().unwrap(), family(&law, 0.02));
        for (start, settings) in [
            ("cold", Settings::default()),
            ("warm", Settings::default().with_start(before.values())),
        ] {
            group.bench_function(BenchmarkId::new(name, start), |bencher| {
                bencher.iter(|| black_box(after.solve_with(&settings).unwrap()))
            });
        }
    }
}
