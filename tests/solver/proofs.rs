//! Bounds and proofs on tables, against the enumeration of every choice of scenarios.

use chancelp::distribution::{Generator, Normal, Scenarios};
use chancelp::rand::{RngExt, SeedableRng};
use chancelp::{ChanceProblem, Error, Event, Settings, Solution, Status, Unproved};
use microlp::{ComparisonOp, OptimizationDirection};

use crate::common::assert_close;

/// The enumeration boxes free variables at this, and takes a point out there for a ray.
const FAR: f64 = 1e5;
const COMPONENTS: usize = 3;

/// Σ (plain + random·ξ)·u + shift·ξ ≤ limit.
struct Row {
    plain: Vec<f64>,
    random: Vec<[f64; COMPONENTS]>,
    shift: [f64; COMPONENTS],
    limit: f64,
}

struct Table {
    scenarios: Vec<[f64; COMPONENTS]>,
    weights: Vec<f64>,
    probability: f64,
    rows: Vec<Row>,
}

struct Case {
    bounds: Vec<(f64, f64)>,
    integers: usize,
    costs: Vec<f64>,
    tables: Vec<Table>,
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// Small whole numbers, so that scenarios tie.
fn whole(generator: &mut Generator, least: i32, most: i32) -> f64 {
    f64::from(generator.random_range(least..=most))
}

impl Table {
    fn new(generator: &mut Generator, variables: usize, count: usize, turning: f64) -> Self {
        let is_weighted = generator.random_bool(0.4);
        let row = |generator: &mut Generator| {
            let turns = f64::from(generator.random_bool(turning));
            Row {
                plain: (0..variables).map(|_| whole(generator, -2, 4)).collect(),
                random: (0..variables)
                    .map(|_| [(); COMPONENTS].map(|()| turns * whole(generator, -1, 1)))
                    .collect(),
                shift: [(); COMPONENTS].map(|()| whole(generator, -1, 1)),
                limit: whole(generator, -2, 9),
            }
        };
        Self {
            scenarios: (0..count)
                .map(|_| [(); COMPONENTS].map(|()| whole(generator, -2, 2)))
                .collect(),
            weights: (0..count)
                .map(|index| if is_weighted && index > 0 { whole(generator, 0, 4) } else { 1.0 })
                .collect(),
            probability: generator.random_range(0.4..0.9),
            rows: (0..generator.random_range(1..=3)).map(|_| row(generator)).collect(),
        }
    }

    /// The sets of scenarios, as bits, that reach the probability and have none to spare.
    fn choices(&self) -> Vec<u32> {
        let count = self.scenarios.len();
        let reaches = |kept: u32| {
            let weight: f64 =
                (0..count).filter(|bit| kept >> bit & 1 == 1).map(|bit| self.weights[bit]).sum();
            weight >= self.probability * self.weights.iter().sum::<f64>()
        };
        let is_least =
            |kept: u32| (0..count).all(|bit| kept >> bit & 1 == 0 || !reaches(kept ^ 1 << bit));
        (0..1 << count).filter(|&kept| reaches(kept) && is_least(kept)).collect()
    }
}

impl Case {
    fn new(seed: u64) -> Self {
        let generator = &mut Generator::seed_from_u64(seed);
        let (variables, turning) =
            (generator.random_range(2..=4), [0.0, 0.5, 1.0][seed as usize % 3]);
        let (integers, free) =
            (usize::from(seed % 4 == 3) * 2, if seed % 5 < 2 { 0.5 } else { 0.0 });
        let bound = |index: usize| {
            let (lower, upper) = (whole(generator, -3, 0), whole(generator, 1, 6));
            let mut end = |end: f64, far: f64| {
                if index >= integers && generator.random_bool(free) { far } else { end }
            };
            (end(lower, f64::NEG_INFINITY), end(upper, f64::INFINITY))
        };
        let bounds = (0..variables).map(bound).collect();
        let counts: &[usize] = if generator.random_bool(0.3) { &[5, 4] } else { &[9] };
        Self {
            bounds,
            integers,
            costs: (0..variables).map(|_| whole(generator, -9, 2) + 0.5).collect(),
            tables: counts
                .iter()
                .map(|&count| Table::new(generator, variables, count, turning))
                .collect(),
        }
    }

