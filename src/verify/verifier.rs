//! Picks the evidence for each chance constraint from its distribution, and judges plans by it.

use std::sync::Arc;

use super::check::{self, Basis};
use super::dependence::need;
use super::plan::Plan;
use super::reports::{Check, Evidence};
use super::tally::{self, Tally};
use super::tolerance::{RowValue, judged_rows};
use super::{counting, estimate, everywhere};
use crate::distribution::Scenarios;
use crate::engine::Clock;
use crate::error::{Error, Result};
use crate::law::{Chance, Holdout, Need, Source, tail_memory};
use crate::model::{Instance, Objective};
use crate::numeric::order;
use crate::numeric::tolerance::Tolerance;

/// Points that are tested on each leg of a path. More would find a slightly better plan, and widen
/// the confidence bounds that are reported.
const STEPS: usize = 32;
/// More points than any path has.
const MAX_PLACES: usize = 1_024;

/// The check of a plan at which every constraint holds, its statistical test included.
#[derive(Clone)]
pub(crate) struct Verified(Check);

impl Verified {
    pub(crate) fn check(&self) -> &Check {
        &self.0
    }
}

/// Judges plans against the model as the user wrote it. No method has a say in how.
#[derive(Clone)]
pub(crate) struct Verifier {
    instance: Instance,
    tolerance: Tolerance,
    tested: Arc<[usize]>,
}

/// Whether a constraint needs a statistical test, or would gain from the one that its source allows.
fn is_tested((chance, source): (&Chance, &Source)) -> bool {
    match source.holdout() {
        _ if !source.is_known() => chance.is_random(),
        _ if chance.is_certain() => false,
        Ok(holdout) => {
            holdout.resolves(chance.probability) && need(source, chance) != Need::Nothing
        }
        Err(_) => source.estimates.is_some() && need(source, chance) == Need::Estimate,
    }
}

impl Verifier {
    pub(crate) fn new(instance: Instance, tolerance: Tolerance) -> Self {
        let all = 0..instance.model.chances.len();
        let tested = all.filter(|&index| is_tested(instance.chance(index))).collect();
        Self { instance, tolerance, tested }
    }

    pub(crate) fn instance(&self) -> &Instance {
        &self.instance
    }

    pub(crate) fn tolerance(&self) -> Tolerance {
        self.tolerance
    }

    /// The chance constraints that are tested on samples.
    pub(crate) fn tested(&self) -> &[usize] {
        &self.tested
    }

    /// Whether every distribution is known, so that a plan can hold without a test.
    pub(crate) fn is_known(&self) -> bool {
        self.tested.iter().all(|&index| self.instance.chance(index).1.is_known())
    }

    /// Whether the tests use importance sampling, in which each plan gets fresh samples.
    pub(crate) fn samples_afresh(&self) -> bool {
        self.tested.iter().any(|&index| self.instance.chance(index).1.estimates.is_some())
    }

    /// The only way to a [`Verified`] plan. It also fills in what only a report needs.
    pub(crate) fn verified(&self, mut check: Check) -> Result<Verified> {
        if !check.is_conclusive() {
            return Err(Error::not_found("the best plan has not passed the check"));
        }
        check::measure_slacks(&self.instance, &mut check)?;
        self.estimate_terms(&mut check)?;
        Ok(Verified(check))
    }

    /// Gives the terms that only samples give their estimates from the held-out ones.
    pub(crate) fn estimate_terms(&self, check: &mut Check) -> Result<()> {
        check::estimate_terms(&self.instance, self.tolerance, check)
    }

