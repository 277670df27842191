//! What one solve knows so far: its best checked point, and its bound.

use std::sync::Arc;

use super::check::Ground;
use super::report::Check;
use super::restoration;
use crate::engine::{self, GrowingProgram, Optimum, Outcome, Program, Row, Watch};
use crate::error::{Error, Result};
use crate::model::Definition;
use crate::reduction::Instance;

/// Rounds of row generation. Each adds a row that is new, so only numerical trouble gets here.
const MAX_ROUNDS: usize = 20_000;
/// A point must gain this share of the tolerance to be worth checking.
const MIN_GAIN: f64 = 1e-3;

/// A program that is unbounded is solved within this many magnitudes instead.
pub(super) const HORIZON: f64 = 1e4;

/// Further out than this, tolerances relative to a row's terms would swamp the model's own numbers.
/// A later pass can still get there, in larger units.
const TOO_FAR: f64 = 1e7;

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
    pub(super) watch: &'a Watch,
    pub(super) seed: u64,
    /// Whether a program was unbounded, and solved within the horizon instead.
    pub(super) escaped: bool,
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
    pub(super) fn new(instance: &'a Instance, watch: &'a Watch, seed: u64) -> Self {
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
            watch,
            seed,
            escaped: false,
            is_convex: false,
            grounds,
            best: None,
            bound,
            setback: None,
            public: false,
        }
    }

    /// An optimum that is too far out counts as none.
    pub(super) fn within_reach(&self, outcome: Outcome) -> Outcome {
        match outcome {
            Outcome::Solved(optimum) if self.instance.extent(&optimum.point) > TOO_FAR => {
                Outcome::Unbounded
            }
            outcome => outcome,
        }
    }

    /// Solves a program; `None` if it is infeasible.
    pub(super) fn solve(&mut self, program: &Program) -> Result<Option<Optimum>> {
        match engine::solve(program, self.watch).map(|outcome| self.within_reach(outcome))? {
            Outcome::Unbounded => {
                self.escaped = true;
                within_horizon(engine::solve(&program.boxed(HORIZON), self.watch)?)
            }
            Outcome::Solved(optimum) => Ok(Some(optimum)),
            Outcome::Infeasible => Ok(None),
        }
    }

    /// Solves a program, adding the rows that `broken` finds at each answer until it finds none.
    /// Returns the last answer and the program with those rows; `None` if that is infeasible.
    pub(super) fn solve_lazily(
        &mut self,
        program: Program,
        mut broken: impl FnMut(&Program, &[f64]) -> Result<Vec<Row>>,
    ) -> Result<Option<(Vec<f64>, Program)>> {
        let columns = program.columns.clone();
        let mut growing = GrowingProgram::new(program);
        let mut last: Vec<f64> = Vec::new();
        let mut boxed = false;
        for _ in 0..MAX_ROUNDS {
            let point = match self.within_reach(growing.solve(self.watch)?) {
                Outcome::Solved(optimum) => optimum.point,
                Outcome::Infeasible => return Ok(None),
                Outcome::Unbounded if boxed => break,
                Outcome::Unbounded => {
                    (self.escaped, boxed) = (true, true);
                    growing = GrowingProgram::new(growing.program().boxed(HORIZON));
                    continue;
                }
            };
            let rows = broken(growing.program(), &point)?;
            if rows.is_empty() || point == last {
                return Ok(Some((point, Program { columns, ..growing.program().clone() })));
            }
            rows.into_iter().for_each(|row| growing.add(row));
            last = point;
        }
        Err(Error::engine("adding broken rows did not come to an end"))
    }

    /// Makes a point of `base` pass the check if a small move can, and keeps it if it is the best.
    /// `open` lists the chance constraints that `base` leaves out.
    pub(super) fn offer(&mut self, base: &Program, open: &[usize], point: &[f64]) -> Result<()> {
        if self.would_gain(base, point)
            && self.instance.extent(point) <= TOO_FAR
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
        let margin = MIN_GAIN * self.watch.tolerance * base.cost_unit(point);
        self.best.as_ref().is_none_or(|best| base.cost(point) < best.cost - margin)
    }

    /// The cost below which a point is better than the best by more than the tolerance.
    pub(super) fn ceiling(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| {
            best.cost - self.watch.tolerance * best.base.cost_unit(&best.point)
        })
    }

    pub(super) fn keep(&mut self, candidate: Candidate) {
        if self.best.as_ref().is_none_or(|best| candidate.cost < best.cost) {
            if self.public {
                self.watch.objective.set(Some(candidate.check.objective()));
            }
            self.best = Some(candidate);
        }
    }

    pub(super) fn raise_bound(&mut self, bound: f64) {
        if bound > self.bound {
            self.bound = bound;
            if self.public {
                self.watch.bound.set(Some(self.instance.definition.objective.value_of(bound)));
            }
        }
    }

    /// The relative distance from the best point down to `bound`; infinite without either.
    pub(super) fn gap_to(&self, bound: f64) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| {
            (best.cost - bound).max(0.0) / best.base.cost_unit(&best.point)
        })
    }

    pub(super) fn is_proved(&self) -> bool {
        let is_refuted =
            self.best.as_ref().is_some_and(|best| self.bound > 2.0 * best.cost - self.ceiling());
        self.gap_to(self.bound) <= self.watch.tolerance && !is_refuted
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
        Outcome::Infeasible => Ok(None),
        Outcome::Unbounded => {
            Err(Error::engine("it calls a program unbounded whose variables all have bounds"))
        }
    }
}