    fn problem(&self) -> ChanceProblem {
        let mut model = ChanceProblem::builder();
        let variable = |(index, &(lower, upper)): (usize, &(f64, f64))| match index < self.integers
        {
            true => model.integer(format!("u{index}"), lower..=upper),
            false => model.variable(format!("u{index}"), lower..=upper),
        };
        let u: Vec<_> = self.bounds.iter().enumerate().map(variable).collect();
        model.minimize(
            u.iter()
                .zip(&self.costs)
                .map(|(&u, &cost)| cost * u)
                .sum::<chancelp::LinearExpression>(),
        );
        for table in &self.tables {
            let mut law = Scenarios::new(&table.scenarios).unwrap();
            if table.weights.iter().any(|&weight| weight != 1.0) {
                law = law.with_weights(&table.weights).unwrap();
            }
            let xi = model.random(law);
            let event = |row: &Row| {
                let terms = (0..u.len())
                    .map(|index| u[index] * (xi.dot(row.random[index]) + row.plain[index]));
                (terms.sum::<chancelp::BilinearExpression>() + xi.dot(row.shift)).leq(row.limit)
            };
            model.chance(
                Event::all(table.rows.iter().map(event)).probability_at_least(table.probability),
            );
        }
        model.build().unwrap()
    }

    /// The least cost with these scenarios kept.
    fn cost_with(&self, kept: &[u32]) -> f64 {
        let mut program = microlp::Problem::new(OptimizationDirection::Minimize);
        let variable = |(index, &(lower, upper)): (usize, &(f64, f64))| match index < self.integers
        {
            true => program.add_integer_var(self.costs[index], (lower as i32, upper as i32)),
            false => program.add_var(self.costs[index], (lower.max(-FAR), upper.min(FAR))),
        };
        let u: Vec<_> = self.bounds.iter().enumerate().map(variable).collect();
        for (table, kept) in self.tables.iter().zip(kept) {
            for (_, scenario) in
                table.scenarios.iter().enumerate().filter(|pair| kept >> pair.0 & 1 == 1)
            {
                for row in &table.rows {
                    let terms = (0..u.len()).map(|index| {
                        (u[index], row.plain[index] + dot(&row.random[index], scenario))
                    });
                    program.add_constraint(
                        terms,
                        ComparisonOp::Le,
                        row.limit - dot(&row.shift, scenario),
                    );
                }
            }
        }
        match program.solve() {
            Ok(solution) => solution.into_solution().unwrap().objective(),
            Err(microlp::Error::Infeasible) => f64::INFINITY,
            Err(error) => panic!("{error}"),
        }
    }

