//! The linear relaxation of an integer program, with the cuts and the best whole point found so far.

use super::rounding;
use crate::engine::{Context, Outcome, Probe, Program, Row, generate_rows, is_outside, leaves};
use crate::error::{Error, Result};
use crate::numeric::affine;

/// The gap of a rough program.
const ROUGH_GAP: f64 = 1e-3;
/// Rounds of cuts at a whole point. Only many continuous variables under a lazy constraint need more than a few.
pub(super) const WHOLE_ROUNDS: usize = 300;
/// A point with a smaller relative violation is left for the repair to finish.
const FEASIBLE: f64 = 3e-9;

/// Finds rows that a point breaks, of constraints that the program leaves out.
pub(in crate::search) type Lazy<'a> = &'a dyn Fn(&[f64]) -> Result<Vec<Row>>;

/// The integer program as it was given.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub(super) program: &'a Program,
    pub(super) context: &'a Context,
    pub(super) lazy: Lazy<'a>,
}

pub(super) struct Master<'a> {
    pub(super) task: Task<'a>,
    /// The linear rows, and then the cuts.
    pub(super) linear: Program,
    pub(super) incumbent: Option<Vec<f64>>,
}

impl Task<'_> {
    pub(super) fn gap(self) -> f64 {
        if self.program.rough { ROUGH_GAP } else { self.context.tolerance / 2.0 }
    }

    /// The lazy rows that a point breaks by more than a simplex can resolve.
    fn lazy_cuts(self, point: &[f64]) -> Result<Vec<Row>> {
        let mut rows = (self.lazy)(point)?;
        rows.retain(|row| {
            row.excess(point)
                > FEASIBLE * (affine::size(&row.terms, point) + self.program.reach(&row.terms))
        });
        Ok(rows)
    }

    pub(super) fn cuts(self, probe: Probe) -> Result<Vec<Row>> {
        let cones = self.program.cones.iter();
        Ok(match probe {
            Probe::Ray(ray) => cones
                .filter(|cone| leaves(cone, ray))
                .map(|cone| cone.tangent_along(&cone.slope.along(ray)))
                .collect(),
            Probe::Point(point) => {
                let outside = cones.filter(|cone| is_outside(self.program, cone, point));
                outside.map(|cone| cone.tangent(point)).chain(self.lazy_cuts(point)?).collect()
            }
        })
    }
}

impl<'a> Master<'a> {
    pub(super) fn new(task: Task<'a>) -> Self {
        Self {
            task,
            linear: Program { cones: Vec::new(), rough: false, ..task.program.clone() },
            incumbent: None,
        }
    }

    /// Tries the cheap ways to a point before any branching, so that no ending is without them.
    pub(super) fn start(&mut self, root: &[f64]) -> Result<()> {
        let program = self.task.program;
        if program.hint.len() == program.columns.len() {
            self.offer(&program.hint)?;
        }
        self.touch(root);
        rounding::roundings(program, root).iter().try_for_each(|point| self.complete(point))
    }

    /// The cost that a point must beat.
    pub(super) fn cutoff(&self) -> f64 {
        let program = self.task.program;
        let cutoff =
            |point: &Vec<f64>| program.cost(point) - self.task.gap() * program.cost_unit(point);
        self.incumbent.as_ref().map_or(f64::INFINITY, cutoff)
    }

    fn touch(&mut self, point: &[f64]) {
        self.linear.rows.extend(self.task.program.cones.iter().map(|cone| cone.tangent(point)));
    }

    /// Takes a nearly whole point as it is, or else with its continuous variables solved for anew.
    pub(super) fn propose(&mut self, point: &[f64]) -> Result<()> {
        if self.offer(point)? { Ok(()) } else { self.complete(point) }
    }

    /// Rounds a point and keeps it if it is feasible and the best. False if it is the best but infeasible.
    fn offer(&mut self, point: &[f64]) -> Result<bool> {
        let (program, mut point) = (self.task.program, point.to_vec());
        program.clamp(&mut point);
        if self.incumbent.as_ref().is_some_and(|best| program.cost(&point) >= program.cost(best)) {
            return Ok(true);
        }
        let is_feasible = program.with_integers_at(&point).violation(&point) <= FEASIBLE
            && self.task.lazy_cuts(&point)?.is_empty();
        self.incumbent = is_feasible.then_some(point).or(self.incumbent.take());
        Ok(is_feasible)
    }

    /// Offers the best point that has these integer values, and adds the tangents there.
    fn complete(&mut self, point: &[f64]) -> Result<()> {
        let (task, cutoff, clock) = (self.task, self.cutoff(), &self.task.context.clock);
        let mut fixed = Program { rough: true, ..task.program.with_integers_at(point) };
        if fixed.columns.iter().all(|column| column.lower == column.upper) {
            return self.offer(point).map(|_| ());
        }
        clock.tick()?;
        let mut session = task.context.session(&fixed);
        let broken = |fixed: &Program, probe: Probe| match probe {
            Probe::Point(point) if fixed.cost(point) < cutoff => task.lazy_cuts(point),
            _ => Ok(Vec::new()),
        };
        match generate_rows(&mut fixed, WHOLE_ROUNDS, |fixed| session.solve(fixed, clock), broken) {
            Ok(Outcome::Solved(optimum)) => {
                self.touch(&optimum.point);
                self.offer(&optimum.point).map(|_| ())
            }
            Err(Error::Engine { .. }) | Ok(_) => Ok(()),
            Err(error) => Err(error),
        }
    }
}
