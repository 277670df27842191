//! The local model of a joint constraint, for risk allocation. Each row has an ellipsoid that shifts with its
//! side's risk variable, and one cone (the ball) keeps the joint risk within its budget.

use std::sync::Arc;

use super::ball::{Ball, MAX_RISE, SideRisk};
use super::ellipsoid::{Ellipsoid, Perturbation};
use super::model::{Agreement, Approximation, LocalModel};
use super::projection::{Projection, TailShape};
use super::sharing::{Boundary, SampleSize, Sharing};
use super::view::View;
use crate::engine::Program;
use crate::engine::tolerance::FEASIBILITY;
use crate::error::Result;
use crate::numeric::parallel;
use crate::numeric::tolerance::SUM_ROUNDING;
use crate::numeric::vector::dot;
use crate::verify::{Dependence, RowValue};

/// Every row keeps at least this share of an equal split of the risk, so that its risk can grow again.
const MIN_RISK_SHARE: f64 = 1e-6;
/// That share where risks come from samples, which cannot resolve a smaller one.
const MIN_DRAWN_RISK_SHARE: f64 = 1e-4;
/// With random coefficients, a standard deviation below this share of the row's terms is solver noise.
const FAINT: f64 = 1e-6;

/// Rows that share one risk.
#[derive(Clone)]
struct RowGroup {
    /// Each row that has a direction, with the scale of its tail.
    rows: Vec<(usize, f64)>,
    risk: f64,
}

/// What a model has once it is taken at a point.
#[derive(Clone)]
struct Anchor {
    sides: Vec<RowGroup>,
    ball: Ball,
    effort: Option<SampleSize>,
}

#[derive(Clone)]
pub(super) struct RiskBudget {
    view: View,
    ellipsoids: Vec<Ellipsoid>,
    anchor: Option<Anchor>,
}

/// The step from a model's own point to another, in shares of the risk.
struct RiskStep {
    /// Its second-order term.
    change: f64,
    excess: f64,
}

/// A row at the risk of its side.
struct Touch<'a> {
    row: usize,
    projection: &'a Projection<'a>,
    ellipsoid: Ellipsoid,
    tail: TailShape,
}

impl<'a> Touch<'a> {
    fn new(row: usize, projection: &'a Projection<'a>, risk: f64) -> Result<Self> {
        // The risk of a limit on an atom must lead back to that atom, whatever its rounding.
        let rounding =
            if projection.is_discrete() { FEASIBILITY * risk + SUM_ROUNDING } else { 0.0 };
        let ellipsoid = Ellipsoid::touching(projection, risk + rounding)?;
        Ok(Self { row, projection, ellipsoid, tail: projection.tail(risk)? })
    }

    fn boundary(&self) -> (&'a Projection<'a>, f64) {
        (self.projection, dot(&self.ellipsoid.support, self.projection.direction))
    }
}

/// Runs a task for each row or side: on all threads, unless the distribution's formulas cost less than that
/// would.
fn each<T: Send>(
    view: &View,
    count: usize,
    task: impl Fn(usize) -> Result<T> + Send + Sync,
) -> Result<Vec<T>> {
    let (source, row) = (view.prepared.source(), &view.prepared.chance().rows[0]);
    match !view.is_smoothed() && source.radius(row, view.level).is_some() {
        true => (0..count).map(task).collect(),
        false => parallel::map(count, task).into_iter().collect(),
    }
}

impl LocalModel for RiskBudget {
    fn view(&self) -> &View {
        &self.view
    }

