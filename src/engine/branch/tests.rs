//! Tests each kind of cut and bound tightening against a full enumeration of small programs.

use std::sync::Arc;

use nalgebra::DMatrix;
use rand::RngExt;

use super::domain::Change;
use super::fixing::ReducedCosts;
use super::master::Master;
use super::task::{Silent, Task};
use crate::distribution::{Generator, stream};
use crate::engine::{Clock, Column, Cone, Context, Engine, Outcome, Owner, Program, Row};
use crate::numeric::affine::{Affine, Slope, merge};
use crate::numeric::metric::Metric;
use crate::numeric::shape::Shape;

/// The number of random programs in each test.
const SEEDS: u64 = 40;
/// Binaries, a variable of two other values, one of three, and two continuous ones that the first
/// binary switches off by being 0 and the second by being 1.
const VALUES: [&[f64]; 9] = [
    &[0.0, 1.0],
    &[0.0, 1.0],
    &[0.0, 1.0],
    &[0.0, 1.0],
    &[0.0, 1.0],
    &[-2.0, -1.0],
    &[0.0, 1.0, 2.0],
    &[0.0, 0.3, 1.5],
    &[-1.0, 0.0, 0.6],
];
/// The first so many variables are integer.
const INTEGERS: usize = 7;

fn at_most(terms: &[(usize, f64)], upper: f64) -> Row {
    Row { terms: terms.to_vec(), lower: f64::NEG_INFINITY, upper, owner: Owner::Auxiliary }
}

fn program(seed: u64, generator: &mut Generator) -> Program {
    let size = VALUES.len();
    let mut draw = |low: f64, high: f64| generator.random_range(low..high);
    let column = |(index, values): (usize, &&[f64])| Column {
        cost: if index < INTEGERS { -draw(1.0, 9.0).round() } else { (seed % 2) as f64 },
        integer: index < INTEGERS,
        ..Column::auxiliary(values[0], values[values.len() - 1], 1.0)
    };
    let columns = VALUES.iter().enumerate().map(column).collect();
    let loadings = DMatrix::from_fn(size, [0, 2, size][seed as usize % 3], |_, _| draw(-0.5, 0.7));
    let noise =
        DMatrix::from_fn(size, size, |row, column| f64::from(row == column) * draw(0.1, 2.0));
    let components: Arc<[usize]> = (0..size).collect();
    let slope = Slope {
        components: components.clone(),
        constant: (0..size).map(|index| f64::from(index == 3) * draw(-1.0, 1.0)).collect(),
        columns: (0..size).map(|index| (index, vec![(index, draw(0.5, 1.5))])).collect(),
    };
    let terms = (0..size).map(|index| (index, draw(-0.7, 2.0))).collect();
    let shape = Arc::new(Shape::trusted(&loadings * loadings.transpose() + noise));
    let cone = Cone {
        head: Affine { terms, constant: -draw(4.0, 7.0) },
        radius: 1.6,
        slope: Arc::new(slope),
        metric: Metric { shape, components },
        owner: Owner::Chance(0),
    };
    let rows = vec![
        at_most(&[(0, -100.0), (7, 1.0)], 0.0),
        at_most(&[(1, 50.0), (8, 1.0)], 50.0),
        at_most(&[(1, 50.0), (8, -1.0)], 50.0),
        at_most(&[(2, draw(1.0, 9.0)), (3, -draw(1.0, 9.0)), (4, 3.0), (6, 1.0)], draw(3.0, 6.0)),
    ];
    Program { columns, rows, cones: vec![cone], ..Program::default() }
}

fn all_points() -> Vec<Vec<f64>> {
    VALUES.iter().fold(vec![Vec::new()], |points, values| {
        let longer = |point: &Vec<f64>| -> Vec<Vec<f64>> {
            values.iter().map(|&value| [&point[..], &[value]].concat()).collect()
        };
        points.iter().flat_map(longer).collect()
    })
}

fn holds(rows: &[Row], point: &[f64]) -> bool {
    rows.iter().all(|row| row.excess(point) <= 1e-9)
}

fn is_within(columns: &[Column], point: &[f64]) -> bool {
    let mut pairs = columns.iter().zip(point);
    pairs.all(|(column, value)| (column.lower - 1e-9..=column.upper + 1e-9).contains(value))
}

/// Runs a test on each seed's master, with all its feasible points, lifted. The test counts what
/// it has seen take effect, and that must happen at least once a seed on average.
fn for_each_master(mut test: impl FnMut(&mut Master, &[Vec<f64>], &mut Generator) -> usize) {
    let context = Context::new(Engine::default(), 1e-6, Clock::unlimited());
    let (all, mut effects) = (all_points(), 0);
    for seed in 0..SEEDS {
        let mut generator = stream(seed, 0);
        let (program, mut client) = (program(seed, &mut generator), Silent);
        let task = Task { program: &program, context: &context };
        let mut master = Master::new(task, &mut client, &[0.5; VALUES.len()]).unwrap();
        assert!(master.handlers[0].lift.is_some());
        let fits = |point: &&Vec<f64>| {
            holds(&program.rows, point) && program.cones[0].excess(point) <= 0.0
        };
        let points: Vec<Vec<f64>> =
            all.iter().filter(fits).map(|point| master.lifted(point)).collect();
        assert!(!points.is_empty());
        effects += test(&mut master, &points, &mut generator);
    }
    assert!(effects >= SEEDS as usize, "only {effects} took effect");
}