    fn optimum(&self) -> f64 {
        let second = self.tables.get(1).map_or(vec![0], Table::choices);
        let pairs = self.tables[0]
            .choices()
            .into_iter()
            .flat_map(|first| second.iter().map(move |&other| [first, other]));
        pairs.map(|kept| self.cost_with(&kept)).fold(f64::INFINITY, f64::min)
    }
}

fn assert_true_bound(solution: &Solution, optimum: f64, seed: u64) {
    let room = 1e-6 * (1.0 + optimum.abs());
    assert!(solution.objective() >= optimum - room, "seed {seed}: {optimum}\n{solution}");
    assert!(
        solution.bound().is_none_or(|bound| bound <= optimum + room),
        "seed {seed}: {optimum}\n{solution}"
    );
    if solution.status() == Status::Optimal {
        assert!(solution.objective() <= optimum + 2.0 * room, "seed {seed}: {optimum}\n{solution}");
    }
}

#[test]
fn no_bound_cuts_off_the_optimum_and_every_proof_is_right() {
    let (mut proved_with_free_variables, mut infeasible) = (0, 0);
    for seed in 0..160 {
        let case = Case::new(seed);
        let (problem, optimum) = (case.problem(), case.optimum());
        let is_boxed = case.bounds.iter().all(|(lower, upper)| (upper - lower).is_finite());
        if optimum < -FAR / 1e3 && !is_boxed {
            continue;
        }
        for proves in [false, true] {
            match problem.solve_with(&Settings::default().with_proof(proves)) {
                Ok(solution) => {
                    assert_true_bound(&solution, optimum, seed);
                    let is_excused = !proves
                        || (!is_boxed && solution.unproved() == Some(Unproved::UnlimitedRow));
                    assert!(
                        solution.status() == Status::Optimal || is_excused,
                        "seed {seed}: {solution}"
                    );
                    proved_with_free_variables +=
                        usize::from(proves && !is_boxed && solution.unproved().is_none());
                    if proves && is_boxed {
                        let near = solution.integer_program().unwrap().solve().unwrap();
                        assert_close(near.objective(), optimum, 1e-5 * (1.0 + optimum.abs()));
                    }
                }
                Err(Error::Infeasible) => {
                    assert_eq!(optimum, f64::INFINITY, "seed {seed}");
                    infeasible += 1;
                }
                Err(Error::NotFound { .. }) if !is_boxed => {}
                Err(error) => panic!("seed {seed}: {error}"),
            }
        }
        match problem.integer_program().and_then(|program| program.solve()) {
            Ok(exported) => {
                assert_close(exported.objective(), optimum, 1e-5 * (1.0 + optimum.abs()))
            }
            Err(Error::Infeasible) => assert_eq!(optimum, f64::INFINITY, "seed {seed}"),
            Err(Error::Unsupported { .. }) if !is_boxed => {}
            Err(error) => panic!("seed {seed}: {error}"),
        }
    }
    assert!(
        proved_with_free_variables >= 12 && infeasible >= 6,
        "{proved_with_free_variables}, {infeasible}"
    );
}

/// The least t with |ξ − shift| ≤ t on most of a table: its shortest interval.
#[test]
fn long_chains_give_the_shortest_interval() {
    let table = Scenarios::draw(&Normal::standard(1).unwrap(), 300, 5).unwrap();
    let mut values: Vec<f64> = table.rows().map(|row| row[0]).collect();
    values.sort_by(f64::total_cmp);
    let shortest = values.windows(210).map(|run| run[209] - run[0]).fold(f64::MAX, f64::min);
    let mut model = ChanceProblem::builder();
    let (low, high, xi) =
        (model.variable("low", ..), model.variable("high", ..), model.random(table));
    model.minimize(high - low);
    model.chance(xi[0].between(low, high).probability_at_least(0.7));
    let solution =
        model.build().unwrap().solve_with(&Settings::default().with_proof(true)).unwrap();
    assert_eq!(solution.status(), Status::Optimal);
    assert_close(solution.objective(), shortest, 1e-8);
}

#[test]
fn a_row_without_a_limit_is_named() {
    let mut model = ChanceProblem::builder();
    let (free, level) = (model.variable("free", 0.0..), model.variable("level", ..));
    let xi =
        model.random(Scenarios::new([[1.0, 0.0], [-1.0, 1.0], [-2.0, 2.0], [-3.0, 3.0]]).unwrap());
    model.minimize(level);
    model.chance(
        (free * xi[0] + xi[1]).leq(level).and(level.geq(xi[1] * 0.1)).probability_at_least(0.75),
    );
    let error = model.build().unwrap().integer_program().unwrap_err();
    assert!(
        matches!(error, Error::Unsupported { .. }) && error.to_string().contains("`free`"),
        "{error}"
    );
}
