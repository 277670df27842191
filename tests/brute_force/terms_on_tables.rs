//! Convex terms on random tables against the textbook linear program, which has a row for each piece in each
//! scenario (Rockafellar and Uryasev, 2000).

use chancelp::distribution::Scenarios;
use chancelp::{
    BilinearExpression, ChanceProblem, ConvexExpression, Error, LinearExpression,
    PiecewiseExpression, Settings, Status, max,
};
use microlp::{ComparisonOp, OptimizationDirection};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::settings;

const COLUMNS: usize = 3;

/// The coefficient of each variable, and last of the constant 1: on each random value, and last on 1.
type Piece = Vec<[f64; COLUMNS + 1]>;

#[derive(Clone, Copy, Debug)]
enum Measure {
    Certain,
    Mean,
    Cvar(f64),
}

#[derive(Debug)]
struct Term {
    weight: f64,
    measure: Measure,
    maxima: Vec<Vec<Piece>>,
}

/// Linear costs, and terms.
type Function = (Vec<f64>, Vec<Term>);

#[derive(Debug)]
struct Case {
    /// The bounds of each variable, and whether it is an integer.
    variables: Vec<(f64, f64, bool)>,
    scenarios: Vec<([f64; COLUMNS], f64)>,
    objective: Function,
    limits: Vec<(Function, f64)>,
}

fn pick<Item: Copy>(random: &mut Xoshiro256PlusPlus, items: &[Item]) -> Item {
    items[random.random_range(0..items.len())]
}

fn term(random: &mut Xoshiro256PlusPlus, count: usize) -> Term {
    let level = pick(random, &[0.25, 0.5, 0.75, 0.8, 0.9, 0.99]);
    let measure = pick(
        random,
        &[Measure::Certain, Measure::Mean, Measure::Cvar(level), Measure::Cvar(level)],
    );
    let (products, shape) =
        (pick(random, &[0.0, 0.3, 0.7]), [pick(random, &[1, 1, 2]), pick(random, &[1, 2, 2, 3])]);
    let mut piece = || -> Piece {
        let density = pick(random, &[0.0, 1.0, 1.0, 1.0]);
        let mut entry = |variable: usize, column: usize| {
            let share = match measure {
                _ if column == COLUMNS => 0.6,
                Measure::Certain => 0.0,
                _ if variable == count => 0.6,
                _ => products,
            };
            f64::from(random.random_bool(share * density)) * f64::from(random.random_range(-4..=4))
        };
        (0..=count).map(|variable| std::array::from_fn(|column| entry(variable, column))).collect()
    };
    let maxima = (0..shape[0]).map(|_| (0..shape[1]).map(|_| piece()).collect()).collect();
    Term { weight: pick(random, &[0.5, 1.0, 3.0]), measure, maxima }
}

fn generated(seed: u64) -> Case {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    // These lie on both sides of the sizes at which the crate stops writing rows, and starts to merge scenarios.
    let (count, length) = (pick(random, &[1, 2, 3, 5, 8]), pick(random, &[1, 4, 10, 60, 200]));
    let (integers, is_weighted, grain) =
        (pick(random, &[0.0, 0.0, 0.4]), random.random_bool(0.3), pick(random, &[1, 1, 1000]));
    let variables = (0..count).map(|_| match random.random_bool(integers) {
        true => (-2.0, 3.0, true),
        false => (
            pick(random, &[0.0, -5.0, f64::NEG_INFINITY]),
            pick(random, &[1.0, 10.0, f64::INFINITY]),
            false,
        ),
    });
    let variables = variables.collect();
    let mut scenarios: Vec<([f64; COLUMNS], f64)> = (0..length)
        .map(|_| {
            let values = [(); COLUMNS].map(|()| {
                f64::from(random.random_range(-3 * grain..=5 * grain)) / f64::from(grain)
            });
            (values, if is_weighted { pick(random, &[0.0, 1.0, 2.0, 7.0]) } else { 1.0 })
        })
        .collect();
    scenarios[0].1 = 1.0;
    let total: f64 = scenarios.iter().map(|own| own.1).sum();
    scenarios.iter_mut().for_each(|own| own.1 /= total);
    let function = |random: &mut Xoshiro256PlusPlus, least: usize| -> Function {
        let costs = (0..count).map(|_| f64::from(random.random_range(-3..=3))).collect();
        (costs, (0..random.random_range(least..=2)).map(|_| term(random, count)).collect())
    };
    let objective = function(random, 0);
    let limits = (0..random.random_range(0..=2))
        .map(|_| (function(random, 1), pick(random, &[0.0, 10.0, 40.0, 100.0])))
        .collect();
    Case { variables, scenarios, objective, limits }
}

