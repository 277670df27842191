//! The greatest probability of an event, by a sequence of levels (after Dinkelbach, 1967).
//!
//! At each level the event's rows get one common margin, and that is made as wide as it can be. Such a
//! problem has a plan at every level, so nothing degenerates near the limit. The plan's own probability
//! gives the next level, and a margin that is proved to be negative gives the bound.

use std::sync::Arc;

use super::preparation;
use super::settings::Settings;
use crate::distribution::branch_seed;
use crate::engine::{Column, Context, Program};
use crate::error::{Error, Result};
use crate::law::ChanceRow;
use crate::method::{Bound, FEW_ASSIGNMENTS, Incumbent, Problem, UserStart};
use crate::model::{Model, Objective, Sense};
use crate::numeric::affine::Affine;
use crate::report::Answer;
use crate::verify::{Check, Evidence, Plan};

/// The cause that is reported when no trial level gives a plan.
const NO_PLAN: &str = "no level of the event's probability led to a plan that passes the check";
/// The first trial level, unless the start has a higher probability.
const FIRST_LEVEL: f64 = 0.5;
/// The most trial levels.
const MAX_LEVELS: usize = 60;
/// The next level exceeds the best probability by this share of the gap tolerance.
const TOLERANCE_SHARE: f64 = 0.9;
/// That step is at most this share of the remaining risk.
const RISK_SHARE: f64 = 1e-3;
/// The step for a sampled probability, as a share of the nearer tail. Samples cannot resolve a finer one.
const DRAWN_RISK_SHARE: f64 = 0.02;
/// After a level that fails without a proof, the step grows by this factor, in search of a bound.
const WIDENING: f64 = 30.0;
/// The most times that the step grows.
const WIDENINGS: usize = 3;
/// The margins are solved for to this share of the tolerance.
const MARGIN_GAP: f64 = 0.02;
/// A margin within this many standard deviations of zero may be exactly zero.
const TIE: f64 = 1e-9;
/// A probability this near to 0 or 1 is taken for that.
const RESOLUTION: f64 = 1e-12;
/// While no plan has any probability, a level is this share of the last.
const DESCENT: f64 = 0.1;

/// The problem with a margin in place of the objective. The last variable is 1 less that margin.
fn at_level(model: &Model, level: f64, units: &[f64]) -> Arc<Model> {
    let mut model = model.clone();
    let last = model.add_variable("1 - margin", 0.0, f64::INFINITY);
    if let Some(event) = model.objective.probability.map(|index| &mut model.chances[index]) {
        event.probability = level;
        for (row, &unit) in event.rows.iter_mut().zip(units) {
            row.offset.terms.push((last, -unit));
            row.offset.constant += unit;
        }
    }

    model.objective =
        Objective::linear(Sense::Minimize, Affine { terms: vec![(last, 1.0)], constant: 0.0 });
    Arc::new(model)
}

/// The problem with training samples in place of the unknown distributions of the constraints that
/// `is_replaced` names.
fn on_training(problem: &Problem, is_replaced: impl Fn(usize) -> bool) -> Model {
    let mut model = Model::clone(problem.written());
    for &index in problem.tested().iter().filter(|&&index| is_replaced(index)) {
        let source = problem.verifier().instance().chance(index).1;
        if let Some(sample) = source.sample.as_ref().filter(|_| !source.is_known()) {
            model.chances[index].law = model.laws.len();
            model.laws.push(sample.into());
        }
    }
    model
}

/// The best plan so far.
struct Best {
    plan: Check,
    /// Its probability, or the estimate of that.
    probability: f64,
}

struct Levels<'a> {
    /// The problem on which the search judges its plans.
    problem: Problem,
    event: usize,
    settings: Settings,
    context: &'a Context,
    best: Option<Best>,
    bound: Bound,
}

