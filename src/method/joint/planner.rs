//! Plans for joint constraints whose risk is estimated by importance sampling: optimise on the estimates,
//! test the plan on fresh samples, and aim at a lower risk if it fails.

use super::bound::StatisticalBound;
use crate::engine::Program;
use crate::error::{Error, Result};
use crate::law::level_with_risk;
use crate::method::local::{
    Approximation, Iterate, StopRule, View, descend, first_models, models_at,
};
use crate::method::sampled::fit::{self, ESTIMATED_FIT};
use crate::method::search::{Incumbent, Search};
use crate::method::start;
use crate::verify::{Check, Evidence};

/// One step from an equal split of the risk, which Bonferroni's inequality makes safe.
const FIRST_STEP: StopRule = StopRule { steps: 1, precision: 1e-9 };
/// One step with integers, which is a branch and bound.
const INTEGER_STEP: StopRule = StopRule { steps: 1, precision: 1e-7 };
/// The most such steps.
const INTEGER_STEPS: usize = 6;
/// The most integer assignments that the bound's master may propose.
const MAX_CHOICES: usize = 24;
/// The most tests for one integer assignment.
const MAX_TESTS: usize = 6;
/// After a failed test, the target risk falls by the excess that was found plus this share, which doubles
/// with each failure.
const RETREAT: f64 = 0.003;

struct Planner<'a> {
    relaxation: &'a Program,
    /// The open constraints that are not tested.
    others: Vec<usize>,
    /// The tested constraints, then the others.
    views: Vec<View>,
    tests: usize,
}

pub(crate) fn run(search: &mut Search, relaxation: &Program) -> Result<()> {
    let (others, views) = fit::views(search.problem)?;
    let (relaxed, models) = (relaxation.relaxed(), first_models(search, views.clone())?);
    let mut planner = Planner { relaxation, others, views, tests: 0 };
    // The integers of a plan in hand are a better start than the continuous relaxation, and far cheaper.
    if let Some(best) = search.incumbent.as_ref().filter(|_| relaxation.has_integers()) {
        let point = best.values[..relaxation.columns.len()].to_vec();
        let models = models_at(search.problem, planner.views.clone(), &point)?;
        if let Some(fit) = planner.fit_around(search, models, &point)? {
            return planner.choose_integers(search, fit, true);
        }
    }
    let Some(first) = descend(search, &relaxed, models, &[], FIRST_STEP)? else { return Ok(()) };
    // From an equal split this needs no test, and is what a stopped solve returns.
    if search.admit(&first.point)?.is_some() {
        search.offer(relaxation, &search.problem.open, &first.point)?;
    }
    let Some(fit) = descend(search, &relaxed, first.models, &first.point, ESTIMATED_FIT)? else {
        return Ok(());
    };
    if relaxation.has_integers() {
        return planner.choose_integers(search, fit, false);
    }
    let (anchor, cost) = (fit.point.clone(), relaxation.cost(&fit.point));
    let is_enough = start::is_enough(search, relaxation, cost);
    if search.start.as_ref().is_some_and(|start| relaxation.cost(&start.point) <= cost) {
        start::test(search, relaxation, 0)?;
        planner.tests += 1;
    }
    let attempt = planner.test(search, fit);
    search.tolerate(attempt)?;
    if is_enough { Ok(()) } else { StatisticalBound::raise_once(search, relaxation, &anchor) }
}