/// The optimum of the textbook program, which is infinite if it has none. `None` if its solver fails.
fn textbook(case: &Case, has_cost: bool) -> Option<f64> {
    const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
    let mut program = microlp::Problem::new(OptimizationDirection::Minimize);
    let add = |&(lower, upper, is_integer): &(f64, f64, bool)| match is_integer {
        true => program.add_integer_var(0.0, (lower as i32, upper as i32)),
        false => program.add_var(0.0, (lower, upper)),
    };
    let variables: Vec<microlp::Variable> = case.variables.iter().map(add).collect();
    let cost = program.add_var(f64::from(has_cost), FREE);
    for ((costs, terms), limit) in [(&case.objective, None)]
        .into_iter()
        .chain(case.limits.iter().map(|own| (&own.0, Some(own.1))))
    {
        let mut row: Vec<(microlp::Variable, f64)> =
            variables.iter().copied().zip(costs.iter().copied()).collect();
        for Term { weight, measure, maxima } in terms {
            let quantile = matches!(measure, Measure::Cvar(_)).then(|| program.add_var(0.0, FREE));
            row.extend(quantile.map(|own| (own, *weight)));
            for (values, probability) in &case.scenarios {
                let at = |entries: &[f64; COLUMNS + 1]| {
                    entries[COLUMNS] + values.iter().zip(entries).map(|(a, b)| a * b).sum::<f64>()
                };
                let mut loss = Vec::new();
                for pieces in maxima {
                    let highest = program.add_var(0.0, FREE);
                    for piece in pieces {
                        let terms = variables
                            .iter()
                            .copied()
                            .zip(piece.iter().map(at))
                            .chain([(highest, -1.0)]);
                        program.add_constraint(
                            terms,
                            ComparisonOp::Le,
                            -at(&piece[variables.len()]),
                        );
                    }
                    loss.push(highest);
                }
                if let (Measure::Cvar(level), Some(quantile)) = (measure, quantile) {
                    let excess = program.add_var(0.0, (0.0, f64::INFINITY));
                    let terms = loss
                        .iter()
                        .map(|&own| (own, 1.0))
                        .chain([(quantile, -1.0), (excess, -1.0)]);
                    program.add_constraint(terms, ComparisonOp::Le, 0.0);
                    row.push((excess, weight * probability / (1.0 - level)));
                } else {
                    row.extend(loss.iter().map(|&own| (own, weight * probability)));
                }
            }
        }
        row.extend(limit.is_none().then_some((cost, -1.0)));
        program.add_constraint(row, ComparisonOp::Le, limit.unwrap_or(0.0));
    }
    // It cycles on a few of these.
    program.set_time_limit(std::time::Duration::from_secs(2));
    match program.solve() {
        Ok(outcome) => {
            // So far out, rounding lets it take an infeasible point for a feasible one.
            let solution = outcome.into_solution().ok()?;
            let is_near = variables.iter().all(|&variable| solution[variable].abs() < 1e12);
            Some(solution.objective()).filter(|optimum| is_near && optimum.abs() < 1e12)
        }
        Err(microlp::Error::Infeasible) => Some(f64::INFINITY),
        // It says that of some infeasible programs too.
        Err(microlp::Error::Unbounded) if has_cost => {
            textbook(case, false).map(|any| if any == 0.0 { f64::NEG_INFINITY } else { any })
        }
        Err(_) => None,
    }
}

