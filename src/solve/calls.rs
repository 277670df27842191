//! The calls that users make on a problem.

use std::sync::atomic::Ordering::Relaxed;

use super::settings::Settings;
use super::{preparation, probability};
use crate::error::{Error, Result, require_all_finite, require_size};
use crate::law::Need;
use crate::method::{Method, Search, UserStart, driver, integer_program};
use crate::model::{ChanceId, ChanceProblem};
use crate::reduction::{LinearProgram, vertex_program};
use crate::report::Solution;
use crate::verify::{Check, Plan, need};

impl ChanceProblem {
    /// Finds the best plan, and checks it, with the default settings.
    ///
    /// # Errors
    ///
    /// [`Infeasible`](crate::Error::Infeasible) and [`Unbounded`](crate::Error::Unbounded) are proved.
    /// [`NotFound`](crate::Error::NotFound) means only that the search of a problem which is not convex found
    /// no point.
    pub fn solve(&self) -> Result<Solution> {
        self.solve_with(&Settings::default())
    }

    /// Like [`solve`](Self::solve), with chosen settings.
    pub fn solve_with(&self, settings: &Settings) -> Result<Solution> {
        let context = settings.context()?;
        let answer = preparation::vetted(&self.0, settings).and_then(|settings| {
            match self.0.objective.probability {
                Some(_) => probability::maximize(self.0.clone(), &settings, &context),
                None => preparation::search(self.0.clone(), &settings, &context, true),
            }
        });
        context.clock.finish();
        Solution::new(answer?, &context)
    }

    /// The problem as an integer program, for a solver of your own: a binary drops each scenario,
    /// and the big Ms are tightened. Its feasible plans are exactly the problem's.
    ///
    /// [`Solution::integer_program`] is much smaller, if you need only the optimum.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::Error::Unsupported) if a chance constraint is neither linear nor on
    /// [`Scenarios`](crate::distribution::Scenarios), has too large a table, or has no big M because a
    /// variable lacks a bound; and if the objective is quadratic or a probability.
    pub fn integer_program(&self) -> Result<LinearProgram> {
        let settings = Settings::default();
        let context = settings.context()?;
        let core = settings.lower(self.0.clone(), true, &context, |_, _| Need::Nothing)?;
        let problem = driver::classify(core, settings.method)?;
        integer_program(&mut Search::new(&problem, &context, settings.seed))
    }

    /// The paper's linear program (14), on a cube grid with this many `intervals` along each edge.
    ///
    /// Each chance row becomes one row per vertex of its kernel, which is built in the span that the
    /// row can reach, after whitening. The rows of a joint constraint share its risk equally.
    ///
    /// **Its optimum is not checked**, and misses the probability where a kernel is not regular.
    /// Pass it to [`check`](Self::check), or solve with [`Method::grid`](crate::Method::grid).
    ///
    /// # Errors
    ///
    /// An empty kernel, a grid or program past its limit, observations or simulators, and an
    /// objective that is quadratic or a probability.
    pub fn reduce(&self, intervals: usize) -> Result<LinearProgram> {
        self.0.require_linear_objective("the reduced linear program")?;
        let (settings, need) = (Settings::default(), Method::grid(intervals).need(&self.0)?);
        let core = settings.lower(self.0.clone(), true, &settings.context()?, need)?;
        let program = vertex_program(&core.instance, core.deterministic_part(), intervals)?;
        LinearProgram::new(core.instance.model, self.0.variables.len(), program, Vec::new())
    }

    /// Solves once for each probability of one chance constraint or quantile objective: what safety costs.
    ///
    /// Each level has its own result, since the highest may well be infeasible. A time limit and a
    /// confidence apply to each by itself. A `Break` from the callback ends them all, and the levels
    /// that are left give [`Error::Stopped`]. Each answer is the [start](Settings::with_start) of the
    /// next, beside the usual search. [`TradeOffPicture`](crate::TradeOffPicture) draws them.
    pub fn trade_off(
        &self,
        chance: ChanceId,
        probabilities: &[f64],
        settings: &Settings,
    ) -> Vec<Result<Solution>> {
        let (mut settings, is_cancelled) = settings.clone().noting_breaks();
        let solve = |&probability: &f64| {
            if is_cancelled.load(Relaxed) {
                return Err(Error::Stopped);
            }
            let solution = self.with_probability(chance, probability)?.solve_with(&settings)?;
            settings.start =
                Some(UserStart { point: solution.values().to_vec(), is_trusted: false });
            Ok(solution)
        };
        probabilities.iter().map(solve).collect()
    }

    /// Runs the check that every solution passes on values of your own, one for each variable.
    ///
    /// A point that fails is not an error: see [`Check::holds`]. For
    /// [`Observations`](crate::distribution::Observations) the test uses all the data, so its confidence
    /// holds only for a point that was chosen without it.
    pub fn check(&self, values: &[f64]) -> Result<Check> {
        self.check_with(values, &Settings::default())
    }

    /// Like [`check`](Self::check), with the seed and the limits of these settings.
    pub fn check_with(&self, values: &[f64], settings: &Settings) -> Result<Check> {
        require_size("the list of values", self.0.variables.len(), values.len())?;
        require_all_finite("the list of values", values)?;
        let context = settings.context()?;
        let core = settings.lower(self.0.clone(), true, &context, need)?;
        let problem = driver::classify(core, Method::default())?;
        let quantile = problem.verifier().quantile(values, &context.clock)?;
        let plan = Plan { values: values.to_vec(), quantile };
        let mut check = problem.verifier().test(&plan, 0, &context.clock)?;
        problem.verifier().estimate_terms(&mut check)?;
        check.label(&problem.treatments);
        Ok(check)
    }
}

impl Solution {
    /// [`ChanceProblem::integer_program`](crate::ChanceProblem::integer_program) for the plans that
    /// are no worse than this one, which its last row demands. That allows far smaller big Ms, and
    /// leaves out most scenarios. With decision rules it is just the problem's own program.
    ///
    /// # Errors
    ///
    /// Those of [`ChanceProblem::integer_program`](crate::ChanceProblem::integer_program).
    pub fn integer_program(&self) -> Result<LinearProgram> {
        if !self.problem.written().rules.is_empty() {
            // The solve had its own coordinates for them.
            return ChanceProblem(self.problem.verifier().instance().model.clone())
                .integer_program();
        }
        let context = Settings::default().context()?;
        let search = Search::new(&self.problem, &context, 0);
        integer_program(&mut Search { incumbent: Some(self.incumbent.clone()), ..search })
    }
}