fn fractional_point(master: &Master, generator: &mut Generator) -> Vec<f64> {
    let columns = master.domain.columns.iter().enumerate();
    let value = |(index, column): (usize, &Column)| match index < VALUES.len() {
        true => generator.random_range(column.lower..=column.upper),
        false => 0.0,
    };
    columns.map(value).collect()
}

/// Two fixed integers, and a part of the standard deviation's range.
fn branchings(master: &Master, generator: &mut Generator) -> Vec<Change> {
    let column = master.handlers[0].lift.as_ref().unwrap().deviation;
    let lower = generator.random_range(0.0..0.6) * master.domain.columns[column].upper;
    let range = Change { column, lower, upper: lower * generator.random_range(1.1..3.0) };
    let fixed = [0, 1].map(|_| {
        let index = generator.random_range(0..INTEGERS);
        Change::fixed(index, VALUES[index][generator.random_range(0..2)])
    });
    fixed.into_iter().chain([range]).collect()
}

fn meets(changes: &[Change], point: &[f64]) -> bool {
    changes.iter().all(|change| (change.lower..=change.upper).contains(&point[change.column]))
}

#[test]
fn the_split_variance_is_the_cones_own_at_integer_points() {
    for_each_master(|master, points, _| {
        let cone = &master.task.program.cones[0];
        let ratio = |point: &Vec<f64>| {
            master.handlers[0].deviation(point) / cone.metric.deviation(&cone.slope.at(point))
        };
        assert!(points.iter().all(|point| (ratio(point) / ratio(&points[0]) - 1.0).abs() < 1e-9));
        points.len()
    });
}

#[test]
fn polymatroid_tangents_keep_every_point_and_cut_deeper_than_plain_ones() {
    for_each_master(|master, points, generator| {
        let is_deeper = |_: &usize| {
            let at = fractional_point(master, generator);
            let cut = [master.handlers[0].tangent(&at)];
            assert!(points.iter().all(|point| holds(&cut, point)));
            cut[0].excess(&at) > master.task.program.cones[0].excess(&at) + 1e-3
        };
        (0..10).filter(is_deeper).count()
    });
}

#[test]
fn perspective_and_factor_cuts_keep_every_point() {
    for_each_master(|master, points, generator| {
        let mut cuts = Vec::new();
        for _ in 0..5 {
            master.handlers[0].separate(&fractional_point(master, generator), false, &mut cuts);
        }
        assert!(points.iter().all(|point| holds(&cuts, point)));
        let has = |cut: &Row, pair: [usize; 2]| {
            cut.terms.len() == 3 && [cut.terms[0].0, cut.terms[1].0] == pair
        };
        [[0, 7], [1, 8]]
            .map(|pair| cuts.iter().filter(|cut| has(cut, pair)).count())
            .into_iter()
            .min()
            .unwrap()
    });
}

#[test]
fn a_tightened_row_admits_the_same_integer_points() {
    let all = all_points();
    for_each_master(|master, _, _| {
        let is_tighter = |row: &&Row| {
            let mut tight = Row::clone(row);
            master.domain.tighten(&mut tight);
            for point in all.iter().filter(|point| is_within(&master.domain.columns, point)) {
                assert_eq!(tight.excess(point) <= 1e-9, row.excess(point) <= 1e-9);
            }
            tight != **row
        };
        master.task.program.rows.iter().filter(is_tighter).count()
    });
}

#[test]
fn propagation_and_secants_keep_every_point_of_a_node() {
    for_each_master(|master, points, generator| {
        let (root, mut fixed) = (master.domain.mark(), 0);
        for _ in 0..20 {
            master.domain.undo(root);
            let changes = branchings(master, generator);
            let mut inside = points.iter().filter(|point| meets(&changes, point));
            if master.restrict(changes.clone()).is_err() {
                assert!(inside.next().is_none());
                continue;
            }
            fixed += (0..INTEGERS)
                .filter(|&index| master.domain.is_fixed(index))
                .count()
                .saturating_sub(2);
            master.relax(false).unwrap();
            for point in inside {
                assert!(is_within(&master.domain.columns, point));
                assert!(holds(&master.relaxation.linear.rows, point));
            }
        }
        fixed
    });
}

