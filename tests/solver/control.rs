//! Stopping a solve.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use chancelp::distribution::{Independent, Marginal, Normal, Simulator};
use chancelp::{ChanceProblem, Error, Settings, Solution, Status};
use rand::RngExt;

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
    let stop_after = |calls: usize| {
        let made = std::sync::atomic::AtomicUsize::new(0);
        let stop = move |_: &chancelp::Progress| match made
            .fetch_add(1, std::sync::atomic::Ordering::Relaxed)
            < calls
        {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        };
        problem.solve_with(&Settings::default().with_progress(stop)).ok()
    };
    let stopped: Vec<Solution> = (0..10).filter_map(|power| stop_after(1 << power)).collect();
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
fn a_long_branch_and_bound_is_stopped_with_a_good_point() {
    // Values that nearly equal the weights make a proof all but impossible.
    let means = numbers(2, 80);
    let law =
        Independent::new(means.iter().map(|&mean| Marginal::normal(mean, mean / 4.0).unwrap()))
            .unwrap();
    let problem =
        knapsack(law, &means.iter().map(|mean| mean + 0.01).collect::<Vec<_>>(), 200.0, 0.95);
    let calls = AtomicUsize::new(0);
    let solution =
        problem.solve_with(&stop_when(move || calls.fetch_add(1, Relaxed) >= 100)).unwrap();
    assert!(solution.was_stopped() && solution.status() == Status::Feasible);
    assert!(
        solution.gap().unwrap() < 0.15 && problem.check(solution.values()).unwrap().holds(),
        "{solution}"
    );
}

fn stop_when(is_due: impl Fn() -> bool + Send + Sync + 'static) -> Settings {
    Settings::default().with_progress(move |_| {
        if is_due() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })
}

#[test]
fn one_long_program_is_stopped_from_inside() {
    let size = 150;
    let entries = numbers(3, size * size);
    for is_cone in [false, true] {
        let mut model = ChanceProblem::builder();
        let u = model.variables("u", size, ..);
        model.maximize(u.sum());
        entries.chunks(size).for_each(|row| _ = model.constraint(u.dot(row).between(-1.0, 1.0)));
        if is_cone {
            let xi = model.random(Normal::standard(size).unwrap());
            model.chance(u.dot(&xi).leq(1.0).probability_at_least(0.9));
        }
        // The callback is asked a third time while the first program is still being solved.
        let calls = AtomicUsize::new(0);
        let settings = Settings::default().with_progress(move |progress| {
            let is_third = progress.iterations() == 1 && calls.fetch_add(1, Relaxed) == 2;
            if is_third { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        assert_eq!(model.build().unwrap().solve_with(&settings).unwrap_err(), Error::Stopped);
    }
}

#[test]
fn a_simulator_is_not_called_long_after_a_stop() {
    let draws = Arc::new(AtomicUsize::new(0));
    let counter = draws.clone();
    let law = Simulator::new(2, move |generator, values| {
        counter.fetch_add(1, Relaxed);
        values.iter_mut().for_each(|value| *value = generator.random());
    });
    let problem = least_quantile(law.unwrap(), 0.95).0;
    let no_time = Settings::default().with_time_limit(Duration::ZERO);
    assert_eq!(problem.solve_with(&no_time).unwrap_err(), Error::Stopped);
    assert_eq!(draws.load(Relaxed), 0);
    // The first falls among the draws of the fit, and the second among those of the test.
    for wish in [50_000, 400_000] {
        draws.store(0, Relaxed);
        let counter = draws.clone();
        let ending = problem.solve_with(&stop_when(move || counter.load(Relaxed) > wish));
        assert_eq!(ending.unwrap_err(), Error::Stopped);
        assert!((wish..wish + 40_000).contains(&draws.load(Relaxed)), "{draws:?}");
    }
}

#[test]
fn a_solution_does_not_keep_the_callback() {
    let token = Arc::new(());
    let held = token.clone();
    let settings = stop_when(move || Arc::strong_count(&held) == 0);
    let (problem, quantile) = least_quantile(crate::common::uniforms(0.0, 1.0, 2), 0.9);
    let solution = problem.solve_with(&settings).unwrap();
    drop(settings);
    assert_eq!(Arc::strong_count(&token), 1);
    assert!(solution.sensitivity().unwrap().probability_price(quantile).unwrap() > 0.0);
}

#[test]
fn a_break_ends_every_level_of_a_trade_off() {
    let (problem, quantile) = least_quantile(Normal::standard(3).unwrap(), 0.9);
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    // Only the first call asks to stop, as a button that is pressed once does.
    let settings =
        Settings::default().with_progress(move |_| match counter.fetch_add(1, Relaxed) {
            0 => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        });
    let answers = problem.trade_off(quantile, &[0.8, 0.9, 0.95], &settings);
    assert!(answers[1..].iter().all(|answer| matches!(answer, Err(Error::Stopped))));
    assert_eq!((answers.len(), calls.load(Relaxed)), (3, 1));
}

#[test]
fn a_stopped_conflict_is_true_and_asks_the_oracle_no_more() {
    /// A standard normal value, which counts the questions that it gets.
    struct Counted(Normal, Arc<AtomicUsize>);
    impl chancelp::QuantileOracle for Counted {
        fn dimension(&self) -> usize {
            1
        }
        fn quantile(&self, direction: &[f64], probability: f64) -> Result<f64, Error> {
            self.1.fetch_add(1, Relaxed);
            self.0.quantile(direction, probability)
        }
    }
    let (asked, at_stop) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicUsize::new(0)));
    let mut model = ChanceProblem::builder();
    let stock = model.variables("stock", 50, 0.0..);
    let need = model.random(Counted(Normal::standard(1).unwrap(), asked.clone()));
    model.minimize(stock.sum());
    model.constraint(stock.sum().leq(50.0));
    stock.iter().for_each(|stock| _ = model.chance(stock.geq(need[0]).probability_at_least(0.95)));
    let (counter, mark) = (asked.clone(), at_stop.clone());
    let settings = Settings::default().with_progress(move |progress| {
        mark.store(counter.load(Relaxed), Relaxed);
        if progress.iterations() > 1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let conflict = model.build().unwrap().conflict(&settings).unwrap().unwrap();
    // Thirty stocks of 1.645 fit into 50, and 31 do not.
    assert!(conflict.chances().len() > 30 && !conflict.is_irreducible());
    assert_eq!(asked.load(Relaxed), at_stop.load(Relaxed));
}
