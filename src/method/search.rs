//! What one search knows so far: its incumbent and its bound.

use std::cell::RefCell;
use std::sync::Arc;

use super::problem::Problem;
use super::repair::Repair;
use super::status::Unproved;
use crate::engine::branch::{self, Lazy};
use crate::engine::{
    Context, Optimum, Outcome, Probe, Program, Row, WarmStart, dispatch, generate_rows,
};
use crate::error::{Error, Result};
use crate::verify::Check;

/// Rounds of row generation. Each adds a row that is new, so only numerical trouble gets here.
const MAX_ROUNDS: usize = 20_000;
/// A point must gain this share of the tolerance to be worth a check.
const MIN_GAIN: f64 = 1e-3;
/// An unbounded program is solved within this many scales instead. Further out it would lose its digits.
pub(crate) const HORIZON: f64 = 1e4;

/// The best point that the check has admitted.
#[derive(Clone)]
pub(crate) struct Incumbent {
    /// One value per column of `program`.
    pub(crate) values: Vec<f64>,
    pub(crate) cost: f64,
    pub(crate) check: Check,
    /// The program in which it was found, and the chance constraints that this leaves out.
    pub(crate) program: Arc<Program>,
    pub(crate) open: Vec<usize>,
}

impl Incumbent {
    /// What a gap is relative to.
    pub(crate) fn unit(&self) -> f64 {
        self.program.gap_unit(&self.values)
    }

    /// Negative if it is below the bound.
    pub(crate) fn gap(&self, bound: f64) -> f64 {
        self.program.gap(&self.values, bound)
    }
}

/// No feasible point costs less: surely, or at a confidence.
#[derive(Clone, Copy)]
pub(crate) struct Bound {
    pub(crate) cost: f64,
    pub(crate) confidence: Option<f64>,
    /// Why the method that gave it can give no better one, if that is for the user to mend.
    pub(crate) weakness: Option<Unproved>,
}

impl Bound {
    pub(crate) fn sure(cost: f64) -> Self {
        Self { cost, confidence: None, weakness: None }
    }
}

/// A point to begin at. It need not be feasible.
#[derive(Clone, Debug)]
pub(crate) struct UserStart {
    pub(crate) point: Vec<f64>,
    /// Whether a good plan near it ends a search that would otherwise look everywhere.
    pub(crate) is_trusted: bool,
}

pub(crate) struct Search<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) context: &'a Context,
    pub(crate) seed: u64,
    pub(crate) incumbent: Option<Incumbent>,
    pub(crate) bound: Bound,
    /// The cost of the conservative plan, if there is one.
    pub(crate) safe_cost: f64,
    /// A point from the user, with a value for each variable of the core problem.
    pub(crate) start: Option<UserStart>,
    /// Where the last descent ended, if that is as good. It may be much nearer to stationary.
    pub(crate) anchor: Option<Vec<f64>>,
    /// The optimum of the continuous relaxation, if that has been solved already.
    pub(crate) relaxed: Option<Optimum>,
    /// The optimum of a relaxation that holds every constraint exactly, whether or not it passed the check.
    pub(crate) exact_optimum: Option<Vec<f64>>,
    /// Whether such a relaxation has a verified improving ray.
    pub(crate) has_ray: bool,
    /// Whether a program was unbounded, and solved within the horizon instead.
    pub(crate) was_boxed: bool,
    /// Why an attempt failed, to report if all do.
    pub(crate) last_failure: Option<Error>,
    /// Whether its points answer the user's problem, rather than one derived from it.
    pub(crate) reports_progress: bool,
    /// Whether it admits points whose statistical tests are still to come.
    pub(crate) defers_tests: bool,
}

