//! Sequential convex programming: solve with the local models, take them anew at the answer, and repeat.

use super::model::{Agreement, Approximation};
use super::view::View;
use crate::engine::tolerance::FEASIBILITY;
use crate::engine::{Column, Owner, Program, Row};
use crate::error::Result;
use crate::method::problem::Problem;
use crate::method::search::Search;
use crate::numeric::affine::{Affine, Terms};
use crate::numeric::parallel;

/// A step is rejected when a violated row has this many times the curvature of its model. With less, the step
/// still lowers the Lagrangian.
const MAX_MISJUDGEMENT: f64 = 1.9;
/// The most that one rejected step raises a radius.
const MAX_CURVING: f64 = 16.0;
/// A point with less excess than this, in standard deviations or shares of risk, is near enough to repair.
const NEARLY_FEASIBLE: f64 = 0.02;
/// After a short descent, a point with more excess than this is taken for infeasible.
const PROMISING: f64 = 0.3;
/// The damping of joint constraints rises by one after this many steps, which ends any oscillation.
const STEPS_PER_DAMPING: f64 = 10.0;
/// A search for feasibility is given up when a step closes less than this share of the distance.
const STALL: f64 = 1e-3;

/// The elastic program minimises the worst violation, plus this weight times the mean violation.
const OTHER_EXCESSES: f64 = 0.02;

/// When a descent ends.
#[derive(Clone, Copy)]
pub(crate) struct StopRule {
    pub(crate) steps: usize,
    /// In standard deviations for the rows, and relative for the cost.
    pub(crate) precision: f64,
}

/// A point, and the models taken there.
#[derive(Clone)]
pub(crate) struct Iterate {
    pub(crate) point: Vec<f64>,
    pub(crate) models: Vec<Approximation>,
    pub(crate) excess: f64,
}

impl Iterate {
    /// The models of other views at the same point, with their curvature kept.
    pub(crate) fn retaken(
        &self,
        problem: &Problem,
        views: Vec<View>,
    ) -> Result<Vec<Approximation>> {
        let (pairs, scales) = (self.models.iter().zip(views), &problem.core.scales);
        pairs.map(|(model, view)| Ok(model.moved_to(view, &self.point, scales)?.0)).collect()
    }

    /// Whether further steps may well reach a feasible point.
    pub(super) fn is_promising(&self) -> bool {
        self.excess <= PROMISING
    }

    pub(crate) fn is_nearly_feasible(&self) -> bool {
        self.excess <= NEARLY_FEASIBLE
    }
}

