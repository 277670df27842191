//! Plans for constraints that are tested on samples.
//!
//! The training sample alone gives a piecewise linear path of plans, from very safe to risky; its breakpoints
//! are called corners. The check tests the plans in that order on the held-out samples, which nothing here
//! has seen (a fixed-sequence test).

use super::fit;
use crate::engine::branch::{self, Effort, Hurried};
use crate::engine::{Budget, Outcome, Program};
use crate::error::{Error, Result};
use crate::law::level_with_risk;
use crate::method::discrete;
use crate::method::interface::{Table, find_plans};
use crate::method::joint::StatisticalBound;
use crate::method::local::{Iterate, StopRule, View, descend, first_models, loosened};
use crate::method::search::{Incumbent, Search};
use crate::numeric::order;
use crate::numeric::vector::between;
use crate::verify::Plan;

/// Re-optimising at another level starts from the last optimum, and so needs few steps.
const REFIT: StopRule = StopRule { steps: 12, precision: 1e-4 };
/// With integers, a corner takes the best point that this much branching finds.
const CORNER: Effort = Effort { least: 150_000, gap: f64::INFINITY, most: Budget::LIMIT };
/// The corners of the path, in standard errors from the training optimum. Each costs a solve.
const DISTANCES: [f64; 8] = [1.0, 2.0, 4.0, 8.0, 16.0, 64.0, 512.0, 8192.0];
/// Those of the corners that a search of the integers finds.
const INTEGER_DISTANCES: [f64; 6] = [-1.5, 0.0, 1.5, 4.0, 16.0, 512.0];
/// Where no corner is this safe on the training sample, its sample average approximation is solved for one.
const TABLE_DISTANCES: [f64; 2] = [2.0, 0.0];
/// The most corners on the risky side of the training optimum.
const BOLD_CORNERS: usize = 6;
/// The risky side ends at this many standard deviations. No plan beyond it would pass.
const BOLDEST: f64 = 2.0;
/// The safe side ends at this many standard deviations. Going further would not change the test's result.
const SAFEST: f64 = 30.0;

/// The optimum on the training sample, and what is needed to move its level.
struct Path<'a> {
    relaxation: &'a Program,
    table: &'a Table,
    /// The open constraints that are not tested.
    others: Vec<usize>,
    /// The tested constraints, then the others.
    views: Vec<View>,
    /// For each tested one, the standard error of the logarithm of its risk, and its tail's scale in standard
    /// deviations.
    errors: Vec<(f64, f64)>,
    /// The latest training optimum, and how many standard errors safer than the first it is.
    fit: Iterate,
    distance: f64,
}

pub(super) fn run(search: &mut Search, relaxation: &Program, table: &Table) -> Result<()> {
    let problem = search.problem;
    let (others, views) = fit::views(problem)?;
    let models = first_models(search, views.clone())?;
    let Some(fit) = descend(search, &relaxation.relaxed(), models, &[], fit::rule(problem))? else {
        return Ok(());
    };
    let anchor = fit.point.clone();
    let errors = views[..problem.tested().len()].iter().map(|view| view.standard_error(&anchor));
    let errors = errors.collect::<Result<_>>()?;
    let attempt =
        test(search, Path { relaxation, table, others, errors, views, fit, distance: 0.0 });
    search.tolerate(attempt)?;
    StatisticalBound::raise_once(search, relaxation, &anchor)
}

fn test(search: &mut Search, mut path: Path) -> Result<()> {
    let problem = search.problem;
    let mut corners = path.corners(search)?;
    corners.extend(path.integer_corners(search)?);
    // The greatest ratio of a plan's risk on the training sample to the risk at these levels.
    let worst_risk = |corner: &Incumbent, levels: &[f64]| {
        let risks = problem.tested().iter().zip(levels).filter_map(|(&index, level)| {
            let sample = problem.chance(index).1.sample.as_ref()?;
            Some(
                (1.0 - problem.verifier().share_held(index, corner.check.plan(), sample))
                    / (1.0 - level),
            )
        });
        risks.fold(0.0, f64::max)
    };
    for levels in TABLE_DISTANCES.map(|distance| path.levels(distance)) {
        if corners.iter().rev().all(|corner| worst_risk(corner, &levels) > 1.0) {
            corners.extend(fit::on_tables(search, path.table, &levels)?);
        }
    }
    // Sort by the risk on the training sample, so that a corner that is less safe than intended cannot end
    // the test early.
    let asked: Vec<f64> =
        problem.tested().iter().map(|&index| problem.chance(index).0.probability).collect();
    corners.reverse();
    order::sort(&mut corners, |corner| worst_risk(corner, &asked));
    log::debug!("testing a path with {} corners", corners.len());
    let plans: Vec<Plan> = corners.iter().map(|corner| corner.check.plan().clone()).collect();
    if plans.is_empty() {
        return Ok(());
    }
    let cause = "even the safest plan that was fitted failed its test on the held-out draws";
    let passed = problem.verifier().test_path(&plans, &search.context.clock)?;
    let (check, place) = passed.ok_or_else(|| Error::not_found(cause))?;
    let [from, to, nearest] =
        [place.floor(), place.ceil(), place.round()].map(|k| &corners[k as usize]);
    let values = between(&from.values, &to.values, place.fract());
    search.keep(&nearest.program, &nearest.open, values, check);
    Ok(())
}