impl<'a> Search<'a> {
    pub(crate) fn new(problem: &'a Problem, context: &'a Context, seed: u64) -> Self {
        // What the variables' own bounds allow.
        let model = problem.model();
        let bound = model.objective.function.terms.iter().fold(0.0, |sum, &(index, value)| {
            let (cost, variable) = (model.objective.sense.sign() * value, &model.variables[index]);
            sum + (cost * variable.lower).min(cost * variable.upper)
        });
        Self {
            problem,
            context,
            seed,
            incumbent: None,
            safe_cost: f64::INFINITY,
            start: None,
            anchor: None,
            bound: Bound::sure(bound),
            relaxed: None,
            exact_optimum: None,
            has_ray: false,
            was_boxed: false,
            last_failure: None,
            reports_progress: false,
            defers_tests: false,
        }
    }

    /// The optimum of a program, within the horizon if need be; `None` if it is infeasible.
    pub(crate) fn solve(&mut self, program: &Program) -> Result<Option<Vec<f64>>> {
        let mut outcome = dispatch::solve(program, self.context)?;
        if matches!(outcome, Outcome::Unbounded(_)) {
            self.was_boxed = true;
            outcome = dispatch::solve(&program.boxed(HORIZON), self.context)?;
        }
        bounded(outcome)
    }

    /// The same while adding the rows that `broken` finds at each answer. The program keeps them.
    pub(super) fn solve_lazily(
        &mut self,
        program: &mut Program,
        mut broken: impl FnMut(&Program, &[f64]) -> Result<Vec<Row>>,
    ) -> Result<Option<Vec<f64>>> {
        let mut generate = |program: &mut Program| {
            if program.has_integers() {
                let found = RefCell::new((&mut broken, Vec::new()));
                let find = |point: &[f64]| {
                    let (broken, all) = &mut *found.borrow_mut();
                    broken(program, point).inspect(|rows| all.extend_from_slice(rows))
                };
                let outcome = branch::solve(program, self.context, &mut Lazy(find));
                program.rows.extend(found.into_inner().1);
                return outcome;
            }
            let mut warm = WarmStart::default();
            let at_points = |program: &Program, probe: Probe| match probe {
                Probe::Point(point) => broken(program, point),
                Probe::Ray(_) => Ok(Vec::new()),
            };
            generate_rows(
                program,
                MAX_ROUNDS,
                |program| warm.solve(program, self.context),
                at_points,
            )
        };
        let mut outcome = generate(program)?;
        if matches!(outcome, Outcome::Unbounded(_)) {
            let mut boxed = program.boxed(HORIZON);
            self.was_boxed = true;
            outcome = generate(&mut boxed)?;
            program.rows = boxed.rows;
        }
        bounded(outcome)
    }

    /// Repairs a point of `program` so that the check admits it, and keeps it if it is the best.
    /// `open` lists the chance constraints that `program` leaves out.
    pub(crate) fn offer(
        &mut self,
        program: &Program,
        open: &[usize],
        values: &[f64],
    ) -> Result<()> {
        debug_assert_eq!(values.len(), program.columns.len());
        let margin = MIN_GAIN * self.context.tolerance * program.cost_unit(values);
        let (problem, context, admit) =
            (self.problem, self.context, &|point: &[f64]| self.admit(point));
        if (self.incumbent.is_none() || program.cost(values) < self.cost_to_beat() - margin)
            && let Some((values, check)) =
                (Repair { problem, context, program, open, admit }).run(values)?
        {
            self.keep(program, open, values, check);
        }
        Ok(())
    }

    /// An incumbent well below the bound owes that to the feasibility tolerance, as a start may. A
    /// point that is nearer to the bound replaces it.
    fn cost_to_beat(&self) -> f64 {
        self.incumbent.as_ref().map_or(f64::INFINITY, |best| match self.bound.cost - best.cost {
            below if below > self.context.tolerance * best.unit() => self.bound.cost + below,
            _ => best.cost,
        })
    }

