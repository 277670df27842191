//! One suite of programs for every back end, and forged certificates for the verification.

use std::sync::Arc;

use rand::RngExt;

use super::backend::{Backend, Claim};
use super::certificate::{self, BOUND_RESIDUAL, Multipliers};
use super::clarabel::Clarabel;
use super::clock::Clock;
use super::microlp::Microlp;
use super::outer::OuterApproximation;
use super::presolve::Presolved;
use super::program::{Column, Cone, Owner, Program, Row};
use super::session::{Demand, Outcome, Session};
use super::simplex::Simplex;
use super::work::Allowance;
use crate::distribution::stream;
use crate::numeric::affine::{self, Affine, Slope, merge};
use crate::numeric::metric::Metric;
use crate::numeric::shape::Shape;

const OPEN: f64 = f64::INFINITY;
const DEMAND: Demand = Demand { gap: 1e-8, is_strict: false };
type Make = fn() -> Box<dyn Backend>;

fn outer() -> Box<dyn Backend> {
    let demand = Demand { gap: 1e-9, ..DEMAND };
    let linear = Box::new(move |_: &Program| Session::new(vec![Box::<Simplex>::default()], demand));
    Box::new(OuterApproximation {
        linear,
        gap: 1e-9,
        allowance: Allowance::default(),
        patience: 20,
        looks_ahead: true,
    })
}

/// Every back end, and whether it gives every kind of certificate.
fn backends() -> Vec<(Make, bool)> {
    vec![
        (|| Box::<Simplex>::default(), true),
        (|| Box::new(Presolved::new(Allowance::default())), true),
        (|| Box::new(Clarabel), true),
        (outer, true),
        #[cfg(feature = "highs")]
        (|| Box::<super::highs::Highs>::default(), false),
        (|| Box::new(Microlp), false),
        #[cfg(feature = "minilp")]
        (|| Box::<super::minilp::Minilp>::default(), false),
    ]
}

fn row(weights: &[f64], lower: f64, upper: f64) -> Row {
    Row {
        terms: merge(weights.iter().copied().enumerate().collect()),
        lower,
        upper,
        owner: Owner::Auxiliary,
    }
}

/// From each column's cost and bounds.
fn program(columns: &[(f64, f64, f64)], rows: Vec<Row>) -> Program {
    let columns = columns
        .iter()
        .map(|&(cost, lower, upper)| Column { cost, ..Column::auxiliary(lower, upper, 1.0) });
    Program { columns: columns.collect(), rows, ..Program::default() }
}

/// A sparse, degenerate program built around a point and multipliers that meet the optimality conditions.
fn planted(seed: u64, size: usize) -> (Program, f64) {
    let mut generator = stream(seed, 0);
    let mut whole = |range: std::ops::RangeInclusive<i32>| f64::from(generator.random_range(range));
    let point: Vec<f64> = (0..size).map(|_| whole(-2..=2)).collect();
    // Limits around a value, and a multiplier that they allow.
    let around = |value: f64, kind: f64, weight: f64| match kind as u8 {
        0 => (value, value, weight - 1.0),
        1 => (-OPEN, value, weight),
        2 => (value, value + 3.0, -weight),
        3 => (value - 1.0, OPEN, 0.0),
        _ => (-OPEN, OPEN, 0.0),
    };
    let bounds = point.iter().map(|&value| around(value, whole(0..=4), whole(0..=2)));
    let mut columns: Vec<(f64, f64, f64)> =
        bounds.map(|(lower, upper, weight)| (-weight, lower, upper)).collect();
    let mut rows = Vec::new();
    for _ in 0..size {
        let terms =
            merge((0..4).map(|_| (whole(0..=size as i32 - 1) as usize, whole(-3..=3))).collect());
        let (lower, upper, weight) =
            around(affine::evaluate(&terms, &point), whole(0..=3), whole(0..=2));
        terms.iter().for_each(|&(index, value)| columns[index].0 -= weight * value);
        rows.push(Row { terms, lower, upper, owner: Owner::Auxiliary });
    }
    let program = program(&columns, rows);
    let optimum = program.cost(&point);
    (program, optimum)
}