impl Path<'_> {
    /// The corners, from risky to safe.
    fn corners(&mut self, search: &mut Search) -> Result<Vec<Incumbent>> {
        let least_error =
            self.errors.iter().map(|(error, tail)| error * tail).fold(f64::INFINITY, f64::min);
        let mut corners = Vec::new();
        let bold = DISTANCES.iter().take(BOLD_CORNERS);
        for &distance in bold.filter(|&&distance| distance * least_error <= BOLDEST).rev() {
            corners.extend(self.corner(search, self.program(-distance))?);
        }
        for distance in [0.0].into_iter().chain(DISTANCES.iter().copied()) {
            let mut corner = self.corner(search, self.program(distance))?;
            if corner.is_none() {
                // Tightening all rows alike is infeasible. Re-optimising can reallocate the risk among them.
                self.refit(search, distance)?;
                corner = self.corner(search, self.program(distance))?;
            }
            let Some(corner) = corner else {
                // The plan that comes closest is the safest that there is.
                let attempt = loosened(search, self.program(distance), self.relaxation);
                if let Some(program) = search.tolerate(attempt)? {
                    corners.extend(self.corner(search, program)?);
                }
                break;
            };
            corners.push(corner);
            if distance * least_error >= SAFEST {
                break;
            }
        }
        Ok(corners)
    }

    /// The levels of the tested constraints that are `distance` standard errors safer than the first.
    fn levels(&self, distance: f64) -> Vec<f64> {
        let pairs = self.views.iter().zip(&self.errors);
        let risks = pairs.map(|(view, (error, _))| (1.0 - view.level) * (-distance * error).exp());
        risks.map(|risk| level_with_risk(risk.min(1f64.next_down()))).collect()
    }

    /// For constraints on integers alone, plans at about the same risks from an exact search of the training
    /// sample. They need no smooth model, which discrete outcomes defeat.
    fn integer_corners(&self, search: &mut Search) -> Result<Vec<Incumbent>> {
        let mut corners: Vec<Incumbent> = Vec::new();
        for distance in INTEGER_DISTANCES.into_iter().filter(|_| self.relaxation.has_integers()) {
            let levels = self.levels(distance);
            let Some(corner) =
                fit::plan(search, |inner| discrete::fit(inner, self.relaxation, &levels))?
            else {
                break;
            };
            corners.extend(
                corners.iter().all(|other| other.values != corner.values).then_some(corner),
            );
        }
        Ok(corners)
    }

    /// The program whose plans are `distance` standard errors safer than the first training optimum.
    fn program(&self, distance: f64) -> Program {
        let mut program = Program { hint: self.fit.point.clone(), ..self.relaxation.clone() };
        for (model, (error, tail)) in self.fit.models.iter().zip(&self.errors) {
            model.write_frozen(&mut program, (distance - self.distance) * error * tail);
        }
        program
    }

    fn corner(&self, search: &mut Search, program: Program) -> Result<Option<Incumbent>> {
        fit::plan(search, |inner| {
            if !self.others.is_empty() {
                return find_plans(self.table, inner, &program, &self.others, 1);
            }
            let hurried = program
                .has_integers()
                .then(|| branch::solve(&program, inner.context, &mut Hurried(CORNER)));
            let point = match hurried.transpose()? {
                Some(Outcome::Solved(optimum)) => Some(optimum.point),
                Some(Outcome::Infeasible(_)) => None,
                _ => inner.solve(&program)?,
            };
            point.map_or(Ok(()), |point| inner.offer(&program, &[], &point))
        })
    }

    fn refit(&mut self, search: &mut Search, distance: f64) -> Result<()> {
        let mut views = self.views.clone();
        views.iter_mut().zip(self.levels(distance)).for_each(|(view, level)| view.level = level);
        let models = self.fit.retaken(search.problem, views)?;
        let attempt = descend(search, &self.relaxation.relaxed(), models, &self.fit.point, REFIT);
        if let Some(fit) = search.tolerate(attempt)?.flatten() {
            (self.fit, self.distance) = (fit, distance);
        }
        Ok(())
    }
}
