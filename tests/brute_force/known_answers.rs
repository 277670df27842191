//! The reference against answers derived by hand, and the judge against answers that are wrong on purpose.

use chancelp::Error;

use crate::equivalent::Equivalent;
use crate::judge::{Claims, Judge, Plan};
use crate::problem::{Bilinear, Chance, Distribution, Marginal, Objective, Problem, Row, Variable};
use crate::rational::{Affine, ONE, Rational, ZERO, floats, integer, ratio};

fn optimum(problem: &Problem) -> Vec<Rational> {
    Equivalent::new(problem).solve().best.expect("there is a plan").0
}

fn linear(maximize: bool, sum: Affine) -> Objective {
    Objective::Mean { maximize, sum: sum.into(), squares: Vec::new() }
}

/// x[index] ≥ 3 ξ[index].
fn covers(index: usize) -> Row {
    let mut random = vec![Affine::constant(ZERO); index];
    random.push(Affine::constant(integer(-3)));
    Row { sum: Bilinear { fixed: Affine::variable(index), random }, limits: [Some(ZERO), None] }
}

/// The least x ≥ 0 with P(x ≥ 3ξ) ≥ 0.8, where ξ is 0, 0.1, 0.2 or 1e14. It is 0.3, at exactly 0.8.
fn stock() -> Problem {
    let atoms = [(0, 7), (1, 1), (2, 1), (10_i128.pow(15), 1)];
    let table = atoms.map(|(value, weight)| (vec![ratio(value, 10)], ratio(weight, 10)));
    Problem {
        variables: vec![Variable { bounds: [Some(ZERO), None], is_integer: false }],
        distribution: Distribution::Scenarios(table.to_vec()),
        rows: Vec::new(),
        chances: vec![Chance { rows: vec![covers(0)], probability: ratio(8, 10) }],
        objective: linear(false, Affine::variable(0)),
        unit: ratio(1, 10),
    }
}

#[test]
fn the_reference_solves_each_distribution() {
    let mut problem = stock();
    assert_eq!(optimum(&problem), [ratio(3, 10)]);
    // The 0.8-quantile between 0 and 2 is 1.6.
    problem.distribution = Distribution::Uniform([vec![ONE], vec![ONE]]);
    assert_eq!(optimum(&problem), [ratio(48, 10)]);
    // 3 · (1 + 0.8416) is 5.52.
    problem.distribution = Distribution::Mixture(vec![([vec![ONE], vec![ONE]], ONE)]);
    problem.variables[0].is_integer = true;
    assert_eq!(optimum(&problem), [integer(6)]);
    // Each distribution function is 0.64, 0.96, 1, so 0.64 jointly needs (0, 2) or (1, 1) or (2, 0).
    let count = Marginal::Binomial { probability: ratio(1, 5), trials: 2 };
    problem.distribution = Distribution::Independent(vec![count; 2]);
    problem.variables.push(stock().variables[0]);
    problem.chances =
        vec![Chance { rows: vec![covers(0), covers(1)], probability: ratio(64, 100) }];
    problem.objective = linear(false, Affine::variable(1).plus(integer(2), &Affine::variable(0)));
    assert_eq!(optimum(&problem), [ZERO, integer(6)]);
}

#[test]
fn the_reference_solves_each_objective() {
    let mut problem = stock();
    // 1e-8 x² − x is least at 5e7.
    let squares = vec![(ratio(1, 100_000_000), Affine::variable(0))];
    problem.objective =
        Objective::Mean { maximize: true, sum: Affine::variable(0).into(), squares };
    assert_eq!(optimum(&problem), [integer(50_000_000)]);
    problem.objective = linear(true, Affine::variable(0));
    assert!(Equivalent::new(&problem).solve().is_unbounded);
    problem.variables[0].bounds[1] = Some(ratio(6, 10));
    problem.objective = Objective::Probability(vec![covers(0)]);
    assert_eq!(optimum(&problem), [ratio(6, 10)]);
    // With probability 0.8, x − 3ξ is at least 0.6 − 0.3.
    problem.objective =
        Objective::Quantile { maximize: true, sum: covers(0).sum, probability: ratio(8, 10) };
    assert_eq!(optimum(&problem), [ratio(6, 10), ratio(3, 10)]);
    problem.variables[0].bounds[1] = Some(ratio(2, 10));
    assert!(Equivalent::new(&problem).solve().best.is_none());
}

fn plan(values: &[f64], probability: f64) -> Plan {
    let (objective, probabilities) = (values[0], vec![probability]);
    Plan {
        values: values.to_vec(),
        objective,
        probabilities,
        is_lower_bound: false,
        is_sampled: false,
    }
}

#[test]
fn the_judge_rejects_false_answers() {
    let judge = Judge::new(&stock());
    let verdict = |answer| judge.answer(&answer).unwrap_or_else(|fault| fault.0);
    let claims = |plan, is_optimal, bound, gap| {
        Ok(Claims {
            is_stopped: false,
            plan,
            is_optimal,
            bound: Some(bound),
            is_bound_sure: true,
            gaps: vec![gap],
        })
    };
    let (best, worse) = (|| plan(&[0.3], 0.8), || plan(&[0.6], 0.9));
    for (answer, expected) in [
        (claims(best(), true, 0.3, 0.0), "optimal"),
        (claims(worse(), false, 0.3, 0.5), crate::judge::FAR_OFF),
        (claims(worse(), true, 0.6, 0.0), "a false Optimal"),
        (claims(worse(), false, 0.45, 0.25), "a false bound"),
        (claims(worse(), false, 0.3, 1e-9), "an understated gap"),
        (claims(plan(&[-0.1], 0.8), false, -0.1, 0.0), "a broken row"),
        (claims(plan(&[0.299_999], 0.8), false, 0.0, 1.0), "a broken chance constraint"),
        (claims(plan(&[0.3], 0.9), true, 0.3, 0.0), "an overstated probability"),
        (
            claims(Plan { objective: 0.3, ..worse() }, true, 0.3, 0.0),
            "an objective better than its plan's",
        ),
        (
            claims(Plan { objective: 0.6, ..best() }, false, 0.0, 1.0),
            "an objective worse than its plan's",
        ),
        (Err(Error::Infeasible), "a false Infeasible"),
        (Err(Error::Unbounded), "a false Unbounded"),
    ] {
        assert_eq!(verdict(answer), expected);
    }
}

#[test]
fn the_judge_allows_nothing_for_a_big_m() {
    // x + M y ≤ M + 0.3 leaves only 0.3 for x when y is 1.
    let (mut problem, big_m) = (stock(), integer(10_i128.pow(10)));
    problem.variables.push(Variable { bounds: [Some(ZERO), Some(ONE)], is_integer: true });
    let sum = Affine::variable(0).plus(big_m, &Affine::variable(1)).into();
    problem.rows.push(Row { sum, limits: [None, Some(big_m + ratio(3, 10))] });
    let judge = Judge::new(&problem);
    for (x, y, holds) in [(3, 1, true), (4, 1, false), (4, 0, true)] {
        let point = [ratio(x, 10), integer(y)];
        let plan = plan(&floats(&point), 0.8);
        assert_eq!(judge.check(&point, holds, &plan), Ok(()));
        assert!(judge.check(&point, !holds, &plan).is_err());
    }
}
