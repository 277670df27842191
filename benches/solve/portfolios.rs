//! The least value at risk or CVaR where no cone is exact: under uniform values, on samples, and on the grid.

use chancelp::distribution::{Independent, Marginal, Normal, Scenarios};
use chancelp::{ChanceProblem, Law, Method, Result, Settings, Solution};
use criterion::Criterion;

use crate::timing::{Ending, Group};
use crate::{by_hand, families};

fn least_risk(law: impl Into<Law>, probability: f64, method: Method) -> Result<Solution> {
    let mut model = ChanceProblem::builder();
    let returns = model.random(law);
    let weights = model.variables("weight", returns.len(), 0.0..);
    model.constraint(weights.sum().equals(1.0));
    model.minimize_quantile(-weights.dot(&returns), probability);
    model.build()?.solve_with(&Settings::default().with_method(method))
}

fn market(assets: usize) -> Normal {
    let problem = families::portfolio(assets, 0.12);
    Normal::new(&problem.mean, &problem.covariance).unwrap()
}

pub fn uniforms(criterion: &mut Criterion) {
    let marginal = |index: u32| {
        let share = f64::from(index) / 200.0;
        Marginal::uniform(1.0 - 0.3 * share, 1.1 + 0.9 * share).unwrap()
    };
    let normal = families::portfolio(200, 0.12);
    let mut group = Group::new(criterion, "uniform-200");
    group.time("chancelp", || {
        let law = Independent::new((0..200).map(marginal)).unwrap();
        Ending::Optimal.require(least_risk(law, 0.995, Method::default()))
    });
    group.time("clarabel-on-a-normal-law", || by_hand::solve(&normal));
    group.print_ratios("clarabel-on-a-normal-law");
}

pub fn samples(criterion: &mut Criterion) {
    let mut group = Group::new(criterion, "scenarios");
    for (assets, rows) in [(20, 500), (20, 8_000), (50, 20_000), (50, 200_000)] {
        let scenarios = Scenarios::draw(&market(assets), rows, 1).unwrap();
        group.time(format!("{assets}x{rows}"), || {
            Ending::Feasible.require(least_risk(scenarios.clone(), 0.95, Method::default()))
        });
    }
}

pub fn tails(criterion: &mut Criterion) {
    let mut group = Group::new(criterion, "cvar");
    for rows in [20_000, 200_000] {
        let scenarios = Scenarios::draw(&market(50), rows, 1).unwrap();
        group.time(format!("50x{rows}"), || {
            let mut model = ChanceProblem::builder();
            let (returns, weights) =
                (model.random(&scenarios), model.variables("weight", 50, 0.0..));
            model.constraint(weights.sum().equals(1.0));
            model.minimize((-weights.dot(&returns)).cvar(0.95));
            Ending::Optimal.require(model.build().and_then(|problem| problem.solve()))
        });
    }
}

pub fn grids(criterion: &mut Criterion) {
    let mut group = Group::new(criterion, "grid");
    group.time("normal-5d", || {
        Ending::Feasible.require(least_risk(market(5), 0.95, Method::grid(4)))
    });
    let draws: Vec<f64> =
        Scenarios::draw(&market(2), 1_000_000, 1).unwrap().rows().flatten().copied().collect();
    group.time("million-draws", || {
        let law = Scenarios::from_flat(draws.clone(), 2).unwrap();
        Ending::Feasible.require(least_risk(law, 0.95, Method::grid(32)))
    });
}
