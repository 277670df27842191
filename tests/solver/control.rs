//! Stopping a solve.

use std::ops::ControlFlow;
use std::time::Duration;

use chancelp::distribution::{Independent, Marginal, Normal};
use chancelp::{ChanceProblem, Error, Settings, Solution, Status};

use crate::common::{least_quantile, widest};
use crate::integers::{knapsack, numbers};

fn stop_at(problem: &ChanceProblem, iterations: usize) -> Result<Solution, Error> {
    let stop = move |progress: &chancelp::Progress| {
        if progress.iterations() >= iterations {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    problem.solve_with(&Settings::default().with_progress(stop))
}

#[test]
fn a_solve_stopped_before_any_point_says_so() {
    let problem = widest(Normal::standard(2).unwrap(), 0.9);
    assert_eq!(
        problem.solve_with(&Settings::default().with_time_limit(Duration::ZERO)).unwrap_err(),
        Error::Stopped
    );
    assert_eq!(stop_at(&problem, 0).unwrap_err(), Error::Stopped);
    assert!(
        !problem
            .solve_with(&Settings::default().with_time_limit(Duration::MAX))
            .unwrap()
            .was_stopped()
    );
}

#[test]
fn a_stopped_search_returns_its_best_checked_point() {
    let law = Independent::new(
        numbers(1, 6).into_iter().map(|width| Marginal::uniform(-width, width / 2.0).unwrap()),
    )
    .unwrap();
    let problem = least_quantile(law, 0.99).0;
    let on_first_point = |progress: &chancelp::Progress| {
        progress.objective().map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
    };
    let early = problem.solve_with(&Settings::default().with_progress(on_first_point)).unwrap();
    assert!(early.was_stopped() && early.status() == Status::Feasible);
    assert!(problem.check(early.values()).unwrap().objective() <= early.objective() + 1e-7);
}

#[test]
fn stopped_branch_and_bound_returns_a_point_and_a_true_gap() {
    let means = numbers(1, 16);
    let law =
        Independent::new(means.iter().map(|&mean| Marginal::normal(mean, mean.sqrt()).unwrap()))
            .unwrap();
    let problem =
        knapsack(law, &means.iter().map(|mean| mean + 0.5).collect::<Vec<_>>(), 40.0, 0.95);
    let full = problem.solve().unwrap();
    let stopped: Vec<Solution> = (0..full.iterations())
        .step_by(3)
        .filter_map(|iterations| stop_at(&problem, iterations).ok())
        .collect();
    assert!(stopped.iter().any(|solution| solution.status() == Status::Feasible));
    for solution in stopped {
        assert!(
            solution.objective() <= full.objective() + 1e-9
                && solution.bound().unwrap() >= full.objective() - 1e-6,
            "{solution}"
        );
        assert!(problem.check(solution.values()).unwrap().holds());
    }
}

#[test]
fn a_time_limit_ends_branch_and_bound() {
    // Values that nearly equal the weights make a proof all but impossible.
    let means = numbers(2, 80);
    let law =
        Independent::new(means.iter().map(|&mean| Marginal::normal(mean, mean / 4.0).unwrap()))
            .unwrap();
    let problem =
        knapsack(law, &means.iter().map(|mean| mean + 0.01).collect::<Vec<_>>(), 200.0, 0.95);
    let solution =
        problem.solve_with(&Settings::default().with_time_limit(Duration::from_secs(2))).unwrap();
    assert!(solution.was_stopped() && solution.status() == Status::Feasible);
    assert!(
        solution.gap().unwrap() < 0.15 && problem.check(solution.values()).unwrap().holds(),
        "{solution}"
    );
}
