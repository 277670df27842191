//! Stocks that cover normal demands all at once.

use chancelp::distribution::{Independent, Marginal};
use criterion::Criterion;

use crate::stocks;
use crate::timing::{Ending, Group};

pub fn rows(criterion: &mut Criterion) {
    // With one common factor the probability has a formula. A correlation that fades has none.
    let families = [
        ("joint-exact", 0.5, 1.0, [10, 100], Ending::Optimal),
        ("joint-estimated", 0.7, 0.7, [6, 60], Ending::Feasible),
    ];
    for (name, alike, fading, sizes, ending) in families {
        let mut group = Group::new(criterion, name);
        for items in sizes {
            let law = stocks::demands(items, alike, fading).into();
            group.time(format!("{items}-rows"), || {
                let solution = ending.require(stocks::cover(&law, 0.0).solve());
                assert!(solution.bound().is_some());
            });
        }
    }
}

pub fn independent_rows(criterion: &mut Criterion) {
    let mut group = Group::new(criterion, "joint-independent");
    for items in [100, 1_000] {
        let law = Independent::iid(Marginal::normal(10.0, 2.0).unwrap(), items).unwrap().into();
        group.time(format!("{items}-rows"), || {
            Ending::Optimal.require(stocks::cover(&law, 0.0).solve())
        });
    }
}
