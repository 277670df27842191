//! Knapsacks of items with independent normal weights, proved by branch and bound.

use chancelp::distribution::{Generator, Independent, Marginal};
use chancelp::{ChanceProblem, Result, Solution};
use criterion::Criterion;
use rand::{RngExt, SeedableRng};

use crate::timing::{Ending, Group};

struct Item {
    value: f64,
    mean: f64,
    deviation: f64,
}

fn items(count: usize) -> Vec<Item> {
    let mut generator = Generator::seed_from_u64(1);
    let item = |_| {
        let mean = generator.random_range(10.0..100.0);
        let deviation = mean * generator.random_range(0.1..0.3);
        Item { value: generator.random_range(10.0..100.0), mean, deviation }
    };
    (0..count).map(item).collect()
}

/// There is room for a quarter of the mean weight.
fn solve(items: &[Item]) -> Result<Solution> {
    let weights = items.iter().map(|item| Marginal::normal(item.mean, item.deviation));
    let capacity = items.iter().map(|item| item.mean).sum::<f64>() / 4.0;
    let mut model = ChanceProblem::builder();
    let taken = model.binaries("taken", items.len());
    let weights = model.random(Independent::new(weights.collect::<Result<Vec<_>>>()?)?);
    model.maximize(taken.dot(items.iter().map(|item| item.value)));
    model.chance(taken.dot(&weights).leq(capacity).probability_at_least(0.95));
    model.build()?.solve()
}

pub fn knapsacks(criterion: &mut Criterion) {
    let mut group = Group::new(criterion, "knapsack");
    for count in [50, 500] {
        let items = items(count);
        group.time(format!("{count}-items"), || Ending::Optimal.require(solve(&items)));
    }
}
