//! Conflicts, against the enumeration of small integer models.

use chancelp::distribution::{Generator, Normal};
use chancelp::rand::{RngExt, SeedableRng};
use chancelp::{ChanceProblem, Error, Event, Settings};

use crate::common::{Z_95, assert_close, uniforms};

/// Every vertex of the models below lies well within this.
const REACH: i32 = 60;

/// `weights`·u ≤ `limit`.
#[derive(Clone, Copy, PartialEq)]
struct Half {
    weights: [f64; 2],
    limit: f64,
}

fn has_point(parts: &[Half]) -> bool {
    let holds = |x: i32, y: i32| {
        parts.iter().all(|part| {
            part.weights[0] * f64::from(x) + part.weights[1] * f64::from(y) <= part.limit
        })
    };
    (-REACH..=REACH).any(|x| (-REACH..=REACH).any(|y| holds(x, y)))
}

#[test]
fn a_conflict_has_no_point_and_no_part_to_spare() {
    let mut sizes = Vec::new();
    for seed in 0..60 {
        let mut generator = Generator::seed_from_u64(seed);
        let mut half = || {
            let mut whole = |low: i32, high: i32| f64::from(generator.random_range(low..=high));
            Half { weights: [whole(-2, 2), whole(-2, 2)], limit: whole(-4, 6) }
        };
        let mut model = ChanceProblem::builder();
        let (u, noise) =
            (model.integers("u", 2, -2.0..=3.0), model.random(Normal::standard(1).unwrap()));
        model.minimize(u.sum());
        let rows = [(); 4]
            .map(|()| half())
            .map(|row| (model.constraint(u.dot(row.weights).leq(row.limit)), row));
        let chances = [(); 2].map(|()| half()).map(|row| {
            let event = (u.dot(row.weights) + noise[0]).leq(row.limit + 1.0);
            (
                model.chance(event.probability_at_least(0.95)),
                Half { limit: row.limit + 1.0 - Z_95, ..row },
            )
        });
        let bound = |variable: &chancelp::Variable, sign: f64| Half {
            weights: [0, 1].map(|index| sign * f64::from(u[index] == *variable)),
            limit: if sign > 0.0 { 3.0 } else { 2.0 },
        };
        let mut all: Vec<Half> =
            rows.iter().map(|row| row.1).chain(chances.map(|chance| chance.1)).collect();
        all.extend(u.iter().flat_map(|variable| [bound(variable, 1.0), bound(variable, -1.0)]));
        let Some(conflict) = model.build().unwrap().conflict(&Settings::default()).unwrap() else {
            assert!(has_point(&all), "seed {seed}");
            continue;
        };
        let parts: Vec<Half> =
            (rows.iter().filter(|row| conflict.constraints().contains(&row.0)).map(|row| row.1))
                .chain(
                    chances
                        .iter()
                        .filter(|chance| conflict.chances().contains(&chance.0))
                        .map(|chance| chance.1),
                )
                .chain(conflict.lower_bounds().iter().map(|variable| bound(variable, -1.0)))
                .chain(conflict.upper_bounds().iter().map(|variable| bound(variable, 1.0)))
                .collect();
        assert!(!has_point(&parts), "seed {seed}: {conflict}");
        for left_out in (0..parts.len()).filter(|_| conflict.is_irreducible()) {
            assert!(
                has_point(&[&parts[..left_out], &parts[left_out + 1..]].concat()),
                "seed {seed}: {conflict}"
            );
        }
        sizes.extend(conflict.is_irreducible().then_some(parts.len()));
    }
    assert!(sizes.len() >= 25 && sizes.contains(&2) && sizes.contains(&3), "{sizes:?}");
}

#[test]
fn a_conflict_says_what_probability_is_left() {
    let mut model = ChanceProblem::builder();
    let (stock, demand) =
        (model.variables("stock", 300, 0.0..), model.random(uniforms(0.0, 10.0, 2)));
    model.minimize_quantile(stock.sum() + demand[0], 0.9);
    (0..299).for_each(|item| {
        _ = model.constraint((stock[item] + stock[item + 1]).leq(if item == 100 {
            16.0
        } else {
            50.0
        }))
    });
    let covered = Event::all([stock[100].geq(demand[0]), stock[101].geq(demand[1])]);
    let served = model.chance(covered.probability_at_least(0.7).named("served\nwell"));
    let problem = model.build().unwrap();
    let error = problem.solve().unwrap_err();
    assert!(error == Error::Infeasible && error.to_string().contains("conflict"));
    let conflict = problem.conflict(&Settings::default()).unwrap().unwrap();
    assert_close(conflict.highest_probability(served).unwrap(), 0.64, 1e-6);
    assert_eq!(
        conflict.to_string(),
        "these cannot hold together:\n  constraint `row 100`\n  chance constraint `served\\nwell` at 0.7; the others allow 0.640000"
    );
}
