//! Problems under a normal law, beside the textbook cone program.

use criterion::Criterion;

use crate::timing::Group;
use crate::{by_hand, families};

pub fn races(criterion: &mut Criterion) {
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
        let mut group = Group::new(criterion, name);
        group.time("chancelp", || problem.solve());
        group.time("clarabel", || by_hand::solve(&problem));
        group.print_ratios("clarabel");
    }
}
