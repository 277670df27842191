//! Seeded problems under a normal law, in a form that both solvers can read.

use chancelp::distribution::{Generator, Normal};
use chancelp::nalgebra::DMatrix;
use chancelp::{BilinearExpression, ChanceProblem, LinearExpression, Solution};
use rand::{RngExt, SeedableRng};

use crate::timing::Ending;

pub type Terms = Vec<(usize, f64)>;

pub const PROBABILITY: f64 = 0.95;

/// Minimise `cost`·u, where the first `signed` variables are non-negative.
#[derive(Default)]
pub struct NormalProblem {
    pub variables: usize,
    pub signed: usize,
    pub cost: Terms,
    pub equations: Vec<(Terms, f64)>,
    pub rows: Vec<Row>,
    pub mean: Vec<f64>,
    pub covariance: DMatrix<f64>,
}

#[derive(Default)]
pub struct Row {
    pub alpha: Terms,
    pub beta: Terms,
    pub theta: Vec<(usize, usize, f64)>,
    pub gamma: f64,
}

impl NormalProblem {
    pub fn solve(&self) -> Solution {
        let mut model = ChanceProblem::builder();
        let lower = |index: usize| if index < self.signed { 0.0 } else { f64::NEG_INFINITY };
        let u: Vec<_> =
            (0..self.variables).map(|index| model.variable("u", lower(index)..)).collect();
        let xi = model.random(Normal::new(&self.mean, &self.covariance).unwrap());
        let linear = |terms: &Terms| {
            terms.iter().map(|&(index, value)| value * u[index]).sum::<LinearExpression>()
        };
        model.minimize(linear(&self.cost));
        for (terms, limit) in &self.equations {
            model.constraint(linear(terms).equals(*limit));
        }
        for row in &self.rows {
            let mut sum: BilinearExpression = row
                .theta
                .iter()
                .map(|&(index, component, value)| value * u[index] * xi[component])
                .sum();
            row.beta.iter().for_each(|&(component, value)| sum += value * xi[component]);
            model.chance(
                (sum + linear(&row.alpha)).leq(-row.gamma).probability_at_least(PROBABILITY),
            );
        }
        Ending::Optimal.require(model.build().unwrap().solve())
    }
}

/// A few common factors with loadings in a range, and a deviation of its own for each component.
fn covariance(
    size: usize,
    loadings: std::ops::Range<f64>,
    own: impl Fn(f64) -> f64,
) -> DMatrix<f64> {
    let mut generator = Generator::seed_from_u64(1);
    let factors = DMatrix::from_fn(size, 5, |_, _| generator.random_range(loadings.clone()));
    let mut covariance = &factors * factors.transpose();
    (0..size)
        .for_each(|index| covariance[(index, index)] += own(index as f64 / size as f64).powi(2));
    covariance
}

/// The least value at risk, where the riskiest asset's mean is `premium` above the safest one's.
pub fn portfolio(assets: usize, premium: f64) -> NormalProblem {
    let row = Row {
        alpha: vec![(assets, -1.0)],
        theta: (0..assets).map(|asset| (asset, asset, -1.0)).collect(),
        ..Row::default()
    };
    NormalProblem {
        variables: assets + 1,
        signed: assets,
        cost: vec![(assets, 1.0)],
        equations: vec![((0..assets).map(|asset| (asset, 1.0)).collect(), 1.0)],
        rows: vec![row],
        mean: (0..assets).map(|asset| 0.02 + premium * asset as f64 / assets as f64).collect(),
        covariance: covariance(assets, -0.04..0.12, |share| 0.05 + 0.25 * share),
    }
}

/// A portfolio that holds every asset.
pub fn diversified(assets: usize) -> NormalProblem {
    let problem = NormalProblem {
        covariance: covariance(assets, -0.01..0.01, |share| 0.2 + 0.1 * share),
        ..portfolio(assets, 0.0)
    };
    assert!(problem.solve().values().iter().all(|&weight| weight != 0.0));
    problem
}

/// Each row is all that holds its own variable back.
pub fn every_row_binds(count: usize) -> NormalProblem {
    let mut generator = Generator::seed_from_u64(2);
    let row = |index: usize| {
        let pairs = (0..3)
            .flat_map(|step| (0..10).map(move |component| ((index + step) % count, component)));
        let theta = pairs
            .map(|(variable, component)| (variable, component, generator.random_range(-0.05..0.05)))
            .collect();
        Row { alpha: vec![(index, 1.0)], beta: vec![(index % 10, 0.5)], theta, gamma: -10.0 }
    };
    let problem = NormalProblem {
        variables: count,
        signed: count,
        cost: (0..count).map(|index| (index, -1.0)).collect(),
        rows: (0..count).map(row).collect(),
        mean: vec![0.0; 10],
        covariance: covariance(10, 0.0..0.3, |_| 1.0),
        ..NormalProblem::default()
    };
    assert!(problem.solve().chances().iter().all(|chance| chance.binds()));
    problem
}

/// Set-points and balancing shares of 30 generators, with two limits on each of many lines.
pub fn power_grid(lines: usize) -> NormalProblem {
    const UNITS: usize = 30;
    const FARMS: usize = 10;
    let mut generator = Generator::seed_from_u64(3);
    let total = |start: usize| (start..start + UNITS).map(|index| (index, 1.0)).collect::<Terms>();
    let mut problem = NormalProblem {
        variables: 2 * (UNITS + lines),
        signed: 2 * UNITS,
        cost: (0..UNITS).map(|unit| (unit, generator.random_range(10.0..60.0))).collect(),
        equations: vec![(total(0), 1_500.0), (total(UNITS), 1.0)],
        rows: Vec::new(),
        mean: vec![0.0; FARMS],
        covariance: covariance(FARMS, 0.0..3.0, |_| 7.0),
    };
    let mut limit = |value: usize, share: usize, wind: &Terms, ends: [f64; 2]| {
        for (sign, end) in [-1.0, 1.0].into_iter().zip(ends) {
            let (beta, theta) = (
                wind.iter().map(|term| (term.0, sign * term.1)).collect(),
                (0..FARMS).map(|farm| (share, farm, -sign)).collect(),
            );
            problem.rows.push(Row { alpha: vec![(value, sign)], beta, theta, gamma: -sign * end });
        }
    };
    (0..UNITS).for_each(|unit| limit(unit, UNITS + unit, &Terms::new(), [0.0, 100.0]));
    for line in 0..lines {
        let mut factors = |count: usize| -> Terms {
            (0..count)
                .map(|index| (index, generator.random_range(-1.1..1.1f64)))
                .filter(|term| term.1.abs() < 0.5)
                .collect()
        };
        let (units, wind, flow) = (factors(UNITS), factors(FARMS), 2 * (UNITS + line));
        let capacity = generator.random_range(70.0..260.0);
        limit(flow, flow + 1, &wind, [-capacity, capacity]);
        // Equal set-points leave the line idle.
        let idle = 50.0 * units.iter().map(|term| term.1).sum::<f64>();
        for (offset, variable, limit) in [(0, flow, idle), (UNITS, flow + 1, 0.0)] {
            problem.equations.push((
                units
                    .iter()
                    .map(|term| (offset + term.0, term.1))
                    .chain([(variable, -1.0)])
                    .collect(),
                limit,
            ));
        }
    }
    problem
}
