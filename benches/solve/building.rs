//! Building a model with many terms, without solving it.

use chancelp::distribution::Normal;
use chancelp::{BilinearExpression, ChanceProblem};
use criterion::Criterion;

use crate::timing::Group;

const WIDTH: usize = 1_000;

pub fn terms(criterion: &mut Criterion) {
    let law = Normal::standard(WIDTH).unwrap();
    let mut group = Group::new(criterion, "build");
    for terms in [100_000, 1_000_000] {
        for (shape, length) in [("one-row", terms), ("short-rows", 10)] {
            group.time(format!("{shape}/{terms}"), || {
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
                model.build().unwrap()
            });
        }
    }
}
