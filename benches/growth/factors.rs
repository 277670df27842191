//! The least value at risk under a factor model, beside Clarabel on the factor form.

use chancelp::distribution::{Generator, Normal};
use chancelp::nalgebra::DMatrix;
use chancelp::{ChanceProblem, Result, Solution};
use criterion::Criterion;
use rand::{RngExt, SeedableRng};

use crate::factors_by_hand;
use crate::timing::{Ending, Group};

const FACTORS: usize = 10;
const PROBABILITY: f64 = 0.95;
/// The standard normal quantile at that probability.
const RADIUS: f64 = 1.644_853_626_951_472_2;

struct Market {
    means: Vec<f64>,
    factors: DMatrix<f64>,
    variances: Vec<f64>,
}

impl Market {
    /// Riskier assets return more.
    fn new(assets: usize) -> Self {
        let mut generator = Generator::seed_from_u64(1);
        let shares = || (0..assets).map(|asset| asset as f64 / assets as f64);
        Self {
            means: shares().map(|share| 0.02 + 0.12 * share).collect(),
            factors: DMatrix::from_fn(assets, FACTORS, |_, _| generator.random_range(-0.04..0.12)),
            variances: shares().map(|share| (0.05 + 0.25 * share).powi(2)).collect(),
        }
    }

    fn solve(&self) -> Result<Solution> {
        let mut model = ChanceProblem::builder();
        let returns =
            model.random(Normal::from_factors(&self.means, &self.factors, &self.variances)?);
        let weights = model.variables("weight", returns.len(), 0.0..);
        model.constraint(weights.sum().equals(1.0));
        model.minimize_quantile(-weights.dot(&returns), PROBABILITY);
        model.build()?.solve()
    }
}

pub fn portfolios(criterion: &mut Criterion) {
    for assets in [500, 5_000] {
        let market = Market::new(assets);
        let ours = || Ending::Optimal.require(market.solve()).objective();
        let theirs =
            || factors_by_hand::solve(&market.means, &market.factors, &market.variances, RADIUS);
        let (own, other) = (ours(), theirs());
        assert!((own - other).abs() <= 1e-6, "{assets} assets: {own} against {other}");
        let mut group = Group::new(criterion, format!("factors-{assets}"));
        group.time("chancelp", ours);
        group.time("clarabel", theirs);
        group.print_ratios("clarabel");
    }
}