    fn moved_to(
        &self,
        view: View,
        point: &[f64],
        scales: &[f64],
    ) -> Result<(Approximation, Agreement)> {
        let (source, values) = (view.prepared.source(), view.values(point, scales));
        let (dependence, budget) = (Dependence::new(source, &values), 1.0 - view.level);
        let is_drawn = view.is_smoothed() || view.estimates.is_some();
        let share = if is_drawn { MIN_DRAWN_RISK_SHARE } else { MIN_RISK_SHARE };
        let least = (share * budget / values.len() as f64).max(f64::EPSILON).min(budget);
        let is_faint = |value: &RowValue| {
            value.row.has_random_coefficients()
                && value.deviation <= FAINT * value.size
                && source.radius(value.row, view.level).is_some()
        };
        let projections: Vec<Option<Projection>> = each(&view, values.len(), |row| {
            Ok(view.projection(row, &values[row]).filter(|_| !is_faint(&values[row])))
        })?;
        let seen = |side: usize| {
            dependence.sides[side].iter().filter_map(|&row| Some((row, projections[row].as_ref()?)))
        };
        let own = each(&view, dependence.sides.len(), |side| {
            seen(side).try_fold(0.0, |most, (row, projection)| {
                projection.risk(values[row].limit).map(|risk| risk.max(most))
            })
        })?;
        let overrun = own.iter().fold(0.0, |most, risk| (risk / budget - 1.0).max(most));
        let risks: Vec<f64> = own.iter().map(|risk| risk.clamp(least, budget)).collect();

        let step = self.step(&values, &risks);
        let effort = self.anchor.as_ref().and_then(|anchor| anchor.effort);
        let is_settled =
            |effort: SampleSize| effort.is_settled(step.change, step.excess.max(overrun));
        if view.level == self.view.level && effort.is_some_and(is_settled) {
            let accuracy = Agreement { curvature_ratio: 1.0, ..Agreement::default() };
            return Ok((Arc::new(self.clone()), accuracy));
        }

        let touches: Vec<Vec<Touch>> = each(&view, risks.len(), |side| {
            seen(side).map(|(row, projection)| Touch::new(row, projection, risks[side])).collect()
        })?;
        let boundaries: Vec<Boundary> =
            touches.iter().map(|side| side.first().map(Touch::boundary)).collect();
        let effort = effort
            .map_or(SampleSize::first(view.is_near_optimum), |effort| effort.after(step.change));
        let Sharing { risk, slopes, effort } =
            Sharing::new(&view, &values, &dependence, &boundaries, &risks, effort)?;
        let mut ellipsoids = self.ellipsoids.clone();
        for (value, ellipsoid) in values.iter().zip(&mut ellipsoids).filter(|pair| is_faint(pair.0))
        {
            *ellipsoid = Ellipsoid::guess(source, value.row, least, &mut Perturbation::default());
        }
        let (mut sides, mut marginals) = (Vec::new(), Vec::new());
        for ((touches, risk), mean) in touches.into_iter().zip(risks).zip(&slopes.means) {
            let tail = touches.first().map_or(TailShape::NONE, |touch| touch.tail);
            marginals.push(SideRisk { risk, tail });
            let rows = touches.iter().map(|touch| (touch.row, touch.tail.scale)).collect();
            sides.push(RowGroup { rows, risk });
            for Touch { row, mut ellipsoid, .. } in touches {
                if !mean.is_empty() && values[row].row.has_random_coefficients() {
                    ellipsoid.support.clone_from(mean);
                }
                ellipsoids[row] = ellipsoid;
            }
        }
        let ball = Ball::new(&marginals, &slopes, risk.max(least), budget);
        let excess = (risk / budget - 1.0).max(overrun);
        // A descent on estimates ends only when `is_settled` says so.
        let change = if view.estimates.is_some() { f64::INFINITY } else { step.change.max(excess) };
        let model =
            Self { view: view.clone(), ellipsoids, anchor: Some(Anchor { sides, ball, effort }) };
        Ok((Arc::new(model), Agreement { excess, change, curvature_ratio: 1.0 }))
    }

    fn is_coarse(&self) -> bool {
        self.anchor.as_ref().and_then(|anchor| anchor.effort).is_some_and(|own| !own.is_full())
    }

    fn curved(&self, factor: f64) -> Approximation {
        let ellipsoids = self.ellipsoids.iter().map(|ellipsoid| ellipsoid.curved(factor)).collect();
        Arc::new(Self { ellipsoids, ..self.clone() })
    }

    fn write(&self, program: &mut Program, damping: f64) {
        let Some(Anchor { sides, ball, .. }) = &self.anchor else {
            return self.write_frozen(program, 0.0);
        };
        let (first, mut moves) =
            (ball.write(program, damping, self.view.index()), vec![None; self.ellipsoids.len()]);
        for (column, side) in (first..).zip(sides) {
            for &(row, scale) in side.rows.iter().filter(|row| row.1 > 0.0) {
                moves[row] = Some((column, -scale));
            }
        }
        for (row, (ellipsoid, term)) in self.ellipsoids.iter().zip(moves).enumerate() {
            let mut cone = ellipsoid.curved(damping).cone(&self.view, row);
            cone.head.terms.extend(term);
            program.add_cone(cone);
        }
    }

    fn write_frozen(&self, program: &mut Program, distance: f64) {
        for (row, ellipsoid) in self.ellipsoids.iter().enumerate() {
            program.add_cone(ellipsoid.widened(distance).cone(&self.view, row));
        }
    }
}

impl RiskBudget {
    pub(super) fn new(view: View, ellipsoids: Vec<Ellipsoid>) -> Self {
        Self { view, ellipsoids, anchor: None }
    }

    /// The step to a point with these rows and these risks of its sides.
    fn step(&self, values: &[RowValue], risks: &[f64]) -> RiskStep {
        let Some(Anchor { sides, ball, .. }) =
            self.anchor.as_ref().filter(|anchor| anchor.sides.len() == risks.len())
        else {
            return RiskStep { change: f64::INFINITY, excess: f64::INFINITY };
        };
        let moves: Vec<f64> =
            sides.iter().zip(risks).map(|(side, risk)| (risk / side.risk).ln()).collect();
        let mut change = ball.bend(&moves);
        for (index, side) in sides.iter().enumerate() {
            let Some(&(row, scale)) = side.rows.first().filter(|row| row.1 > 0.0) else { continue };
            let (ellipsoid, value) = (&self.ellipsoids[row], &values[row]);
            let rotation = (value.deviation - dot(&ellipsoid.gradient, &value.direction)).max(0.0);
            change += ball.slope(index) * ellipsoid.radius * rotation / scale;
        }
        // A side that rose as far as it could may be holding the plan back, however small its risk.
        let is_held_back = moves.iter().any(|&step| step > MAX_RISE / 2.0);
        let change = if is_held_back { change.max(1.0) } else { change };
        RiskStep { change, excess: ball.excess(&moves) }
    }
}
