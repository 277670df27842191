//! The only ways to a point that may be returned.

use super::check::{self, Basis};
use super::reports::{Check, Evidence};
use super::tally::{self, Tally};
use super::tolerance::judged_rows;
use super::treatment::Treatment;
use super::{counting, estimate};
use crate::distribution::Scenarios;
use crate::engine::Clock;
use crate::error::Result;
use crate::numeric::vector::{add_scaled, between};
use crate::reduction::Instance;

/// Points that are tested on each leg of a path. More would find a slightly better plan, and widen
/// the confidence bounds that are reported.
const STEPS: usize = 32;
/// More points than any path has.
const MAX_PLACES: usize = 1_024;

/// A point at which every constraint holds, its statistical test included.
#[derive(Clone)]
pub(crate) struct Verified(Check);

/// A point whose statistical tests are still to come, and at which everything else holds.
#[derive(Clone)]
pub(crate) struct Provisional(Check);

/// What a search demands of its points.
pub(crate) trait Admitted: Clone {
    /// The point, if it meets that demand. It may carry an engine's extra variables at its end.
    fn admit(verifier: Verifier, point: &[f64]) -> Result<Option<Self>>;

    fn check(&self) -> &Check;
}

impl Admitted for Verified {
    fn admit(verifier: Verifier, point: &[f64]) -> Result<Option<Self>> {
        if verifier.tested.iter().any(|&index| !verifier.is_known(index)) {
            return Ok(None);
        }
        Ok(Some(verifier.examine(point)?).filter(Check::holds).map(Self))
    }

    fn check(&self) -> &Check {
        &self.0
    }
}

impl Admitted for Provisional {
    fn admit(verifier: Verifier, point: &[f64]) -> Result<Option<Self>> {
        Ok(Some(verifier.judge(point, &verifier.bases(|_| true))?).filter(Check::holds).map(Self))
    }

    fn check(&self) -> &Check {
        &self.0
    }
}

impl Verified {
    /// Notes the level to which the grid raised a constraint's kernel.
    pub(crate) fn note_raise(&mut self, chance: usize, level: f64) {
        self.0.chances[chance].raised_probability = Some(level);
    }

    /// Fills in what only a report needs.
    pub(crate) fn complete(&mut self, verifier: Verifier) -> Result<()> {
        check::measure_slacks(verifier.instance, &mut self.0)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Verifier<'a> {
    /// The user's own, even where a search has moved the origin.
    instance: &'a Instance,
    /// What is added to the points that are given. It may be empty.
    origin: &'a [f64],
    treatments: &'a [Treatment],
    /// The chance constraints that are tested on draws.
    tested: &'a [usize],
}

impl<'a> Verifier<'a> {
    pub(crate) fn new(
        instance: &'a Instance,
        treatments: &'a [Treatment],
        tested: &'a [usize],
    ) -> Self {
        match instance.translation.as_deref() {
            Some(moved) => {
                Self { instance: &moved.original, origin: &moved.origin, treatments, tested }
            }
            None => Self { instance, origin: &[], treatments, tested },
        }
    }

    /// A search's point in the user's variables, without any that an engine added.
    fn placed(self, point: &[f64]) -> Vec<f64> {
        let mut point = point[..self.instance.model.variables.len()].to_vec();
        add_scaled(&mut point, 1.0, self.origin);
        point
    }

    fn is_known(self, index: usize) -> bool {
        self.instance.chance(index).1.is_known()
    }

    fn bases(self, is_pending: impl Fn(usize) -> bool) -> Vec<Basis> {
        let mut bases = vec![Basis::Law; self.treatments.len()];
        self.tested
            .iter()
            .filter(|&&index| is_pending(index))
            .for_each(|&index| bases[index] = Basis::Pending);
        bases
    }

    fn judge(self, point: &[f64], bases: &[Basis]) -> Result<Check> {
        check::examine(self.instance, &self.placed(point), bases, self.treatments)
    }

    /// Judges a point without drawing. Constraints under an unknown law are passed over.
    pub(crate) fn examine(self, point: &[f64]) -> Result<Check> {
        self.judge(point, &self.bases(|index| !self.is_known(index)))
    }