    /// The check of a point, if it holds without a statistical test, or this search defers those.
    pub(crate) fn admit(&self, point: &[f64]) -> Result<Option<Check>> {
        let (verifier, plan) = (self.problem.verifier(), self.problem.core.plan(point));
        Ok(match self.defers_tests {
            true => Some(verifier.examine_untested(&plan)?).filter(Check::holds),
            false if verifier.is_known() => Some(verifier.examine(&plan)?).filter(Check::holds),
            false => None,
        })
    }

    /// Makes a checked point of `program` the incumbent, if it is the best.
    pub(crate) fn keep(
        &mut self,
        program: &Program,
        open: &[usize],
        mut values: Vec<f64>,
        check: Check,
    ) {
        debug_assert!(check.holds());
        self.problem.core.tighten(&mut values);
        let cost = program.cost(&values);
        if self.incumbent.is_none() || cost < self.cost_to_beat() {
            if self.reports_progress {
                log::debug!("new incumbent with objective {}", check.objective());
                self.context.clock.publish_objective(check.objective());
            }
            let (program, open) = (Arc::new(program.clone()), open.to_vec());
            (self.incumbent, self.anchor) =
                (Some(Incumbent { values, cost, check, program, open }), None);
        }
    }

    /// Fails with `Infeasible` if there is no incumbent and the relaxation has no point.
    pub(super) fn require_feasible_relaxation(&self, relaxation: Program) -> Result<()> {
        let outcome = self
            .incumbent
            .is_none()
            .then(|| dispatch::solve(&relaxation.without_cost(), self.context));
        match outcome.transpose()? {
            Some(Outcome::Infeasible(_)) => Err(Error::Infeasible),
            _ => Ok(()),
        }
    }

    pub(crate) fn raise_bound(&mut self, bound: f64) {
        debug_assert!(!bound.is_nan());
        if bound > self.bound.cost {
            (self.bound.cost, self.bound.confidence) = (bound, None);
            if self.reports_progress {
                self.context.clock.publish_bound(self.problem.model().objective.value_of(bound));
            }
        }
    }

    /// Takes a bound on the plans that are no worse than the incumbent. Fails with `Infeasible` if it is
    /// infinite and there is none.
    pub(super) fn raise_bound_of_better(&mut self, bound: f64) -> Result<()> {
        match self.incumbent.as_ref().map_or(bound, |best| bound.min(best.cost)) {
            f64::INFINITY => return Err(Error::Infeasible),
            bound => self.raise_bound(bound),
        }
        Ok(())
    }

    /// The cost below which a point beats the incumbent by more than the tolerance.
    pub(super) fn cutoff(&self) -> f64 {
        self.incumbent
            .as_ref()
            .map_or(f64::INFINITY, |best| best.cost - self.context.tolerance * best.unit())
    }

    /// Whether there is an incumbent that is not just the conservative plan.
    pub(super) fn has_searched_plan(&self) -> bool {
        self.incumbent.as_ref().is_some_and(|best| best.cost < self.safe_cost)
    }

    /// An incumbent that is well below the bound leans on the check's tolerance, and is not proved.
    pub(crate) fn is_proved(&self) -> bool {
        self.incumbent
            .as_ref()
            .is_some_and(|best| best.gap(self.bound.cost).abs() <= self.context.tolerance)
    }

    /// Lets one attempt among several fail for numerical reasons.
    pub(crate) fn tolerate<T>(&mut self, attempt: Result<T>) -> Result<Option<T>> {
        match attempt {
            Err(
                error @ (Error::Engine { .. } | Error::Inaccurate { .. } | Error::NotFound { .. }),
            ) => {
                log::debug!("an attempt failed: {error}");
                self.last_failure = Some(error);
                Ok(None)
            }
            attempt => attempt.map(Some),
        }
    }
}

fn bounded(outcome: Outcome) -> Result<Option<Vec<f64>>> {
    match outcome {
        Outcome::Solved(optimum) => Ok(Some(optimum.point)),
        Outcome::Infeasible(_) => Ok(None),
        Outcome::Unbounded(_) => {
            Err(Error::engine("it calls a program unbounded whose variables all have bounds"))
        }
    }
}