impl Levels<'_> {
    /// Each row's standard deviation at the best plan, or else at the variables' scales.
    fn units(&self) -> Vec<f64> {
        let ((chance, source), scales) =
            (self.problem.verifier().instance().chance(self.event), &self.problem.core.scales);
        let points = || self.best.iter().map(|best| best.plan.values()).chain([&scales[..]]);
        let program = self.problem.core.deterministic_part();
        let units = chance.rows.iter().map(|row| {
            let row_scale = program.row_scale(&row.offset.terms).max(row.offset.constant.abs());
            let deviations =
                points().map(|point| source.metric(row).deviation(&row.slope.at(point)));
            let is_usable = |&unit: &f64| unit.is_normal() && unit > RISK_SHARE.powi(2) * row_scale;
            deviations.chain([row_scale]).find(is_usable).unwrap_or(1.0)
        });
        units.collect()
    }

    /// With `is_tied` the margin is held at zero, and any plan at the level will do.
    fn solve(&self, model: &Model, level: f64, is_tied: bool, seed: u64) -> Result<Answer> {
        let context =
            Context { tolerance: MARGIN_GAP * self.context.tolerance, ..self.context.clone() };
        let mut settings = self.settings.clone().with_seed(seed);
        if let Some(best) = &self.best {
            settings.start =
                Some(UserStart { point: best.plan.values().to_vec(), is_trusted: false });
        }
        settings.start.iter_mut().for_each(|start| {
            start.point.truncate(model.variables.len());
            start.point.push(1.0);
        });
        let units = if is_tied { Vec::new() } else { self.units() };
        let model = at_level(model, level, &units);
        let settings = preparation::vetted(&model, &settings).map(|vetted| match vetted.start {
            // The split of observations follows the seed.
            None => vetted.with_seed(self.settings.seed),
            Some(_) => vetted,
        })?;
        preparation::search(model, &settings, &context, false)
    }

    /// Keeps a plan if it is the best.
    fn offer(&mut self, plan: &Check) -> Result<()> {
        let measured = self.problem.verifier().measure(plan, &self.context.clock.lenient())?;
        let report = &measured.chances()[self.event];
        let probability = match report.evidence() {
            Evidence::Test { frequency, .. } => frequency,
            _ => report.probability(),
        };
        if measured.is_conclusive()
            && self.best.as_ref().is_none_or(|best| probability > best.probability)
        {
            self.best = Some(Best { plan: plan.clone(), probability });
        }
        Ok(())
    }

    fn reached(&self) -> f64 {
        self.best.as_ref().map_or(0.0, |best| best.probability)
    }

    /// Whether the event is joint, and on so few assignments of integers that a search of them is exact. A
    /// continuous margin would put it out of that search's reach.
    fn is_enumerated(&self) -> bool {
        let (model, rows) =
            (self.problem.written(), &self.problem.verifier().instance().chance(self.event).0.rows);
        let is_few =
            model.assignments(rows.iter().flat_map(ChanceRow::variables)) <= FEW_ASSIGNMENTS;
        rows.len() > 1 && is_few && self.problem.tested().is_empty()
    }

    /// Looks for any plan at a level, and says whether it is proved that there is none.
    fn is_beyond(&mut self, level: f64) -> Result<bool> {
        match self.solve(self.problem.written(), level, true, self.settings.seed) {
            Ok(answer) => self.offer(&answer.incumbent.check).map(|()| false),
            Err(Error::Infeasible) => Ok(true),
            Err(Error::NotFound { .. } | Error::Engine { .. }) => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// Solves at a level, and says whether a plan reaches it.
    fn reaches(&mut self, level: f64) -> Result<bool> {
        if self.is_enumerated() {
            if self.is_beyond(level)? {
                self.bound.cost = self.bound.cost.max(-level);
            }
            return Ok(self.reached() >= level);
        }
        let Answer { incumbent, bound, .. } =
            self.solve(self.problem.written(), level, false, self.settings.seed)?;
        let (margin, widest) = (1.0 - incumbent.cost, 1.0 - bound.cost);
        log::debug!("at the level {level} the margin is {margin}, and at most {widest}");
        self.offer(&incumbent.check)?;
        let mut is_beyond = bound.cost > 1.0 + TIE && bound.confidence.is_none();
        // The widest margin can be exactly zero, where outcomes are met with no room to spare.
        let may_be_tied = !is_beyond && incumbent.cost <= 1.0 + TIE && self.reached() < level;
        if may_be_tied && self.problem.tested().is_empty() {
            is_beyond = self.is_beyond(level)?;
        }
        if is_beyond {
            self.bound.cost = self.bound.cost.max(-level);
        }
        Ok(self.reached() >= level)
    }

    fn climb(&mut self, is_exact: bool) -> Result<()> {
        if self.is_enumerated() && self.best.is_none() {
            // A failure at a level does not say whether the other constraints have a plan.
            let others = Arc::new(self.problem.written().without_objective());
            self.offer(
                &preparation::search(others, &self.settings, self.context, false)?.incumbent.check,
            )?;
        }
        let (mut level, mut widenings) = (FIRST_LEVEL.max(self.reached()).min(1.0 - RESOLUTION), 0);
        let is_drawn = self.problem.tested().contains(&self.event);
        for count in 0..MAX_LEVELS {
            let before = self.reached();
            let is_reached = self.reaches(level)?;
            if is_reached && self.is_enumerated() {
                // Any plan at a level may be barely better, so a bisection keeps the steps few.
                self.reaches(self.reached().midpoint(-self.bound.cost).min(1.0 - RESOLUTION))?;
            }
            let reached = self.reached();
            if is_exact {
                self.context.clock.publish_objective(reached);
                self.context.clock.publish_bound(-self.bound.cost);
            }
            let fine = (TOLERANCE_SHARE * self.context.tolerance * reached)
                .min(RISK_SHARE * (1.0 - reached));
            let step = if is_drawn {
                DRAWN_RISK_SHARE * reached.min(1.0 - reached)
            } else {
                fine.max(RESOLUTION / 10.0)
            };
            let has_gained = is_reached || reached > before + step / 2.0 || count == 0;
            let is_proved = -self.bound.cost - reached <= self.context.tolerance * reached;
            widenings = if has_gained { 0 } else { widenings + 1 };
            // Only a convex problem repays the search for a wider bound.
            let most = if self.problem.is_convex() { WIDENINGS } else { 0 };
            let is_bounded = is_proved || -self.bound.cost <= level;
            level = match reached < RESOLUTION {
                true => DESCENT * level,
                false if widenings > most || (!has_gained && is_bounded) => break,
                false => reached + step * WIDENING.powi(widenings as i32),
            };
            if !(RESOLUTION..1.0 - RESOLUTION).contains(&level) || self.context.clock.has_stopped()
            {
                break;
            }
        }
        Ok(())
    }
}

/// The settings are vetted.
pub(super) fn maximize(
    model: Arc<Model>,
    settings: &Settings,
    context: &Context,
) -> Result<Answer> {
    let event = model.objective.probability.ok_or(Error::NoObjective)?;
    let problem = preparation::classified(model, settings, context)?;
    // The search has samples of its own, and sees none of the held-out observations.
    let own = settings.clone().with_seed(branch_seed(settings.seed, 0));
    let searched = match problem.tested().is_empty() {
        true => problem.clone(),
        false => preparation::classified(Arc::new(on_training(&problem, |_| true)), &own, context)?,
    };
    let bound = Bound::sure(-1.0);
    let mut levels = Levels { problem: searched, event, settings: own, context, best: None, bound };
    if let Some(UserStart { point, .. }) = &settings.start {
        let plan = Plan { values: point.clone(), quantile: 0.0 };
        let check = levels.problem.verifier().test(&plan, 0, &context.clock)?;
        if check.holds() {
            levels.offer(&check)?;
        }
    }
    let ending = levels.climb(problem.tested().is_empty());
    let mut plan = match (&levels.best, ending) {
        (_, Err(error @ Error::Oracle { .. })) => return Err(error),
        (Some(best), _) => best.plan.clone(),
        (None, Err(Error::Infeasible)) if !problem.verifier().is_known() => {
            return Err(Error::not_found(NO_PLAN));
        }
        (None, Err(error)) => return Err(error),
        (None, Ok(())) => return Err(Error::not_found(NO_PLAN)),
    };
    if problem.tested().iter().any(|&index| index != event) {
        // The other constraints get their one test, at the level that the search found.
        let level = levels.reached().clamp(RESOLUTION, 1.0 - RESOLUTION);
        levels.settings.seed = settings.seed;
        let model = on_training(&problem, |index| index == event);
        plan = levels.solve(&model, level, false, branch_seed(settings.seed, 1))?.incumbent.check;
    }
    let check = problem.verifier().measure(&plan, &context.clock.lenient())?;
    if !check.is_conclusive() {
        return Err(Error::not_found(NO_PLAN));
    }
    // What holds on a training sample bounds nothing under the distribution behind it.
    let bound = Bound::sure(if problem.verifier().is_known() { levels.bound.cost } else { -1.0 });
    // The gap is that of a program whose one variable is the probability.
    let columns = vec![Column { cost: -1.0, ..Column::auxiliary(0.0, 1.0, 1.0) }];
    let (program, values) =
        (Arc::new(Program { columns, ..Program::default() }), vec![check.objective()]);
    let incumbent = Incumbent { cost: -values[0], values, check, program, open: Vec::new() };
    Ok(Answer { problem, incumbent, bound })
}
