//! Tangent ellipsoids: solve the convex model, take it anew at the answer, and repeat.

use super::search::Search;
use super::tangent::{Model, Open, Verdict};
use crate::engine::{Column, Owner, Program, Row};
use crate::error::Result;
use crate::numeric::affine::{Affine, Terms};
use crate::numeric::parallel;

/// A step is taken back when a broken row bent this many times more than its model; with less,
/// the step still lowers the Lagrangian.
const TOO_STIFF: f64 = 1.9;
/// The most that one rejected step raises a radius.
const MAX_STIFFENING: f64 = 16.0;
/// A point with less excess than this, in deviations or shares of risk, is near enough to repair.
const NEARLY_FEASIBLE: f64 = 0.02;
/// Joint constraints are damped by one more for each this many steps, which ends any oscillation.
const STEPS_PER_DAMPING: f64 = 10.0;
/// After an integer point that breaks a joint constraint, this share of the last budget is spent.
const RETREAT: f64 = 0.93;
/// A search for feasibility is given up when a step closes less than this share of the distance.
const STALL: f64 = 1e-3;

/// In that search, the weight of all the rows' own excesses beside the worst.
const OTHER_EXCESSES: f64 = 0.02;
/// Room that a loosened program gets beyond its need: well above the solver's error.
const LOOSENING: f64 = 1e-9;

/// When a descent ends.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub(super) steps: usize,
    /// In deviations for the rows, and relative for the cost.
    pub(super) precision: f64,
}

/// A point, and the models taken there.
#[derive(Clone)]
pub(super) struct State {
    pub(super) point: Vec<f64>,
    pub(super) models: Vec<Model>,
    pub(super) excess: f64,
}

impl State {
    pub(super) fn is_nearly_feasible(&self) -> bool {
        self.excess <= NEARLY_FEASIBLE
    }
}

/// Descends from some models, and returns the last point unless `base` itself has none.
///
/// With integer variables a point cannot be nudged into place afterwards, so every step that breaks
/// a row is taken back, and the best point that breaks none is returned.
pub(super) fn descend(
    search: &mut Search,
    base: &Program,
    open: &[Open],
    mut models: Vec<Model>,
    hint: &[f64],
    effort: Effort,
) -> Result<Option<State>> {
    let (instance, strict) = (search.instance, base.has_integers());
    let (mut state, mut safe): (Option<State>, Option<State>) = (None, None);
    let (mut caution, mut shortfall, mut calm_steps) = (1.0, f64::INFINITY, 0);
    for step in 0..effort.steps {
        let mut program = base.clone();
        program.hint = state.as_ref().map_or(hint, |state| &state.point).to_vec();
        for (model, open) in models.iter().zip(open) {
            model.write(
                instance,
                open,
                1.0 + (step as f64 / STEPS_PER_DAMPING).floor(),
                caution,
                &mut program,
            );
        }
        let last_shortfall = std::mem::replace(&mut shortfall, f64::INFINITY);
        // A model on the edge of infeasibility can defeat the solver; the elastic one always has room.
        let attempt = search.solve(&program);
        let mut point = match search.tolerate(attempt)?.flatten() {
            Some(optimum) => optimum.point,
            None => {
                let Some(optimum) = search.solve(&elastic(program, base))? else { break };
                shortfall = optimum.point[optimum.point.len() - 1];
                optimum.point
            }
        };
        point.truncate(base.columns.len());
        let moved =
            parallel::map(open.len(), |index| models[index].moved(instance, &open[index], &point));
        let (next, verdicts): (Vec<Model>, Vec<Verdict>) =
            moved.into_iter().collect::<Result<Vec<_>>>()?.into_iter().unzip();
        let limit = if strict && shortfall.is_infinite() { 1.0 } else { TOO_STIFF };
        let misled =
            |verdict: &Verdict| verdict.excess > effort.precision && verdict.stiffness > limit;
        if verdicts.iter().any(misled) && step + 1 < effort.steps {
            for (model, verdict) in
                models.iter_mut().zip(&verdicts).filter(|(_, verdict)| misled(verdict))
            {
                model.stiffen(
                    (verdict.stiffness * if strict { RETREAT.recip() } else { 1.0 })
                        .min(MAX_STIFFENING),
                );
            }
            continue;
        }
        let excess =
            verdicts.iter().map(|verdict| verdict.excess).fold(f64::NEG_INFINITY, f64::max);
        let gain = state
            .as_ref()
            .map_or(f64::INFINITY, |state| base.cost(&state.point) - base.cost(&point));
        let is_calm = gain.abs() <= effort.precision * base.cost_unit(&point)
            && excess <= effort.precision.sqrt();
        calm_steps = if is_calm { calm_steps + 1 } else { 0 };
        let settled = verdicts.iter().all(|verdict| verdict.change <= effort.precision);
        let stalled =
            shortfall.is_finite() && shortfall > 0.0 && shortfall > (1.0 - STALL) * last_shortfall;
        models = next;
        let reached = State { point, models: models.clone(), excess };
        if strict && excess > effort.precision {
            caution *= RETREAT;
        } else if strict
            && safe.as_ref().is_none_or(|safe| base.cost(&reached.point) < base.cost(&safe.point))
        {
            safe = Some(reached.clone());
        }
        state = Some(reached);
        if (settled && shortfall > 0.0) || stalled || calm_steps >= if strict { 1 } else { 2 } {
            break;
        }
    }
    Ok(safe.or(state))
}

