//! Models whose numbers mislead about the size of the answer.

use chancelp::distribution::Normal;
use chancelp::{ChanceProblem, Constraint, Status, Variable, Vector};
use rand::RngExt;

use crate::common::{Z_95, assert_close, generator, uniforms};

/// Rows that change nothing, added to two problems with known optima.
fn unchanged_by(extra: impl Fn(&Vector<Variable>) -> Vec<Constraint>) {
    let laws: [(chancelp::Law, f64, f64); 2] = [
        (Normal::standard(2).unwrap().into(), 0.95, 2f64.sqrt() / Z_95),
        (uniforms(-1.0, 1.0, 2).into(), 0.9, (1.0 - 0.2f64.sqrt()).recip()),
    ];
    for (law, probability, optimum) in laws {
        let mut model = ChanceProblem::builder();
        let (u, xi) = (model.variables("u", 4, 0.0..), model.random(law));
        model.maximize(u[0] + u[1]);
        model.chance(xi.dot(&u[..2]).leq(1.0).probability_at_least(probability));
        extra(&u).into_iter().for_each(|row| _ = model.constraint(row));
        let solution = model.build().unwrap().solve().unwrap();
        assert_close(solution.objective(), optimum, 2e-6);
        assert_eq!(solution.status(), Status::Optimal);
    }
}

#[test]
fn limits_that_stand_for_infinity_or_for_zero() {
    for size in [1e9, 1e12, 1e20, 1e30] {
        unchanged_by(|u| {
            vec![(u[0] + u[1]).leq(size), (u[0] - u[1]).leq(size), (2.0 * u[0] + u[1]).leq(size)]
        });
        unchanged_by(|u| vec![(u[0] + u[2] + u[3]).leq(size), (u[1] + u[3]).leq(size)]);
        unchanged_by(|u| {
            vec![(u[0] + u[1]).geq(size.recip()), (u[0] - 0.1 * u[1]).geq(size.recip())]
        });
    }
}

#[test]
fn rounding_residue_in_place_of_zeros() {
    for seed in 0..20 {
        let (mut generator, mut model) = (generator(seed), ChanceProblem::builder());
        let u = model.variables("u", 6, 0.0..);
        model.minimize(u.sum());
        for row in 0..6 {
            let residue = [1e-11, 1e-14, 1e-17][seed as usize % 3];
            let weights = (0..6).map(|column| {
                if column == row { 0.5 } else { generator.random_range(-residue..residue) }
            });
            model.constraint(u.dot(weights).geq(1.0 + f64::from(row)));
        }
        let solution = model.build().unwrap().solve().unwrap();
        assert_close(solution.objective(), 42.0, 1e-6);
        assert_eq!(solution.status(), Status::Optimal, "seed {seed}");
    }
}

#[test]
fn a_big_m_at_zero_lets_nothing_through() {
    for big in [1e6, 1e9, 1e12] {
        let mut model = ChanceProblem::builder();
        let (stock, open, waived) =
            (model.variable("stock", 0.0..), model.binary("open"), model.binary("waived"));
        let demand = model.random(Normal::new([0.5], [[0.0025]]).unwrap());
        model.minimize(stock + 100.0 * open + 500.0 * waived);
        model.constraint(stock.leq(big * open));
        model.chance(demand[0].leq(stock + big * waived).probability_at_least(0.95));
        let problem = model.build().unwrap();
        assert!(
            !problem.check(&[0.0, 0.0, 0.0]).unwrap().holds()
                && !problem.check(&[0.6, 0.0, 0.0]).unwrap().holds()
        );
        assert_close(problem.solve().unwrap().objective(), 100.5 + 0.05 * Z_95, 1e-6);
    }
}

#[test]
fn an_equation_repeated_in_other_units_cuts_nothing_off() {
    for seed in 0..300 {
        let (mut generator, mut model) = (generator(seed), ChanceProblem::builder());
        let weights: [f64; 3] = std::array::from_fn(|_| generator.random_range(0.1..3.0));
        let (u, spare) = (model.variables("u", 2, 0.0..), model.variable("spare", 0.0..=50.0));
        model.maximize(u[0]);
        for factor in [1.0, generator.random_range(0.1..9.0), generator.random_range(0.1..9.0)] {
            model.constraint(
                (factor * (weights[0] * u[0] + weights[1] * u[1] - weights[2] * spare))
                    .equals(factor),
            );
        }
        assert_close(
            model.build().unwrap().solve().unwrap().objective() * weights[0]
                / (1.0 + 50.0 * weights[2]),
            1.0,
            1e-6,
        );
    }
}