#[test]
fn reduced_costs_fix_no_better_point_away() {
    for_each_master(|master, points, generator| {
        let (program, root, mut fixed) = (master.task.program, master.domain.mark(), 0);
        let mut ranked = points.to_vec();
        ranked.sort_by(|a, b| program.cost(a).total_cmp(&program.cost(b)));
        assert!(master.offer(&ranked[ranked.len() / 20]).unwrap());
        for _ in 0..10 {
            master.domain.undo(root);
            let changes = branchings(master, generator);
            let Ok(()) = master.restrict(changes.clone()) else { continue };
            let Outcome::Solved(optimum) = master.relax(false).unwrap() else { continue };
            let (fixings, lost) = ReducedCosts::new(master, &optimum).fixings(master);
            assert!(lost >= master.cutoff());
            for point in
                points.iter().filter(|point| meets(&changes, point) && !meets(&fixings, point))
            {
                assert!(program.cost(point) >= lost - 1e-7);
            }
            fixed += fixings.len();
        }
        fixed
    });
}

#[test]
fn the_pieces_for_another_engine_keep_every_point() {
    for_each_master(|master, points, _| {
        let lift = master.handlers[0].lift.as_ref().unwrap();
        let breaks = [0.0, 0.2, 0.5, 0.6, 1.0]
            .map(|share| share * master.domain.columns[lift.deviation].upper);
        for point in points.iter().step_by(7) {
            let mut program = Program { hint: point.clone(), ..master.relaxation.linear.clone() };
            lift.write_pieces(&mut program, &breaks);
            assert!(
                holds(&program.rows, &program.hint) && is_within(&program.columns, &program.hint)
            );
        }
        points.len()
    });
}

/// Lot sizing over four periods, by running totals or by stocks, with a general integer beside it.
fn lot_sizing(seed: u64) -> (Program, [f64; 4]) {
    let mut generator = stream(seed, 1);
    let demands = [(); 4].map(|()| f64::from(generator.random_range(1..4)));
    let mut program = Program::default();
    for (upper, integer, cost) in [(1.0, true, 6.0), (4.0, false, 0.0), (f64::INFINITY, false, 1.0)]
    {
        let column = |_| Column {
            cost: cost * generator.random_range(0.5..1.5),
            integer,
            ..Column::auxiliary(0.0, upper, 1.0)
        };
        program.columns.extend((0..4).map(column));
    }
    program.columns[3].upper = 2.0;
    for period in 0..4 {
        program
            .rows
            .push(at_most(&[(period, -generator.random_range(3.5..9.0)), (4 + period, 1.0)], 0.0));
        let (mut terms, mut demand) =
            (vec![(4 + period, 1.0), (8 + period, -1.0)], demands[period]);
        match (seed % 2, period) {
            (_, 0) => {}
            (0, _) => terms.push((7 + period, 1.0)),
            _ => {
                terms.extend((4..4 + period).map(|earlier| (earlier, 1.0)));
                demand += demands[..period].iter().sum::<f64>();
            }
        }
        let upper = if seed % 4 == 3 { f64::INFINITY } else { demand };
        program.rows.push(Row {
            terms: merge(terms),
            lower: demand,
            upper,
            owner: Owner::Auxiliary,
        });
    }
    (program, demands)
}

#[test]
fn rounding_cuts_keep_every_point_and_raise_the_bound() {
    let (context, mut raised) = (Context::new(Engine::default(), 1e-6, Clock::unlimited()), 0);
    for seed in 0..SEEDS {
        let ((program, demands), mut client) = (lot_sizing(seed), Silent);
        let Ok(Outcome::Solved(plain)) = context.solve_relaxed(&program) else {
            panic!("seed {seed}")
        };
        let mut master =
            Master::new(Task { program: &program, context: &context }, &mut client, &plain.point)
                .unwrap();
        let Ok(Outcome::Solved(root)) = master.relax(true) else { panic!("seed {seed}") };
        let (cuts, mut least) =
            (&master.relaxation.linear.rows[program.rows.len()..], f64::INFINITY);
        for code in 0..24 * 9usize.pow(4) {
            let setups =
                [code % 2, code / 2 % 2, code / 4 % 2, code / 8 % 3].map(|count| count as f64);
            let made = [0, 1, 2, 3].map(|period| (code / 24 / 9usize.pow(period) % 9) as f64 / 2.0);
            let stocks = [0, 1, 2, 3]
                .map(|period| (0..=period).map(|own| made[own] - demands[own]).sum::<f64>());
            let point = [setups, made, stocks].concat();
            if is_within(&program.columns, &point) && holds(&program.rows, &point) {
                assert!(holds(cuts, &point), "seed {seed} cuts off {point:?}");
                least = least.min(program.cost(&point));
            }
        }
        assert!(root.bound <= least + 1e-9);
        raised += usize::from(root.bound > plain.bound + 0.5 * (least - plain.bound));
    }
    assert!(raised >= SEEDS as usize / 2, "only {raised} gaps were halved");
}