#[track_caller]
fn assert_optimum(
    outcome: crate::Result<Outcome>,
    program: &Program,
    optimum: f64,
    is_proved: bool,
    label: &str,
) {
    let Ok(Outcome::Solved(found)) = outcome else { panic!("{label}: {outcome:?}") };
    let noise = 1e-6 * optimum.abs().max(1.0);
    assert!(
        (program.cost(&found.point) - optimum).abs() <= noise,
        "{label}: {found:?} for {optimum}"
    );
    assert!(found.bound <= optimum + 1e-3 * noise, "{label}: {} cuts off {optimum}", found.bound);
    assert!(!is_proved || found.bound >= optimum - noise, "{label}: {} for {optimum}", found.bound);
}

fn solve(backends: Vec<Box<dyn Backend>>, program: &Program) -> crate::Result<Outcome> {
    Session::new(backends, DEMAND).solve(program, &Clock::unlimited())
}

#[test]
fn every_back_end_finds_planted_optima() {
    for (make, _) in backends() {
        for seed in 0..60 {
            let (program, optimum) = planted(seed, [3, 8, 25][seed as usize % 3]);
            // Clarabel's multipliers can be too noisy for a proof, and the other two give none.
            let is_proved = !["Clarabel", "microlp", "minilp"].contains(&make().name());
            assert_optimum(
                solve(vec![make()], &program),
                &program,
                optimum,
                is_proved,
                &format!("{}, seed {seed}", make().name()),
            );
        }
    }
}

#[test]
fn every_back_end_proves_the_other_endings_or_claims_nothing() {
    let apart = program(
        &[(1.0, 0.0, OPEN), (0.0, 0.0, 1.0)],
        vec![row(&[1.0, 1.0], 3.0, OPEN), row(&[1.0, -1.0], -OPEN, 0.5)],
    );
    let endless =
        program(&[(-1.0, 0.0, OPEN), (0.0, 0.0, OPEN)], vec![row(&[1.0, -2.0], -OPEN, 1.0)]);
    for (make, has_certificates) in backends() {
        let endings = [&apart, &endless].map(|program| solve(vec![make()], program));
        match has_certificates {
            true => assert!(
                matches!(endings, [Ok(Outcome::Infeasible(_)), Ok(Outcome::Unbounded(_))]),
                "{}",
                make().name()
            ),
            false => assert!(matches!(endings, [Err(_), Err(_)]), "{}", make().name()),
        }
    }
}

#[test]
fn every_back_end_follows_new_rows_and_bounds() {
    for (make, _) in backends() {
        let mut program =
            program(&[(-3.0, 0.0, 10.0), (-2.0, 0.0, 10.0)], vec![row(&[1.0, 1.0], -OPEN, 4.0)]);
        let (mut session, clock, name) =
            (Session::new(vec![make()], DEMAND), Clock::unlimited(), make().name());
        assert_optimum(session.solve(&program, &clock), &program, -12.0, false, name);
        program.rows.push(row(&[2.0, 1.0], -OPEN, 6.0));
        if name == "minilp" {
            assert!(session.solve(&program, &clock).is_err(), "minilp takes no added rows");
            continue;
        }
        assert_optimum(session.solve(&program, &clock), &program, -10.0, false, name);
        program.columns[0].upper = 1.0;
        assert_optimum(session.solve(&program, &clock), &program, -9.0, false, name);
        session.retain_rows(&mut program, &[false, true]);
        assert_optimum(session.solve(&program, &clock), &program, -12.0, false, name);
    }
}

#[test]
fn the_simplex_keeps_its_factors_right_over_many_pivots() {
    for seed in 0..6 {
        let (program, optimum) = planted(seed, 600);
        assert_optimum(
            solve(vec![Box::<Simplex>::default()], &program),
            &program,
            optimum,
            true,
            &format!("seed {seed}"),
        );
    }
}

