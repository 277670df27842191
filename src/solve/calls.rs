//! The calls that users make on a problem.

use super::passes;
use super::settings::{Method, Settings};
use crate::engine::Context;
use crate::error::{Result, require_all_finite, require_size};
use crate::model::{ChanceId, ChanceProblem};
use crate::reduction::{Instance, KernelRows, LinearProgram, Need};
use crate::report::{Findings, Solution};
use crate::rows::Problem;
use crate::search::{Search, integer_program};
use crate::verify::{Check, need};

impl ChanceProblem {
    /// Finds the best plan, and checks it, with the default settings.
    ///
    /// # Errors
    ///
    /// [`Infeasible`](crate::Error::Infeasible) and [`Unbounded`](crate::Error::Unbounded) are proved. [`NotFound`](crate::Error::NotFound) means only that
    /// the search of a problem which is not convex found no point.
    pub fn solve(&self) -> Result<Solution> {
        self.solve_with(&Settings::default())
    }

    /// Like [`solve`](Self::solve), with chosen settings.
    pub fn solve_with(&self, settings: &Settings) -> Result<Solution> {
        let context = settings.context()?;
        let findings = self.search(settings, &context);
        context.clock.finish();
        Solution::new(findings?, &context)
    }

    fn search(&self, settings: &Settings, context: &Context) -> Result<Findings> {
        settings.engine.require_support(self.0.first_integer())?;
        let sampling = settings.sampling(false, context);
        let problem = match settings.method {
            Method::Adaptive => Problem::new(Instance::new(self.0.clone(), &sampling, need)?)?,
            Method::Grid { .. } => {
                KernelRows::require_known_laws(&self.0)?;
                Problem::new(Instance::new(self.0.clone(), &sampling, |_, _| Need::Nothing)?)?
                    .on_grid()
            }
        };
        passes::run(problem, settings.method, settings.seed, context)
    }

    /// The problem as an integer program, for a solver of your own: a binary drops each scenario,
    /// and the big Ms are tightened. Its feasible plans are exactly the problem's.
    ///
    /// [`Solution::integer_program`] is much smaller, if you need only the optimum.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::Error::Unsupported) if a chance constraint is neither linear nor on
    /// [`Scenarios`](crate::distribution::Scenarios), or has no big M because a variable lacks a bound.
    pub fn integer_program(&self) -> Result<LinearProgram> {
        let settings = Settings::default();
        let context = settings.context()?;
        let instance =
            Instance::new(self.0.clone(), &settings.sampling(true, &context), |_, _| {
                Need::Nothing
            })?;
        integer_program(&mut Search::new(&Problem::new(instance)?, &context, settings.seed))
    }

    /// Solves once for each probability of one chance constraint or quantile objective: what safety costs.
    ///
    /// Each level has its own result, since the highest may well be infeasible. A time limit and a
    /// confidence apply to each by itself.
    pub fn trade_off(
        &self,
        chance: ChanceId,
        probabilities: &[f64],
        settings: &Settings,
    ) -> Vec<Result<Solution>> {
        probabilities
            .iter()
            .map(|&probability| self.with_probability(chance, probability)?.solve_with(settings))
            .collect()
    }

    /// Runs the check that every solution passes on values of your own, one for each variable.
    ///
    /// A point that fails is not an error: see [`Check::holds`]. For [`Observations`](crate::distribution::Observations)
    /// the test uses every row, so its confidence holds only for a point that was chosen without them.
    pub fn check(&self, values: &[f64]) -> Result<Check> {
        self.check_with(values, &Settings::default())
    }

    /// Like [`check`](Self::check), with the seed and the limits of these settings.
    pub fn check_with(&self, values: &[f64], settings: &Settings) -> Result<Check> {
        require_size("the list of values", self.0.declared(), values.len())?;
        require_all_finite("the list of values", values)?;
        let context = settings.context()?;
        let problem =
            Problem::new(Instance::new(self.0.clone(), &settings.sampling(true, &context), need)?)?;
        let (verifier, mut point) = (problem.verifier(), values.to_vec());
        if let Some(index) = self.0.objective.quantile {
            point.push(0.0);
            point[values.len()] =
                self.0.objective.sense.sign() * verifier.quantile(index, &point, &context.clock)?;
        }
        verifier.test_point(&point, 0, &context.clock)
    }
}
