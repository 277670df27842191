//! Outer approximation (Kelley, 1960): a cone program as a linear one that gains tangent planes.
//!
//! On a sparse program with many small cones it beats an interior-point method, since few of them
//! bind. Elsewhere it goes on where that method stalls, and ends in exact multipliers.

use super::backend::{Backend, Claim};
use super::certificate::{self, ConeMultiplier, Multipliers};
use super::clock::Clock;
use super::generation::generate_rows;
use super::program::{Cone, Owner, Probe, Program, Row};
use super::session::{Outcome, Session};
use super::tolerance::{ACCEPTABLE, RESOLVED};
use super::trail::Trail;
use super::work::{Allowance, pivot_work};
use crate::error::{Error, Result};
use crate::numeric::affine;
use crate::numeric::tolerance::SUM_ROUNDING;
use crate::numeric::vector::{add_scaled, norm};

/// The cones that are this close to the hint get their tangents there at the start.
const NEAR: f64 = 1e-3;
/// A few dozen rounds are enough where few directions matter. Where many do, no number is.
const MAX_ROUNDS: usize = 300;
/// The least number of pivots that a violated cone goes on to cost, for each direction in which it can turn.
const PIVOTS_PER_DIRECTION: usize = 3;
/// At best, a round divides the excess by this.
const PROGRESS: f64 = 16.0;
/// Moving in at one cone can push the point out at another.
const INNER_ROUNDS: usize = 5;

pub(super) struct OuterApproximation {
    /// Makes the session for a master program.
    pub(super) linear: Box<dyn Fn(&Program) -> Session>,
    /// If the hint is feasible, a bound this close to it is enough.
    pub(super) gap: f64,
    /// What its simplex may spend.
    pub(super) allowance: Allowance,
    /// It gives up after this many rounds in which the excess has not halved.
    pub(super) patience: usize,
    /// Whether to add tangents ahead of the next vertex, which pays only where they are sparse.
    pub(super) looks_ahead: bool,
}

/// Whether a point is outside a cone by more than a simplex can resolve.
pub(crate) fn is_outside(program: &Program, cone: &Cone, point: &[f64]) -> bool {
    excess(program, cone, point) > 1.0
}

/// How far a point is outside a cone, in units of what a simplex resolves.
fn excess(program: &Program, cone: &Cone, point: &[f64]) -> f64 {
    let excess = cone.excess(point);
    if excess > 0.0 { excess / resolution(program, cone, point) } else { 0.0 }
}

fn resolution(program: &Program, cone: &Cone, point: &[f64]) -> f64 {
    RESOLVED * program.cone_scale(cone).max(affine::size(&cone.head.terms, point))
}

/// The least work that it takes to meet some more cones, which `point` violates.
fn forecast<'a>(master: &Program, cones: impl Iterator<Item = &'a Cone>, point: &[f64]) -> f64 {
    let is_basic = |index: usize| {
        let column = &master.columns[index];
        column.lower < point[index] && point[index] < column.upper
    };
    let directions = |cone: &Cone| {
        let basic = cone.slope.columns.iter().filter(|column| is_basic(column.0)).count();
        basic.clamp(1, cone.slope.components.len().max(1))
    };
    let directions: Vec<usize> = cones.map(directions).collect();
    // No more cones bind than there are variables, and each pivot brings a row into the master.
    let binding = (master.columns.len() as f64 / directions.len() as f64).min(1.0);
    let pivots = binding * (PIVOTS_PER_DIRECTION * directions.iter().sum::<usize>()) as f64;
    pivots * pivot_work(master.columns.len(), master.rows.len() + pivots as usize)
}

