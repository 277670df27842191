//! Tests of the judge: it takes the planted truths, and rejects answers that are wrong on purpose.

use chancelp::{Error, Status};

use crate::case::{Answer, Case, Chance, Ending, LinearRow, Range, Row};
use crate::generator::generate;
use crate::judge::verdict;
use crate::law::{Bell, Law, dot};
use crate::planted::{Planted, Truth};

/// The normal quantile at 0.975, from tables.
const SCORE: f64 = 1.959_963_984_540_054;
const BEST: [f64; 3] = [10.0 + SCORE, 10.0 + SCORE, 0.0];

/// The least supply that covers a normal demand, where the supply is a difference of two free angles.
fn supply(truth: Option<Truth>) -> Case {
    let row =
        Row { alpha: vec![-1.0, 0.0, 0.0], beta: vec![1.0], theta: vec![vec![0.0]; 3], gamma: 0.0 };
    Case {
        law: Law::Normal(Bell::independent(&[10.0], &[1.0])),
        tables: Vec::new(),
        variables: vec![Range::between(0.0, 20.0), Range::FREE, Range::FREE],
        gains: vec![-1.0, 0.0, 0.0],
        squares: Vec::new(),
        rows: vec![LinearRow::dense(&[1.0, -1.0, 1.0], 0.0, 0.0)],
        chances: vec![Chance { probability: 0.975, table: 0, rows: vec![row] }],
        planted: truth.map(|truth| Planted { truth, scales: vec![20.0; 3], provable: true }),
    }
}

fn planted_supply() -> Case {
    supply(Some(Truth::Optimum(BEST.to_vec())))
}

fn feasible(case: &Case, values: &[f64]) -> Answer {
    Answer {
        status: Status::Feasible,
        objective: dot(&case.gains, values),
        bound: None,
        values: values.to_vec(),
        probabilities: case.chances.iter().map(|chance| chance.probability).collect(),
        bits: String::new(),
    }
}

fn optimal(case: &Case, values: &[f64]) -> Answer {
    let answer = feasible(case, values);
    Answer { status: Status::Optimal, bound: Some(answer.objective), ..answer }
}

#[track_caller]
fn assert_rejected(case: &Case, ending: Ending, cause: &str) {
    let fault = verdict(case, &ending, 0).expect_err("the judge took a bad answer");
    assert!(fault.contains(cause), "rejected for another cause: {fault}");
}

#[test]
fn a_drift_does_not_widen_a_tolerance() {
    for case in [supply(None), planted_supply()] {
        let shifted =
            |shift: f64, error: f64| Ok(feasible(&case, &[12.0, 12.0 + shift + error, shift]));
        assert_eq!(verdict(&case, &shifted(1e4, 0.0), 0), Ok(()));
        assert_rejected(&case, shifted(8e10, 0.5), "row 0");
        assert_rejected(&case, shifted(1e6, 1e-3), "row 0");
        // This sum is exact, but nothing that far out can be told from rounding.
        assert_rejected(&case, shifted(1e15, 0.0), "row 0");
    }
}

#[test]
fn an_unsafe_point_is_rejected_near_and_far() {
    for case in [supply(None), planted_supply()] {
        assert_eq!(verdict(&case, &Ok(optimal(&case, &BEST)), 0), Ok(()));
        for shift in [0.0, 1e8] {
            assert_rejected(&case, Ok(feasible(&case, &[11.959, 11.959 + shift, shift])), "UNSAFE");
        }
    }
}

#[test]
fn bounds_integers_and_reported_figures_are_checked() {
    let mut case = planted_supply();
    assert_rejected(&case, Ok(feasible(&case, &[20.001, 20.001, 0.0])), "variable 0");
    assert_rejected(&case, Ok(feasible(&case, &[12.0, f64::NAN, 0.0])), "variable 1");
    assert_rejected(&case, Ok(Answer { objective: -11.0, ..feasible(&case, &BEST) }), "objective");
    assert_rejected(
        &case,
        Ok(Answer { probabilities: vec![0.98], ..feasible(&case, &BEST) }),
        "reports",
    );
    case.variables[0].integer = true;
    assert_rejected(&case, Ok(feasible(&case, &BEST)), "variable 0");
}

#[test]
fn a_false_status_is_rejected() {
    let (case, worse) = (planted_supply(), [11.961, 11.961, 0.0]);
    assert_rejected(&case, Err(Error::Infeasible), "called infeasible");
    assert_rejected(&case, Err(Error::Unbounded), "called unbounded");
    assert_rejected(&case, Ok(optimal(&case, &worse)), "the bound");
    assert_rejected(
        &case,
        Ok(Answer { bound: Some(-11.0), ..optimal(&case, &worse) }),
        "optimal at",
    );
    assert_rejected(&case, Ok(Answer { bound: None, ..optimal(&case, &BEST) }), "with a gap");
    assert_eq!(verdict(&case, &Ok(feasible(&case, &worse)), 0), Ok(()));
}

#[test]
fn probes_refute_a_false_status_where_nothing_is_planted() {
    let case = Case { rows: Vec::new(), ..supply(None) };
    assert_rejected(&case, Err(Error::Infeasible), "called infeasible");
    assert_rejected(&case, Err(Error::Unbounded), "called unbounded");
    assert_rejected(&case, Ok(optimal(&case, &[13.0, 0.0, 0.0])), "the bound");
}

/// This tests the generator too: a planted point that is not feasible would blame the crate.
#[test]
fn each_planted_truth_passes_and_its_denial_does_not() {
    for seed in 0..1_500 {
        let case = generate(seed);
        let Some(planted) = &case.planted else { continue };
        let accept =
            |ending: Ending| assert_eq!(verdict(&case, &ending, seed), Ok(()), "seed {seed}");
        match &planted.truth {
            Truth::Optimum(point) | Truth::Feasible(point) => {
                accept(Ok(feasible(&case, point)));
                assert_rejected(&case, Err(Error::Infeasible), "called infeasible");
                assert_rejected(&case, Err(Error::Unbounded), "called unbounded");
            }
            Truth::Infeasible => {
                accept(Err(Error::Infeasible));
                assert_rejected(&case, Err(Error::Unbounded), "called unbounded");
            }
            Truth::Ray { point, step } => {
                assert!(dot(&case.gains, step) > 0.0, "seed {seed}");
                for steps in [0.0, 1.0, 1e3] {
                    let moved: Vec<f64> =
                        point.iter().zip(step).map(|(value, step)| value + steps * step).collect();
                    accept(Ok(feasible(&case, &moved)));
                }
                accept(Err(Error::Unbounded));
                assert_rejected(&case, Err(Error::Infeasible), "called infeasible");
                assert_rejected(&case, Ok(optimal(&case, point)), "a ray is planted");
            }
        }
    }
}