impl Planner<'_> {
    /// Chooses the integers on the local models while that gains. Then outer approximation (Duran and Grossmann,
    /// 1986): the bound's master proposes their values, and gains statistically valid cuts at the best plan that
    /// they allow.
    fn choose_integers(
        &mut self,
        search: &mut Search,
        mut last: Iterate,
        is_integral: bool,
    ) -> Result<()> {
        let mut tried: Vec<Vec<f64>> = Vec::new();
        let mut fit = is_integral.then(|| last.clone());
        for _ in 0..INTEGER_STEPS {
            if let Some(fit) = fit.take() {
                tried.push(self.integers(&fit.point));
                let attempt = self.test(search, fit.clone());
                search.tolerate(attempt)?;
                last = fit;
            }
            let attempt = self.fit_with_integers(search, last.models.clone(), &last.point);
            let is_better = |fit: &Iterate| {
                tried.is_empty()
                    || !last.is_nearly_feasible()
                    || self.relaxation.cost(&fit.point) < self.relaxation.cost(&last.point)
            };
            fit = search
                .tolerate(attempt)?
                .flatten()
                .filter(|fit| is_better(fit) && !tried.contains(&self.integers(&fit.point)));
            if fit.is_none() {
                break;
            }
        }
        let mut bound = StatisticalBound::new(self.relaxation);
        loop {
            let anchor = fit.as_ref().unwrap_or(&last).point.clone();
            if let Some(fit) = fit {
                tried.push(self.integers(&anchor));
                let attempt = self.test(search, fit);
                search.tolerate(attempt)?;
            }
            let proposal = bound.tighten(search, &anchor)?;
            bound.publish(search);
            let is_new = |point: &Vec<f64>| !tried.contains(&self.integers(point));
            let is_over = tried.len() >= MAX_CHOICES || search.context.budget.is_spent();
            let is_closed = bound.cost() >= search.cutoff();

            let Some(mut point) = proposal.filter(is_new).filter(|_| !is_over && !is_closed) else {
                return Ok(());
            };
            point.truncate(self.relaxation.columns.len());
            let models = models_at(search.problem, self.views.clone(), &point)?;
            fit = self.fit_around(search, models, &point)?;
            if fit.is_none() {
                return Ok(());
            }
        }
    }

    fn integers(&self, point: &[f64]) -> Vec<f64> {
        let pairs = self.relaxation.columns.iter().zip(point);
        pairs.filter(|pair| pair.0.integer).map(|pair| pair.1.round()).collect()
    }

    /// The optimum on the estimates, with the integer variables fixed as in `point`.
    fn fit_around(
        &self,
        search: &mut Search,
        models: Vec<Approximation>,
        point: &[f64],
    ) -> Result<Option<Iterate>> {
        descend(search, &self.relaxation.with_integers_at(point), models, point, ESTIMATED_FIT)
    }

    /// The same, with the integers chosen by branch and bound on the local models.
    fn fit_with_integers(
        &self,
        search: &mut Search,
        models: Vec<Approximation>,
        hint: &[f64],
    ) -> Result<Option<Iterate>> {
        match descend(search, self.relaxation, models, hint, INTEGER_STEP)? {
            Some(integral) => self.fit_around(search, integral.models, &integral.point),
            None => Ok(None),
        }
    }

    /// Tests the plan of `fit`, then ever safer ones, and keeps the first that passes.
    fn test(&mut self, search: &mut Search, mut fit: Iterate) -> Result<()> {
        let (problem, mut views) = (search.problem, self.views.clone());
        for failures in 0..MAX_TESTS {
            if !fit.is_nearly_feasible() || self.relaxation.cost(&fit.point) >= search.cutoff() {
                return Ok(());
            }
            let mut program = Program { hint: fit.point.clone(), ..self.relaxation.clone() };
            let tested = fit.models.iter().take(problem.tested().len());
            tested.for_each(|model| model.write(&mut program, 1.0));
            let mut values = fit.point.clone();
            values.resize(program.columns.len(), 0.0);
            let plan = fit::plan(search, |inner| inner.offer(&program, &self.others, &values))?;
            let Some(Incumbent { mut values, .. }) = plan else { return Ok(()) };
            self.tests += 1;
            let plan = problem.core.plan(&values);
            let check = problem.verifier().test(&plan, self.tests - 1, &search.context.clock)?;
            if check.holds() {
                values.truncate(self.relaxation.columns.len());
                search.keep(self.relaxation, &problem.open, values, check);
                return Ok(());
            }
            retreat(&mut views, &check, RETREAT * f64::from(1 << failures));
            let models = fit.retaken(problem, views.clone())?;
            let mut safer = self.fit_around(search, models.clone(), &fit.point)?;
            if self.relaxation.has_integers()
                && !safer.as_ref().is_some_and(Iterate::is_nearly_feasible)
            {
                safer = self.fit_with_integers(search, models, &fit.point)?;
            }
            let Some(safer) = safer else { break };
            fit = safer;
        }
        Err(Error::not_found("no plan that was fitted to the estimates passed its test"))
    }
}

/// Raises the levels of the constraints whose test failed.
fn retreat(views: &mut [View], check: &Check, share: f64) {
    for view in views {
        let report = &check.chances()[view.index()];
        if let (false, Evidence::Test { frequency, .. }) = (report.holds(), report.evidence()) {
            log::debug!("a test found the probability {frequency}");
            let excess = ((1.0 - frequency) / (1.0 - report.asked())).clamp(1.0, 2.0);
            view.level = level_with_risk((1.0 - view.level) / (excess + share));
        }
    }
}