    /// Judges one point, by a statistical test wherever the law alone cannot show that it holds.
    /// Estimates draw afresh for each `attempt`, and share the confidence among all of them.
    pub(crate) fn test_point(self, point: &[f64], attempt: usize, clock: &Clock) -> Result<Check> {
        let mut check = self.examine(point)?;
        let is_open = |&index: &usize| {
            Some(index) != self.instance.model.objective.probability
                && (!self.is_known(index) || !check.chances[index].holds)
        };
        let tested: Vec<usize> = self.tested.iter().copied().filter(is_open).collect();
        if tested.iter().any(|&index| self.instance.chance(index).1.estimates.is_some()) {
            check = self.judge(point, &self.estimated(&tested, point, attempt)?)?;
        } else if !tested.is_empty() {
            let successes =
                tally::successes(self.instance, &tested, &[self.placed(point)], 1, clock)?;
            let mut bases = self.tallied(&tested, &successes, 0)?;
            // The first test has spent its chance of error, so a later one has a share of the reports'.
            for (&index, counts) in tested.iter().zip(&successes).filter(|_| attempt > 0) {
                let (chance, source) = self.instance.chance(index);
                let tally = Tally::new(
                    source.holdout()?,
                    chance.probability,
                    counts[0],
                    MAX_PLACES * tested.len(),
                );
                bases[index] =
                    Basis::Test(Tally { passes: tally.lower_bound >= chance.probability, ..tally });
            }
            check = self.judge(point, &bases)?;
        }
        self.measure_objective(&mut check, 1, clock)?;
        check::measure_slacks(self.instance, &mut check)?;
        Ok(check)
    }

    /// Judges a plan of a problem that differs from this one only in its objective, which here is a
    /// probability. The other constraints' tests are taken over, and are not repeated.
    pub(crate) fn measure(self, plan: &Verified, clock: &Clock) -> Result<Option<Verified>> {
        // The other objective's own variable need not be within the bounds of a probability.
        let values = &plan.0.values()[..self.instance.model.declared()];
        let mut check = self.judge(&[values, &[0.0]].concat(), &self.bases(|_| true))?;
        let objective = self.instance.model.objective.probability;
        let others: Vec<usize> =
            self.tested.iter().copied().filter(|&index| Some(index) != objective).collect();
        for &index in &others {
            check.chances[index] = plan.0.chances[index].clone();
            check.chances[index].holds &=
                !matches!(check.chances[index].evidence, Evidence::Scenarios { .. });
        }
        // Those tests chose the plan from a path, perhaps on the same draws.
        self.measure_objective(&mut check, if others.is_empty() { 1 } else { MAX_PLACES }, clock)?;
        Ok(check.holds().then_some(Verified(check)))
    }

    /// Fills in an objective that is a probability. A bound on it holds for `claims` points at once.
    fn measure_objective(self, check: &mut Check, claims: usize, clock: &Clock) -> Result<()> {
        let model = &self.instance.model;
        let Some(index) = model.objective.probability else { return Ok(()) };
        let ((chance, source), point) = (self.instance.chance(index), &check.point[..]);
        if self.tested.contains(&index) {
            let tally = match source.estimates {
                Some(_) => {
                    estimate::measure(chance, source, &judged_rows(self.instance, index, point))?
                }
                None => {
                    let successes =
                        tally::successes(self.instance, &[index], &[point.to_vec()], 1, clock)?;
                    Tally::measured(source.holdout()?, successes[0][0], claims)
                }
            };
            let mut bases = self.bases(|_| true);
            bases[index] = Basis::Test(tally);
            check.chances[index] = self.judge(point, &bases)?.chances.swap_remove(index);
        }
        let report = &mut check.chances[index];
        (report.asked, report.holds, report.binds, report.is_strict) =
            (report.probability, true, true, true);
        report.slack = if report.slack.is_finite() { 0.0 } else { report.slack };
        check.point[model.declared()] = report.probability;
        Ok(())
    }

    /// The same for a plan: it is verified, or else the check says what fails.
    pub(crate) fn test_plan(
        self,
        point: &[f64],
        attempt: usize,
        clock: &Clock,
    ) -> Result<std::result::Result<Verified, Check>> {
        let check = self.test_point(point, attempt, clock)?;
        Ok(if check.holds() { Ok(Verified(check)) } else { Err(check) })
    }

    fn estimated(self, tested: &[usize], point: &[f64], attempt: usize) -> Result<Vec<Basis>> {
        let (mut bases, point) = (self.bases(|_| false), self.placed(point));
        for &index in tested {
            let (chance, source) = self.instance.chance(index);
            let values = judged_rows(self.instance, index, &point);
            bases[index] =
                Basis::Test(estimate::test(chance, source, &values, attempt, tested.len())?);
        }
        Ok(bases)
    }