/// Descends from some models, and returns the last point unless `relaxation` itself has none.
pub(crate) fn descend(
    search: &mut Search,
    relaxation: &Program,
    mut models: Vec<Approximation>,
    hint: &[f64],
    rule: StopRule,
) -> Result<Option<Iterate>> {
    let (scales, mut iterate): (_, Option<Iterate>) = (&search.problem.core.scales, None);
    let (mut shortfall, mut calm_steps) = (f64::INFINITY, 0);
    for step in 0..rule.steps {
        let mut program = relaxation.clone();
        program.hint = iterate.as_ref().map_or(hint, |iterate| &iterate.point).to_vec();
        program.is_coarse |= !program.has_integers() && models.iter().any(|own| own.is_coarse());
        let damping = 1.0 + (step as f64 / STEPS_PER_DAMPING).floor();
        models.iter().for_each(|model| model.write(&mut program, damping));
        let last_shortfall = std::mem::replace(&mut shortfall, f64::INFINITY);
        // A model on the edge of infeasibility can defeat the solver; the elastic one always has room.
        let attempt = search.solve(&program);
        let mut point = match search.tolerate(attempt)?.flatten() {
            Some(point) => point,
            None => {
                let Some(optimum) = search.solve(&elastic(program, relaxation))? else { break };
                shortfall = optimum[optimum.len() - 1];
                optimum
            }
        };
        point.truncate(relaxation.columns.len());
        let moved = parallel::map(models.len(), |index| models[index].moved(&point, scales));
        let (next, accuracies): (Vec<Approximation>, Vec<Agreement>) =
            moved.into_iter().collect::<Result<Vec<_>>>()?.into_iter().unzip();
        let is_misled = |accuracy: &Agreement| {
            accuracy.excess > rule.precision && accuracy.curvature_ratio > MAX_MISJUDGEMENT
        };
        if accuracies.iter().any(is_misled) && step + 1 < rule.steps {
            let misled = models.iter_mut().zip(&accuracies).filter(|pair| is_misled(pair.1));
            for (model, accuracy) in misled {
                *model = model.curved(accuracy.curvature_ratio.min(MAX_CURVING));
            }
            continue;
        }
        let excess =
            accuracies.iter().map(|accuracy| accuracy.excess).fold(f64::NEG_INFINITY, f64::max);
        let gain = iterate.as_ref().map_or(f64::INFINITY, |iterate| {
            relaxation.cost(&iterate.point) - relaxation.cost(&point)
        });
        let is_calm = gain.abs() <= rule.precision * relaxation.cost_unit(&point)
            && excess <= rule.precision.sqrt();
        calm_steps = if is_calm { calm_steps + 1 } else { 0 };
        let has_converged = accuracies.iter().all(|accuracy| accuracy.change <= rule.precision);
        let stalled =
            shortfall.is_finite() && shortfall > 0.0 && shortfall > (1.0 - STALL) * last_shortfall;
        models = next;
        iterate = Some(Iterate { point, models: models.clone(), excess });
        if (has_converged && shortfall > 0.0) || stalled || calm_steps >= 2 {
            break;
        }
    }
    Ok(iterate)
}

/// The program with each of its models loosened just enough for there to be a point.
pub(crate) fn loosened(
    search: &mut Search,
    program: Program,
    relaxation: &Program,
) -> Result<Program> {
    let mut elastic = elastic(program.clone(), relaxation);
    let Some(optimum) = search.solve(&elastic)? else { return Ok(program) };
    let first = program.columns.len();
    let take = |terms: &mut Terms| {
        let slack = terms.pop_if(|term| term.0 >= first);
        slack.map_or(0.0, |term| term.1 * (optimum[term.0] + FEASIBILITY))
    };
    elastic.rows.truncate(program.rows.len());
    elastic.cones.iter_mut().for_each(|cone| cone.head.constant += take(&mut cone.head.terms));
    elastic.rows.iter_mut().for_each(|row| row.upper -= take(&mut row.terms));
    Ok(Program { cones: elastic.cones, rows: elastic.rows, ..program })
}

/// The elastic program, which minimises the worst violation of the local models and then the others. That
/// worst violation is its last variable.
fn elastic(program: Program, relaxation: &Program) -> Program {
    let mut program = program.without_cost();
    let first = program.columns.len();
    let excess =
        |cost: f64| Column { cost, ..Column::auxiliary(-NEARLY_FEASIBLE, f64::INFINITY, 1.0) };
    let constraints = |program: &Program| program.cones.len() + program.rows.len();
    let own = excess(OTHER_EXCESSES / (constraints(&program) - constraints(relaxation)) as f64);
    let unit = |row_scale: f64, constant: f64| row_scale.max(constant.abs()).max(f64::MIN_POSITIVE);
    for index in relaxation.cones.len()..program.cones.len() {
        let cone = &program.cones[index];
        if matches!(cone.owner, Owner::Chance(_)) {
            let unit = unit(program.cone_scale(cone), cone.head.constant);
            let column = program.add_column(own);
            program.cones[index].head.terms.push((column, -unit));
        }
    }
    for index in relaxation.rows.len()..program.rows.len() {
        let unit = unit(program.row_scale(&program.rows[index].terms), program.rows[index].upper);
        let column = program.add_column(own);
        program.rows[index].terms.push((column, -unit));
    }
    let worst = program.add_column(excess(1.0));
    for column in first..worst {
        let below_worst = Affine { terms: vec![(column, 1.0), (worst, -1.0)], constant: 0.0 };
        program.rows.push(Row::at_most_zero(below_worst, Owner::Auxiliary));
    }
    program
}