    fn rows(&self, index: usize, plan: &Plan) -> Vec<RowValue<'_>> {
        judged_rows(&self.instance, self.tolerance, index, plan)
    }

    /// A constraint under an unknown distribution is always pending; the others only if `deferred` names them.
    fn bases(&self, deferred: &[usize]) -> Vec<Basis<'_>> {
        let basis = |index: usize| {
            let (chance, source) = self.instance.chance(index);
            let known = source.known(chance).filter(|_| !deferred.contains(&index));
            known.map_or(Basis::Pending, Basis::Known)
        };
        (0..self.instance.model.chances.len()).map(basis).collect()
    }

    /// Judges a plan with the results of some constraints' `tests`.
    fn judge(&self, plan: &Plan, tests: impl IntoIterator<Item = (usize, Tally)>) -> Result<Check> {
        let mut bases = self.bases(&[]);
        tests.into_iter().for_each(|(index, tally)| bases[index] = Basis::Test(tally));
        check::examine(&self.instance, self.tolerance, plan, &bases)
    }

    /// Judges a plan without sampling. Constraints under an unknown distribution stay pending.
    pub(crate) fn examine(&self, plan: &Plan) -> Result<Check> {
        self.judge(plan, [])
    }

    /// The same, but all tested constraints stay pending.
    pub(crate) fn examine_untested(&self, plan: &Plan) -> Result<Check> {
        check::examine(&self.instance, self.tolerance, plan, &self.bases(&self.tested))
    }

    fn successes(
        &self,
        chances: &[usize],
        corners: &[Plan],
        steps: usize,
        clock: &Clock,
    ) -> Result<Vec<Vec<usize>>> {
        tally::successes(&self.instance, self.tolerance, chances, corners, steps, clock)
    }

    /// The memory of a constraint's failures in a record, at the probability `level`.
    fn memory(&self, index: usize, plan: &Plan, record: &Scenarios, level: f64) -> f64 {
        tail_memory(
            record,
            self.rows(index, plan)
                .into_iter()
                .map(|value| (value.row, value.direction, Some(value.limit))),
            level,
        )
    }

    /// A constraint's held-out samples. A series has the longest memory among those of some `plans`.
    fn holdout(&self, index: usize, plans: &[&Plan]) -> Result<Holdout> {
        let (chance, source) = self.instance.chance(index);
        let longest = |record: &Scenarios| {
            plans
                .iter()
                .map(|plan| self.memory(index, plan, record, chance.probability))
                .fold(1.0, f64::max)
        };
        source.holdout()?.with_memory(chance, longest)
    }

    /// Whether a constraint holds in each observation of a record, and the memory of its failures.
    pub(crate) fn history(
        &self,
        index: usize,
        plan: &Plan,
        record: &Scenarios,
    ) -> (Vec<bool>, f64) {
        let rows = self.rows(index, plan);
        let holds = |draw: &[f64]| {
            rows.iter().all(|value| {
                value.apply(draw) <= value.limit_for_sample(value.lenient_limit(), draw)
            })
        };
        (
            record.rows().map(holds).collect(),
            self.memory(index, plan, record, self.instance.chance(index).0.probability),
        )
    }

    /// Judges one plan, by a statistical test wherever the distribution alone cannot show that it holds.
    /// The confidence is shared among this `attempt` and all that came before it.
    pub(crate) fn test(&self, plan: &Plan, attempt: usize, clock: &Clock) -> Result<Check> {
        let mut check = self.examine(plan)?;
        let is_open = |&index: &usize| {
            Some(index) != self.instance.model.objective.probability
                && (check.chances[index].is_pending || !check.chances[index].holds)
        };
        let open: Vec<usize> = self.tested.iter().copied().filter(is_open).collect();
        let counted = if self.samples_afresh() { &[] } else { &open[..] };
        let successes = self.successes(counted, std::slice::from_ref(plan), 1, clock)?;
        let test = |(place, &index): (usize, &usize)| {
            let (chance, source) = self.instance.chance(index);
            let binomial = |counts: &[usize], claims: usize| -> Result<Tally> {
                Ok(Tally::new(
                    &self.holdout(index, &[plan])?,
                    chance.probability,
                    counts[0],
                    claims,
                ))
            };
            let tally = match successes.get(place) {
                None => {
                    estimate::test(chance, source, &self.rows(index, plan), attempt, open.len())?
                }
                Some(counts) if attempt == 0 => binomial(counts, 2 * open.len())?,
                // The first test has spent its chance of error, so a later one has a share of the reports'.
                Some(counts) => {
                    let tally = binomial(counts, MAX_PLACES * open.len())?;
                    Tally { passes: tally.lower_bound >= chance.probability, ..tally }
                }
            };
            Ok((index, tally))
        };
        if !open.is_empty() {
            check =
                self.judge(plan, open.iter().enumerate().map(test).collect::<Result<Vec<_>>>()?)?;
        }
        self.measure_objective(&mut check, 1, clock)?;
        self.measure_failures(&mut check)?;
        check::measure_slacks(&self.instance, &mut check)?;
        Ok(check)
    }

    /// Judges the plan of another check, whose problem differs from this one only in its objective,
    /// which here is a probability. The other constraints' tests are taken over, and are not repeated.
    pub(crate) fn measure(&self, other: &Check, clock: &Clock) -> Result<Check> {
        let values = other.values()[..self.instance.model.variables.len()].to_vec();
        let mut check = self.examine_untested(&Plan { values, quantile: 0.0 })?;
        let objective = self.instance.model.objective.probability;
        let others: Vec<usize> =
            self.tested.iter().copied().filter(|&index| Some(index) != objective).collect();
        for &index in &others {
            check.chances[index] = other.chances[index].clone();
            // A count on the training sample is no test.
            check.chances[index].holds &=
                !matches!(other.chances[index].evidence, Evidence::Scenarios { .. });
        }
        // Those tests chose the plan from a path, perhaps on the same samples.
        self.measure_objective(&mut check, if others.is_empty() { 1 } else { MAX_PLACES }, clock)?;
        Ok(check)
    }

    /// Fills in the probabilities of the constraints that ask for 1 and fail.
    fn measure_failures(&self, check: &mut Check) -> Result<()> {
        for (index, report) in
            check.chances.iter_mut().enumerate().filter(|own| own.1.asked == 1.0 && !own.1.holds)
        {
            let (chance, source) = self.instance.chance(index);
            let (lenient, rows) =
                (Chance { probability: 0.5, ..chance.clone() }, self.rows(index, &check.plan));
            let basis = source.known(chance).map_or(Basis::Pending, Basis::Known);
            let measured = check::judge_chance(&lenient, source, &rows, basis)?;
            (report.probability, report.row_probabilities) =
                (measured.probability.min(1f64.next_down()), measured.row_probabilities);
        }
        Ok(())
    }

    /// Fills in an objective that is a probability. A bound on it holds for `claims` plans at once.
    fn measure_objective(&self, check: &mut Check, claims: usize, clock: &Clock) -> Result<()> {
        let Some(index) = self.instance.model.objective.probability else { return Ok(()) };
        let ((chance, source), plan) = (self.instance.chance(index), &check.plan);
        if self.tested.contains(&index) {
            let (rows, plans) = (self.rows(index, plan), std::slice::from_ref(plan));
            let tally = match source.estimates {
                Some(_) => estimate::measure(chance, source, &rows)?,
                None => Tally::measured(
                    &self.holdout(index, &[plan])?,
                    self.successes(&[index], plans, 1, clock)?[0][0],
                    claims,
                ),
            };
            check.chances[index] = check::judge_chance(chance, source, &rows, Basis::Test(tally))?;
        }
        let report = &mut check.chances[index];
        (report.asked, report.holds, report.binds, report.is_strict) =
            (report.probability, true, true, true);
        report.slack = if report.slack.is_finite() { 0.0 } else { report.slack };
        check.objective = report.probability;
        Ok(())
    }

    /// The fixed-sequence test: goes along the path through `corners`, safest first, up to the first
    /// plan that fails on the held-out samples. Returns the check of the best before it, and that
    /// plan's place, where corner k has the place k.
    ///
    /// An unsafe plan is returned only if the first unsafe one passes, so the confidence holds for
    /// the whole path and all constraints at once, provided that the path has not seen those samples.
    pub(crate) fn test_path(
        &self,
        corners: &[Plan],
        clock: &Clock,
    ) -> Result<Option<(Check, f64)>> {
        let (model, successes) =
            (&self.instance.model, self.successes(&self.tested, corners, STEPS, clock)?);
        let typical = [0, corners.len() / 2, corners.len() - 1].map(|corner| &corners[corner]);
        let holdouts: Vec<Holdout> = self
            .tested
            .iter()
            .map(|&index| self.holdout(index, &typical))
            .collect::<Result<_>>()?;
        let level = |index: usize| model.chances[index].probability;
        let required: Vec<usize> = self
            .tested
            .iter()
            .zip(&holdouts)
            .map(|(&index, own)| own.required(level(index)))
            .collect();
        let passes = |place: &usize| {
            successes.iter().zip(&required).all(|(counts, &least)| counts[*place] >= least)
        };
        let ends = |place: usize| (&corners[place / STEPS], &corners[place.div_ceil(STEPS)]);
        let plan_at = |place: usize| {
            ends(place).0.toward(ends(place).1, (place % STEPS) as f64 / STEPS as f64)
        };
        let is_integral = |&place: &usize| {
            let pairs = ends(place).0.values.iter().zip(&ends(place).1.values);
            let mut variables = model.variables.iter().zip(pairs);
            variables.all(|(variable, pair)| !variable.integer || pair.0 == pair.1)
        };
        let cost = |place: usize| {
            Ok((
                place,
                model.objective.sense.sign() * plan_at(place).objective(&self.instance, false)?,
            ))
        };
        let passed = (0..successes[0].len()).filter(is_integral).take_while(passes);
        let mut passed: Vec<(usize, f64)> = passed.map(cost).collect::<Result<_>>()?;
        order::sort(&mut passed, |own| own.1);
        for (place, _) in passed {
            let tests = self.tested.iter().zip(&successes).zip(&holdouts).map(
                |((&index, counts), holdout)| {
                    (
                        index,
                        Tally::new(
                            holdout,
                            level(index),
                            counts[place],
                            (counts.len() + 1) * successes.len(),
                        ),
                    )
                },
            );
            // Between two corners a constraint that is not convex may fail.
            let check = self.judge(&plan_at(place), tests)?;
            if check.holds() {
                return Ok(Some((check, place as f64 / STEPS as f64)));
            }
        }
        Ok(None)
    }

    /// The share of a sample in which a constraint holds.
    pub(crate) fn share_held(&self, index: usize, plan: &Plan, sample: &Scenarios) -> f64 {
        let rows = self.rows(index, plan);
        counting::shares(sample, &rows, &|value| [value.lenient_limit()]).together[0]
    }

    /// The best level that a quantile objective can claim at the user's values, or zero if there is no
    /// such objective. Where the distribution is unknown, it is the order statistic that passes the test.
    pub(crate) fn quantile(&self, values: &[f64], clock: &Clock) -> Result<f64> {
        let Objective { quantile: Some(index), sense, .. } = self.instance.model.objective else {
            return Ok(0.0);
        };
        let (chance, source) = self.instance.chance(index);
        let row_at = |level: f64| {
            self.rows(index, &Plan { values: values.to_vec(), quantile: sense.sign() * level })
                .swap_remove(0)
        };
        let value = row_at(0.0);
        let quantile = if self.tested.contains(&index) {
            let plan = Plan { values: values.to_vec(), quantile: 0.0 };
            let (holdout, dimension) = (self.holdout(index, &[&plan])?, source.law.dimension());
            let project = |draws: &[f64]| -> Vec<f64> {
                draws.chunks_exact(dimension).map(|draw| value.apply(draw)).collect()
            };
            let mut sums = Vec::with_capacity(holdout.count);
            holdout.visit(clock, project, |block| sums.extend(block))?;
            *sums.select_nth_unstable_by(holdout.required(chance.probability) - 1, f64::total_cmp).1
        } else if chance.is_certain() {
            match everywhere::worst(source, &value).0 {
                // No level holds, so the check fails at any.
                f64::INFINITY => return Ok(0.0),
                greatest => greatest,
            }
        } else {
            source.quantile(value.row, &value.direction, chance.probability)?
        };
        // Among huge values the row must hold with its rounding to spare.
        let level = quantile - value.limit;
        Ok(sense.sign() * (level + 2.0 * (quantile - row_at(level).lenient_limit()).max(0.0)))
    }
}
