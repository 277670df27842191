//! The calls that users make on a problem.

use super::check::{self, Ground};
use super::passes::Findings;
use super::report::Check;
use super::settings::{Method, Settings};
use super::solution::Solution;
use super::tally::{self, Tally};
use super::tolerance;
use super::{adaptive, joint, passes};
use crate::engine::Context;
use crate::error::{Result, require_all_finite, require_size};
use crate::model::{ChanceId, ChanceProblem};
use crate::reduction::{Instance, KernelRows};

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
        let mut findings = findings?;
        check::measure_slacks(&findings.instance, &mut findings.best.check)?;
        Ok(Solution::new(findings, settings.method, &context))
    }

    fn search(&self, settings: &Settings, context: &Context) -> Result<Findings> {
        settings.engine.require_support(self.0.first_integer())?;
        let adaptive = settings.method == Method::Adaptive;
        if !adaptive {
            KernelRows::require_known_laws(&self.0)?;
        }
        let wants_draws = |source: &_, chance: &_| adaptive && joint::wants_draws(source, chance);
        let instance =
            Instance::new(self.0.clone(), &settings.sampling(false, context), wants_draws)?;
        passes::run(instance, settings.method, settings.seed, context)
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
        let instance =
            Instance::new(self.0.clone(), &settings.sampling(true, &context), joint::wants_draws)?;
        let mut point = values.to_vec();
        if let Some(index) = self.0.objective.quantile {
            point.push(0.0);
            point[values.len()] = self.0.objective.sense.sign()
                * quantile_of_cost(&instance, index, &point, &context)?;
        }
        let mut check = check_point(&instance, &point, &context)?;
        check::measure_slacks(&instance, &mut check)?;
        Ok(check)
    }
}

/// Checks one point, by a statistical test wherever the law alone cannot show that it holds.
pub(super) fn check_point(instance: &Instance, point: &[f64], context: &Context) -> Result<Check> {
    let count = instance.definition.chances.len();
    let unknown = |index: usize| {
        instance.chance(index).1.law.oracle().is_none() && adaptive::is_tested(instance, index)
    };
    let mut grounds: Vec<Ground> = (0..count)
        .map(|index| if unknown(index) { Ground::Deferred } else { Ground::Law })
        .collect();
    let first = check::examine(instance, point, &grounds)?;
    let tested: Vec<usize> = (0..count)
        .filter(|&index| {
            unknown(index) || (!first.chances[index].holds && adaptive::is_tested(instance, index))
        })
        .collect();
    if tested.is_empty() {
        return Ok(first);
    }
    for (&index, counts) in
        tested.iter().zip(tally::successes(instance, &tested, &[point.to_vec()], 1, context)?)
    {
        let probability = instance.chance(index).0.probability;
        grounds[index] = Ground::Tested(Tally::new(
            tally::holdout(instance, index)?,
            probability,
            counts[0],
            tested.len(),
        ));
    }
    check::examine(instance, point, &grounds)
}

/// The quantile of a row; where its law is unknown, the order statistic that passes the test.
fn quantile_of_cost(
    instance: &Instance,
    index: usize,
    point: &[f64],
    context: &Context,
) -> Result<f64> {
    let (chance, source) = instance.chance(index);
    let value = &tolerance::row_values(chance, source, point, point)[0];
    if !adaptive::is_tested(instance, index) {
        return Ok(source.quantile(value.row, &value.direction, chance.probability)? - value.limit);
    }
    let holdout = tally::holdout(instance, index)?;
    let project = |draws: &[f64]| -> Vec<f64> {
        draws.chunks_exact(source.law.dimension()).map(|draw| value.apply(draw)).collect()
    };
    let mut values = Vec::with_capacity(holdout.count);
    holdout.visit(&context.clock, project, |block| values.extend(block))?;
    Ok(*values.select_nth_unstable_by(holdout.required(chance.probability) - 1, f64::total_cmp).1
        - value.limit)
}
