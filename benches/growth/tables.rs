//! Plans on a table of scenarios, with their bounds.

use chancelp::distribution::Scenarios;
use chancelp::{ChanceProblem, Law, Settings};
use criterion::Criterion;

use crate::stocks;
use crate::timing::{Ending, Group};

pub fn bounds(criterion: &mut Criterion) {
    type Model = fn(&Law, f64) -> ChanceProblem;
    // The work of a proof can grow exponentially, so it gets fewer items and rows.
    let families: [(&str, Model, usize, [usize; 2], bool); 3] = [
        ("table-right-sides", stocks::cover, 10, [200, 2_000], false),
        ("table-right-sides-proved", stocks::cover, 5, [50, 500], true),
        ("table-coefficients", stocks::load, 20, [200, 2_000], false),
    ];
    for (name, model, items, sizes, proves) in families {
        let settings = Settings::default().with_proof(proves);
        let ending = if proves { Ending::Optimal } else { Ending::Bounded };
        let mut group = Group::new(criterion, name);
        for rows in sizes {
            let law = Scenarios::draw(&stocks::demands(items, 0.7, 0.7), rows, 1).unwrap().into();
            group.time(format!("{rows}-scenarios"), || {
                ending.require(model(&law, 0.0).solve_with(&settings))
            });
        }
    }
}