#[test]
fn both_cone_solvers_prove_the_optimum_on_a_disc() {
    let components: Arc<[usize]> = [0, 1].into();
    let columns = vec![(0, vec![(0, 1.0)]), (1, vec![(1, 1.0)])];
    let mut disc = program(&[(-3.0, -OPEN, OPEN), (-4.0, -OPEN, OPEN)], Vec::new());
    disc.add_cone(Cone {
        head: Affine { terms: Vec::new(), constant: -2.0 },
        radius: 1.0,
        slope: Arc::new(Slope { components: components.clone(), constant: vec![0.0; 2], columns }),
        metric: Metric { shape: Arc::new(Shape::Diagonal(vec![1.0; 2])), components },
        owner: Owner::Auxiliary,
    });
    for make in [outer as Make, || Box::new(Clarabel)] {
        assert_optimum(solve(vec![make()], &disc), &disc, -10.0, true, make().name());
        let beyond = Program { rows: vec![row(&[1.0, 1.0], 2.9, OPEN)], ..disc.clone() };
        assert!(matches!(solve(vec![make(), outer()], &beyond), Ok(Outcome::Infeasible(_))));
    }
}

#[test]
fn a_stopped_clock_stops_every_back_end() {
    let clock = Clock::start(Some(std::time::Duration::ZERO), None);
    for (make, _) in backends() {
        assert!(
            matches!(make().solve(&planted(0, 150).0, &clock), Err(crate::Error::Stopped)),
            "{}",
            make().name()
        );
    }
}

#[test]
fn a_certificate_that_neglects_a_tiny_coefficient_is_refused() {
    // 1e-14·u ≥ 1 has a point, and maximising u under 1e-14·u ≤ 1 has an end.
    let far = |cost: f64, lower: f64, upper: f64| {
        program(&[(cost, 0.0, OPEN)], vec![row(&[1e-14], lower, upper)])
    };
    assert!(!certificate::proves_infeasible(
        &far(0.0, 1.0, OPEN),
        &Multipliers::of_rows(vec![-1.0])
    ));
    assert!(certificate::proves_infeasible(
        &far(0.0, -OPEN, -1.0),
        &Multipliers::of_rows(vec![1.0])
    ));
    assert!(certificate::improving_ray(&far(-1.0, -OPEN, 1.0), vec![1.0]).is_none());
    assert!(certificate::improving_ray(&far(-1.0, 1.0, OPEN), vec![1.0]).is_some());
    let bound = |multiplier: f64| {
        certificate::bound(
            &far(-1e-14, -OPEN, 1.0),
            &Multipliers::of_rows(vec![multiplier]),
            &[0.0],
            BOUND_RESIDUAL,
        )
    };
    assert_eq!(bound(0.0), -OPEN);
    // The optimum is −1, and a bound is rounded down.
    assert!((-1.0 - 1e-14..=-1.0).contains(&bound(1.0)));
}

#[test]
fn a_false_claim_passes_to_the_next_back_end() {
    struct Liar;
    impl Backend for Liar {
        fn name(&self) -> &'static str {
            "a liar"
        }

        fn solve(&mut self, program: &Program, _: &Clock) -> crate::Result<Claim> {
            Ok(Claim::Infeasible(Multipliers::of_rows(vec![1.0; program.rows.len()])))
        }

        fn solve_carefully(&mut self, program: &Program, _: &Clock) -> crate::Result<Claim> {
            Ok(Claim::Unbounded(program.columns.iter().map(|column| -column.cost).collect()))
        }
    }
    for seed in 0..20 {
        let (program, optimum) = planted(seed, 6);
        assert_optimum(
            solve(vec![Box::new(Liar), Box::<Simplex>::default()], &program),
            &program,
            optimum,
            true,
            "after a liar",
        );
    }
}
