//! What one solve knows so far: its best checked point, and its bound.

use std::sync::Arc;

use super::check::Ground;
use super::report::Check;
use super::restoration;
use crate::engine::{
    self, Context, Optimum, Outcome, Probe, Program, Row, WarmStart, generate_rows,
};
use crate::error::{Error, Result};
use crate::model::Definition;
use crate::reduction::Instance;

/// Rounds of row generation. Each adds a row that is new, so only numerical trouble gets here.
const MAX_ROUNDS: usize = 20_000;
/// A point must gain this share of the tolerance to be worth checking.
const MIN_GAIN: f64 = 1e-3;

/// A program that is unbounded is solved within this many magnitudes instead.
pub(super) const HORIZON: f64 = 1e4;

/// A point that passed the check.
#[derive(Clone)]
pub(super) struct Candidate {
    /// One value per column of `base`.
    pub(super) point: Vec<f64>,
    pub(super) cost: f64,
    pub(super) check: Check,
    /// The program in which it was found, and the chance constraints that this leaves out.
    pub(super) base: Arc<Program>,
    pub(super) open: Vec<usize>,
}

pub(super) struct Search<'a> {
    pub(super) instance: &'a Instance,
    pub(super) context: &'a Context,
    pub(super) seed: u64,
    /// Whether a program was unbounded, and solved within the horizon instead.
    pub(super) escaped: bool,
    /// Whether a verified ray of a program with every constraint improves the cost.
    pub(super) has_ray: bool,
    /// The relaxation's optimum, from which to judge the magnitudes if no point passes the check.
    pub(super) far_point: Option<Vec<f64>>,
    /// Whether the method can prove its answer.
    pub(super) is_convex: bool,
    pub(super) grounds: Vec<Ground>,
    pub(super) best: Option<Candidate>,
    /// No feasible point costs less.
    pub(super) bound: f64,
    /// Why an attempt failed, to report if all do.
    pub(super) setback: Option<Error>,
    /// Whether its points answer the user's problem, rather than one derived from it.
    pub(super) public: bool,
}

impl<'a> Search<'a> {
    pub(super) fn new(instance: &'a Instance, context: &'a Context, seed: u64) -> Self {
        // What the variables' own bounds allow.
        let Definition { objective, variables, .. } = &*instance.definition;
        let costs = objective
            .function
            .terms
            .iter()
            .map(|&(index, value)| (objective.sense.sign() * value, &variables[index]));
        let bound = costs.fold(0.0, |sum, (cost, variable)| {
            sum + (cost * variable.lower).min(cost * variable.upper)
        });
        let grounds = vec![Ground::Law; instance.definition.chances.len()];
        Self {
            instance,
            context,
            seed,
            escaped: false,
            has_ray: false,
            far_point: None,
            is_convex: false,
            grounds,
            best: None,
            bound,
            setback: None,
            public: false,
        }
    }

    /// Solves a program; `None` if it is infeasible.
    pub(super) fn solve(&mut self, program: &Program) -> Result<Option<Optimum>> {
        match engine::solve(program, self.context)? {
            Outcome::Unbounded(_) => {
                self.escaped = true;
                within_horizon(engine::solve(&program.boxed(HORIZON), self.context)?)
            }
            Outcome::Solved(optimum) => Ok(Some(optimum)),
            Outcome::Infeasible(_) => Ok(None),
        }
    }

    /// Solves a program, adding the rows that `broken` finds at each answer until it finds none.
    /// Returns the last answer and the program with those rows; `None` if that is infeasible.
    pub(super) fn solve_lazily(
        &mut self,
        mut program: Program,
        mut broken: impl FnMut(&Program, &[f64]) -> Result<Vec<Row>>,
    ) -> Result<Option<(Vec<f64>, Program)>> {
        let columns = program.columns.clone();
        for is_boxed in [false, true] {
            let mut warm = WarmStart::default();
            let solve = |program: &Program| warm.solve(program, self.context);
            let at_points = |program: &Program, probe: Probe| match probe {
                Probe::Point(point) => broken(program, point),
                Probe::Ray(_) => Ok(Vec::new()),
            };
            match generate_rows(&mut program, MAX_ROUNDS, solve, at_points)? {
                Outcome::Solved(optimum) => {
                    return Ok(Some((optimum.point, Program { columns, ..program })));
                }
                Outcome::Infeasible(_) => return Ok(None),
                Outcome::Unbounded(_) if is_boxed => break,
                Outcome::Unbounded(_) => (self.escaped, program) = (true, program.boxed(HORIZON)),
            }
        }
        Err(Error::engine("it calls a program unbounded whose variables all have bounds"))
    }

    /// Makes a point of `base` pass the check if a small move can, and keeps it if it is the best.
    /// `open` lists the chance constraints that `base` leaves out.
    pub(super) fn offer(&mut self, base: &Program, open: &[usize], point: &[f64]) -> Result<()> {
        if self.would_gain(base, point)
            && let Some((point, check)) = restoration::restore(self, base, open, point)?
        {
            self.keep(Candidate {
                cost: base.cost(&point),
                point,
                check,
                base: Arc::new(base.clone()),
                open: open.to_vec(),
            });
        }
        Ok(())
    }

    fn would_gain(&self, base: &Program, point: &[f64]) -> bool {
        let margin = MIN_GAIN * self.context.tolerance * base.cost_unit(point);
        self.best.as_ref().is_none_or(|best| base.cost(point) < best.cost - margin)
    }

    /// The cost below which a point is better than the best by more than the tolerance.
    pub(super) fn ceiling(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| {
            best.cost - self.context.tolerance * best.base.gap_unit(&best.point)
        })
    }

    pub(super) fn keep(&mut self, candidate: Candidate) {
        if self.best.as_ref().is_none_or(|best| candidate.cost < best.cost) {
            if self.public {
                self.context.clock.publish_objective(candidate.check.objective());
            }
            self.best = Some(candidate);
        }
    }

    pub(super) fn raise_bound(&mut self, bound: f64) {
        if bound > self.bound {
            self.bound = bound;
            if self.public {
                self.context
                    .clock
                    .publish_bound(self.instance.definition.objective.value_of(bound));
            }
        }
    }

    /// The relative distance from the best point down to `bound`; infinite without either.
    pub(super) fn gap_to(&self, bound: f64) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| {
            (best.cost - bound).max(0.0) / best.base.gap_unit(&best.point)
        })
    }

    pub(super) fn is_proved(&self) -> bool {
        let is_refuted =
            self.best.as_ref().is_some_and(|best| self.bound > 2.0 * best.cost - self.ceiling());
        self.gap_to(self.bound) <= self.context.tolerance && !is_refuted
    }

    /// Lets one attempt among several fail for numerical reasons.
    pub(super) fn tolerate<T>(&mut self, attempt: Result<T>) -> Result<Option<T>> {
        match attempt {
            Ok(value) => Ok(Some(value)),
            Err(
                error @ (Error::Engine { .. } | Error::Inaccurate { .. } | Error::NotFound { .. }),
            ) => {
                self.setback = Some(error);
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }
}

fn within_horizon(outcome: Outcome) -> Result<Option<Optimum>> {
    match outcome {
        Outcome::Solved(optimum) => Ok(Some(Optimum { bound: f64::NEG_INFINITY, ..optimum })),
        Outcome::Infeasible(_) => Ok(None),
        Outcome::Unbounded(_) => {
            Err(Error::engine("it calls a program unbounded whose variables all have bounds"))
        }
    }
}