    /// The bases at one place of a path.
    fn tallied(
        self,
        tested: &[usize],
        successes: &[Vec<usize>],
        place: usize,
    ) -> Result<Vec<Basis>> {
        let mut bases = self.bases(|_| false);
        for (&index, counts) in tested.iter().zip(successes) {
            let (chance, source) = self.instance.chance(index);
            let claims = (counts.len() + 1) * tested.len();
            bases[index] = Basis::Test(Tally::new(
                source.holdout()?,
                chance.probability,
                counts[place],
                claims,
            ));
        }
        Ok(bases)
    }

    /// The fixed-sequence test: goes along the path through `corners`, safest first, up to the first
    /// point that fails on the held-out draws. Returns the cheapest before it, and its nearest corner.
    ///
    /// An unsafe point is returned only if the first unsafe one passes, so the confidence holds for
    /// the whole path and all constraints at once, provided that the path has not seen those draws.
    pub(crate) fn test_path(
        self,
        corners: &[Vec<f64>],
        cost: impl Fn(&[f64]) -> f64,
        clock: &Clock,
    ) -> Result<Option<(Vec<f64>, Verified, usize)>> {
        let placed: Vec<Vec<f64>> = corners.iter().map(|corner| self.placed(corner)).collect();
        let successes = tally::successes(self.instance, self.tested, &placed, STEPS, clock)?;
        let required = self.tested.iter().map(|&index| {
            let (chance, source) = self.instance.chance(index);
            Ok(source.holdout()?.required(chance.probability))
        });
        let required: Vec<usize> = required.collect::<Result<_>>()?;
        let passes = |place: &usize| {
            successes.iter().zip(&required).all(|(counts, &least)| counts[*place] >= least)
        };
        let ends = |place: usize| (&corners[place / STEPS], &corners[place.div_ceil(STEPS)]);
        let point_at = |place: usize| {
            between(ends(place).0, ends(place).1, (place % STEPS) as f64 / STEPS as f64)
        };
        let is_integral = |&place: &usize| {
            let pairs = ends(place).0.iter().zip(ends(place).1);
            self.instance
                .model
                .variables
                .iter()
                .zip(pairs)
                .all(|(variable, pair)| !variable.integer || pair.0 == pair.1)
        };
        let passed = (0..successes[0].len()).filter(is_integral).take_while(passes);
        let mut passed: Vec<(usize, f64)> =
            passed.map(|place| (place, cost(&point_at(place)))).collect();
        passed.sort_by(|a, b| a.1.total_cmp(&b.1));
        for (place, _) in passed {
            // Between two corners a constraint that is not convex may fail.
            let check =
                self.judge(&point_at(place), &self.tallied(self.tested, &successes, place)?)?;
            if check.holds() {
                return Ok(Some((point_at(place), Verified(check), (place + STEPS / 2) / STEPS)));
            }
        }
        Ok(None)
    }

    /// The share of a sample's rows in which a constraint holds.
    pub(crate) fn share_held(self, index: usize, point: &[f64], sample: &Scenarios) -> f64 {
        let values = judged_rows(self.instance, index, &self.placed(point));
        counting::shares(sample, &values, |value| [value.lenient_limit()]).together[0]
    }

    /// The best value of the variable that stands for a quantile objective, at the user's values. Where the
    /// distribution is unknown, it is the order statistic that passes the test.
    pub(crate) fn quantile(self, index: usize, values: &[f64], clock: &Clock) -> Result<f64> {
        let (chance, source) = self.instance.chance(index);
        let sign = self.instance.model.objective.sense.sign();
        let row_at = |level: f64| {
            judged_rows(self.instance, index, &[values, &[sign * level]].concat()).swap_remove(0)
        };
        let value = row_at(0.0);
        let quantile = if self.tested.contains(&index) {
            let (holdout, dimension) = (source.holdout()?, source.law.dimension());
            let project = |draws: &[f64]| -> Vec<f64> {
                draws.chunks_exact(dimension).map(|draw| value.apply(draw)).collect()
            };
            let mut sums = Vec::with_capacity(holdout.count);
            holdout.visit(clock, project, |block| sums.extend(block))?;
            *sums.select_nth_unstable_by(holdout.required(chance.probability) - 1, f64::total_cmp).1
        } else {
            source.quantile(value.row, &value.direction, chance.probability)?
        };
        // Among huge values the row must hold with its rounding to spare.
        let level = quantile - value.limit;
        Ok(sign * (level + 2.0 * (quantile - row_at(level).lenient_limit()).max(0.0)))
    }
}