impl Backend for OuterApproximation {
    fn name(&self) -> &'static str {
        "outer approximation"
    }

    fn solve(&mut self, program: &Program, clock: &Clock) -> Result<Claim> {
        let mut master = Program { cones: Vec::new(), is_heuristic: false, ..program.clone() };
        let mut hint = program.hint.clone();
        hint.resize(program.columns.len(), 0.0);
        program.clamp_to_bounds(&mut hint);
        let enough = match program.violation(&hint) <= ACCEPTABLE {
            true => program.cost(&hint) - self.gap / 2.0 * program.cost_unit(&hint),
            false => f64::INFINITY,
        };
        // Each tangent's cone and direction.
        let mut planes: Vec<(usize, Vec<f64>)> = Vec::new();
        let mut tangent = |index: usize, direction: Vec<f64>| {
            let row = program.cones[index].tangent_along(&direction);
            planes.push((index, direction));
            row
        };
        if !program.hint.is_empty() {
            let is_near = |cone: &Cone| cone.excess(&hint) > -NEAR * program.cone_scale(cone);
            let near = program.cones.iter().enumerate().filter(|(_, cone)| is_near(cone));
            master.rows.extend(near.map(|(index, cone)| tangent(index, cone.slope.at(&hint))));
        }
        let (mut has_centers, mut to_halve, mut stalled) = (false, f64::INFINITY, 0);
        let mut trails = vec![Trail::default(); program.cones.len()];
        let mut session = (self.linear)(&master);
        let mut is_new = vec![true; program.cones.len()];
        // What was spent before the first tangents, and before the latest.
        let mut work: Option<(f64, f64)> = None;
        let broken = |master: &Program, probe: Probe| {
            clock.poll()?;
            let cones = program.cones.iter().enumerate();
            let directions: Vec<(usize, Vec<f64>)> = match probe {
                Probe::Point(point) => {
                    let excesses = cones.map(|(index, cone)| (index, excess(program, cone, point)));
                    let outside: Vec<(usize, f64)> = excesses.filter(|pair| pair.1 > 1.0).collect();
                    let worst = outside.iter().map(|pair| pair.1).fold(0.0, f64::max);
                    (to_halve, stalled) =
                        if worst < to_halve / 2.0 { (worst, 0) } else { (to_halve, stalled + 1) };
                    if program.cost(point) >= enough || stalled > self.patience {
                        return Ok(Vec::new());
                    }
                    let new = outside.iter().filter(|pair| std::mem::take(&mut is_new[pair.0]));
                    let new = new.map(|pair| &program.cones[pair.0]);
                    let spent = self.allowance.spent();
                    let (linear, before) = work
                        .replace((work.map_or(spent, |work| work.0), spent))
                        .unwrap_or((spent, spent));
                    let ahead =
                        forecast(master, new, point).max((spent - before) * worst.log(PROGRESS));
                    if !self.allowance.admits(ahead, linear) {
                        return Err(Error::engine(
                            "outer approximation would overrun its allowance",
                        ));
                    }
                    let directions = outside.into_iter().flat_map(|(index, _)| {
                        let cone = &program.cones[index];
                        let directions = match self.looks_ahead {
                            true => trails[index].extend(cone, point),
                            false => vec![cone.slope.at(point)],
                        };
                        directions.into_iter().map(move |direction| (index, direction))
                    });
                    directions.collect()
                }
                // Rays would bring the cones in a few at a time. Their planes at the centre bound most programs.
                Probe::Ray(_) if !std::mem::replace(&mut has_centers, true) => cones
                    .map(|(index, cone)| (index, vec![0.0; cone.slope.constant.len()]))
                    .collect(),
                Probe::Ray(ray) => cones
                    .filter(|(_, cone)| certificate::leaves(cone, ray))
                    .map(|(index, cone)| (index, cone.slope.along(ray)))
                    .collect(),
            };
            Ok(directions.into_iter().map(|(index, direction)| tangent(index, direction)).collect())
        };
        let solve = |master: &Program| match session.solve(master, clock)? {
            Outcome::Solved(optimum)
                if self.allowance.is_limited() && !optimum.bound.is_finite() =>
            {
                Err(Error::engine("the tangents are too nearly parallel for a proof"))
            }
            outcome => Ok(outcome),
        };
        Ok(match generate_rows(&mut master, MAX_ROUNDS, solve, broken) {
            Ok(Outcome::Solved(optimum)) => {
                let most = optimum.bound + self.gap * program.cost_unit(&optimum.point);
                let inside = step_inside(program, master, session, &optimum.point, clock)?;
                let point =
                    inside.filter(|point| program.cost(point) <= most).unwrap_or(optimum.point);
                Claim::Optimum { point, multipliers: gather(program, optimum.multipliers, &planes) }
            }
            Ok(Outcome::Infeasible(multipliers)) => {
                Claim::Infeasible(gather(program, multipliers, &planes))
            }
            Ok(Outcome::Unbounded(ray)) => Claim::Unbounded(ray),
            Err(Error::Stopped) => return Err(Error::Stopped),
            Err(_) => Claim::Nothing,
        })
    }
}

/// A vertex of an outer approximation lies just outside the cones that bind. Moving their tangents
/// in by that much takes a few pivots, where a projection would take an interior-point solve.
fn step_inside(
    program: &Program,
    mut master: Program,
    mut session: Session,
    point: &[f64],
    clock: &Clock,
) -> Result<Option<Vec<f64>>> {
    let mut point = point.to_vec();
    for _ in 0..INNER_ROUNDS {
        let known = master.rows.len();
        for cone in program.cones.iter().filter(|cone| cone.excess(&point) > 0.0) {
            let mut row = cone.tangent_along(&cone.slope.at(&point));
            row.upper -= resolution(program, cone, &point);
            master.rows.push(row);
        }
        master.rows.extend(program.rows.iter().filter_map(|row| moved_in(program, row, &point)));
        if master.rows.len() == known {
            return Ok(Some(point));
        }
        point = match session.solve(&master, clock) {
            Ok(Outcome::Solved(optimum)) => optimum.point,
            Err(Error::Stopped) => return Err(Error::Stopped),
            _ => break,
        };
    }
    Ok(None)
}

/// A tighter copy of a chance row that only rounding puts on one side of its limit or the other.
fn moved_in(program: &Program, row: &Row, point: &[f64]) -> Option<Row> {
    let excess = matches!(row.owner, Owner::Chance(_)).then(|| row.excess(point))?;
    let size = affine::size(&row.terms, point);
    (excess != 0.0 && excess > -SUM_ROUNDING * size).then(|| Row {
        upper: row.upper - RESOLVED * program.row_scale(&row.terms).max(size),
        ..row.clone()
    })
}

/// The master's multipliers, with those of each cone's tangents made into one.
fn gather(
    program: &Program,
    mut multipliers: Multipliers,
    planes: &[(usize, Vec<f64>)],
) -> Multipliers {
    let weights = multipliers.rows.split_off(program.rows.len().min(multipliers.rows.len()));
    let mut cones: Vec<ConeMultiplier> = (0..program.cones.len())
        .map(|cone| ConeMultiplier { cone, weight: 0.0, white: Vec::new() })
        .collect();
    for ((index, direction), weight) in planes.iter().zip(weights).filter(|pair| pair.1 > 0.0) {
        let (white, sum) = (program.cones[*index].metric.whiten(direction), &mut cones[*index]);
        sum.white.resize(white.len(), 0.0);
        sum.weight += weight;
        if norm(&white) > 0.0 {
            add_scaled(&mut sum.white, weight / norm(&white), &white);
        }
    }
    cones.retain(|sum| sum.weight > 0.0);
    cones.iter_mut().for_each(|sum| sum.white.iter_mut().for_each(|value| *value /= sum.weight));
    Multipliers { cones, ..multipliers }
}