/// The problem, in which odd `seed`s maximise the negated cost and turn their inequalities round.
fn written(case: &Case, seed: u64) -> Result<ChanceProblem, Error> {
    let mut model = ChanceProblem::builder();
    let add = |(number, &(lower, upper, is_integer)): (usize, &(f64, f64, bool))| match is_integer {
        true => model.integer(format!("n{number}"), lower..=upper),
        false => model.variable(format!("x{number}"), lower..=upper),
    };
    let variables = case.variables.iter().enumerate().map(add).map(LinearExpression::from);
    let factors: Vec<LinearExpression> = variables.chain([1.0.into()]).collect();
    let (rows, weights): (Vec<_>, Vec<_>) = case.scenarios.iter().copied().unzip();
    let values = model.random(Scenarios::new(rows)?.with_weights(weights)?);
    let certain = |piece: &Piece| -> LinearExpression {
        factors.iter().zip(piece).map(|(factor, own)| own[COLUMNS] * factor).sum()
    };
    let random = |piece: &Piece| -> BilinearExpression {
        factors
            .iter()
            .zip(piece)
            .map(|(factor, own)| factor * (values.dot(&own[..COLUMNS]) + own[COLUMNS]))
            .sum()
    };
    let term = |Term { weight, measure, maxima }: &Term| {
        let loss: PiecewiseExpression =
            maxima.iter().map(|pieces| max(pieces.iter().map(random))).sum();
        *weight
            * match *measure {
                Measure::Certain => {
                    maxima.iter().map(|pieces| max(pieces.iter().map(certain))).sum()
                }
                Measure::Mean => loss.mean(),
                Measure::Cvar(level) => loss.cvar(level),
            }
    };
    let function = |(costs, terms): &Function| {
        let linear: LinearExpression =
            factors.iter().zip(costs).map(|(factor, cost)| *cost * factor).sum();
        linear + terms.iter().map(term).sum::<ConvexExpression>()
    };
    for (own, limit) in &case.limits {
        model.constraint(if seed.is_multiple_of(2) {
            function(own).leq(*limit)
        } else {
            (-function(own)).geq(-limit)
        });
    }
    match seed.is_multiple_of(2) {
        true => model.minimize(function(&case.objective)),
        false => model.maximize(-function(&case.objective)),
    }
    model.build()
}

/// Whether the crate proves the textbook's answer. `None` if that has none.
fn agrees(seed: u64) -> Option<bool> {
    let case = generated(seed);
    let right = textbook(&case, true)?;
    let found = written(&case, seed).unwrap().solve_with(&Settings::default());
    let is_right = match &found {
        Ok(solution) => {
            let cost =
                if seed.is_multiple_of(2) { solution.objective() } else { -solution.objective() };
            solution.status() == Status::Optimal
                && right.is_finite()
                && (cost - right).abs() <= 1e-5 * (1.0 + right.abs())
        }
        Err(Error::Infeasible) => right == f64::INFINITY,
        Err(Error::Unbounded) => right == f64::NEG_INFINITY,
        Err(_) => false,
    };
    if !is_right {
        let found =
            found.map(|solution| (solution.status(), solution.objective(), solution.bound()));
        println!(
            "seed {seed}: {found:?} where {right} is right, on {} scenarios and {:?}",
            case.scenarios.len(),
            case.variables
        );
    }
    Some(is_right)
}

#[test]
fn terms_on_tables_have_the_textbook_optimum() {
    _ = env_logger::try_init();
    let verdicts: Vec<Option<bool>> = settings::seeds(0..150).map(agrees).collect();
    assert!(!verdicts.contains(&Some(false)));
    assert!(
        10 * verdicts.iter().flatten().count() > 9 * verdicts.len(),
        "the reference seldom answers"
    );
}
