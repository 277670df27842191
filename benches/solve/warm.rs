//! A solve after a small change: from nothing, and from the answer before the change.

use chancelp::distribution::Scenarios;
use chancelp::{ChanceProblem, Law, Settings};
use criterion::Criterion;

use crate::stocks::{cover, demands, load};
use crate::timing::{Ending, Group};

const ITEMS: usize = 40;

pub fn warm_starts(criterion: &mut Criterion) {
    type Model = fn(&Law, f64) -> ChanceProblem;
    let fading = demands(ITEMS, 0.7, 0.7);
    let table = Law::from(Scenarios::draw(&fading, 500, 1).unwrap());
    let families: [(&str, Model, Law, Ending); 5] = [
        ("joint-exact", cover, demands(ITEMS, 0.5, 1.0).into(), Ending::Optimal),
        ("joint-estimated", cover, fading.clone().into(), Ending::Feasible),
        ("table-right-sides", cover, table.clone(), Ending::Bounded),
        ("table-coefficients", load, table, Ending::Bounded),
        ("cone", load, fading.into(), Ending::Optimal),
    ];
    for (name, model, law, ending) in families {
        let (before, after) = (ending.require(model(&law, 0.0).solve()), model(&law, 0.02));
        let warm = Settings::default().with_start(before.values());
        let mut group = Group::new(criterion, format!("after-a-change/{name}"));
        group.time("cold", || ending.require(after.solve()));
        group.time("warm", || ending.require(after.solve_with(&warm)));
        group.print_ratios("cold");
    }
}
