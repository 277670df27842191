//! Staff for many shifts, each with a small cone of its own.

use chancelp::ChanceProblem;
use chancelp::distribution::Normal;
use criterion::Criterion;

use crate::timing::{Ending, Group};

/// Two kinds of core staff serve every shift, and each shift hires extras. All work at random rates.
fn staffing(shifts: usize) -> ChanceProblem {
    let mut model = ChanceProblem::builder();
    let noise = model.random(Normal::standard(3).unwrap());
    let (core, extra) =
        (model.variables("core", 2, 0.0..), model.variables("extra", shifts, 0.0..));
    let wages = core.dot([0.5, 0.6].map(|wage| wage * shifts as f64));
    model.minimize(wages + extra.sum());
    for shift in 0..shifts {
        let wave = |pace: f64| (pace * shift as f64).sin();
        let staff = [core[0], core[1], extra[shift]];
        let rate = |kind: usize| 1.0 + (0.2 + 0.1 * wave(kind as f64 + 1.0)) * noise[kind];
        let work = staff[0] * rate(0) + staff[1] * rate(1) + staff[2] * rate(2);
        model.chance(work.geq(10.0 + 5.0 * wave(0.7)).probability_at_least(0.95));
    }
    model.build().unwrap()
}

pub fn shifts(criterion: &mut Criterion) {
    let mut group = Group::new(criterion, "small-cones");
    for shifts in [300, 3_000] {
        group.time(format!("{shifts}-rows"), || Ending::Optimal.require(staffing(shifts).solve()));
    }
}