/// The program with each of its models loosened just enough for there to be a point.
pub(super) fn loosened(search: &mut Search, program: Program, base: &Program) -> Result<Program> {
    let mut elastic = elastic(program.clone(), base);
    let Some(optimum) = search.solve(&elastic)? else { return Ok(program) };
    let first = program.columns.len();
    let take = |terms: &mut Terms| {
        terms
            .pop_if(|term| term.0 >= first)
            .map_or(0.0, |term| term.1 * (optimum.point[term.0] + LOOSENING))
    };
    elastic.rows.truncate(program.rows.len());
    elastic.cones.iter_mut().for_each(|cone| cone.head.constant += take(&mut cone.head.terms));
    elastic.rows.iter_mut().for_each(|row| row.upper -= take(&mut row.terms));
    Ok(Program { cones: elastic.cones, rows: elastic.rows, ..program })
}

/// The program that makes the worst excess of the models least, and after it the others. That
/// worst excess is its last variable.
fn elastic(program: Program, base: &Program) -> Program {
    let mut program = program.without_cost();
    let first = program.columns.len();
    let excess =
        |cost: f64| Column { cost, ..Column::auxiliary(-NEARLY_FEASIBLE, f64::INFINITY, 1.0) };
    let own = excess(
        OTHER_EXCESSES
            / (program.cones.len() + program.rows.len() - base.cones.len() - base.rows.len())
                as f64,
    );
    let unit = |reach: f64, constant: f64| reach.max(constant.abs()).max(f64::MIN_POSITIVE);
    for index in base.cones.len()..program.cones.len() {
        let cone = &program.cones[index];
        if cone.owner != Owner::Auxiliary {
            let unit = unit(program.cone_reach(cone), cone.head.constant);
            let column = program.add_column(own);
            program.cones[index].head.terms.push((column, -unit));
        }
    }
    for index in base.rows.len()..program.rows.len() {
        let unit = unit(program.reach(&program.rows[index].terms), program.rows[index].upper);
        let column = program.add_column(own);
        program.rows[index].terms.push((column, -unit));
    }
    let worst = program.add_column(excess(1.0));
    let below_worst =
        |column: usize| Affine { terms: vec![(column, 1.0), (worst, -1.0)], constant: 0.0 };
    program.rows.extend(
        (first..worst).map(|column| Row::at_most_zero(below_worst(column), Owner::Auxiliary)),
    );
    program
}
