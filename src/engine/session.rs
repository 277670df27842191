//! Tries back ends in turn on a continuous program, until their claims add up to a verified outcome.

use super::backend::{Backend, Claim};
use super::certificate::{self, BOUND_RESIDUAL, Multipliers};
use super::clock::Clock;
use super::program::Program;
use super::simplex::balanced;
use super::tolerance::{ACCEPTABLE, COARSE, COARSE_VIOLATION, STRICT, USABLE};
use super::work::Allowance;
use crate::error::{Error, Result};

/// The multipliers of a heuristic program only measure how well it was solved, and may be this far off.
const HEURISTIC_RESIDUAL: f64 = 1e-2;

#[derive(Clone, Debug)]
pub(crate) enum Outcome {
    Solved(Optimum),
    /// Proved. The multipliers are empty if it took branching.
    Infeasible(Multipliers),
    /// An improving ray, verified unless the program is heuristic. There may be no point to start it from.
    Unbounded(Vec<f64>),
}

#[derive(Clone, Debug)]
pub(crate) struct Optimum {
    pub(crate) point: Vec<f64>,
    /// No point of the program costs less. It is −∞ when there is no proof.
    pub(crate) bound: f64,
    /// Those that prove the bound.
    pub(crate) multipliers: Multipliers,
}

/// The back ends for one program, which may gain rows and change its bounds between solves.
pub(crate) struct Session {
    pub(super) backends: Vec<Box<dyn Backend>>,
    pub(super) demand: Demand,
    /// What those of them that pivot may spend on each solve.
    pub(super) allowance: Allowance,
}

/// When no further back end is asked.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    /// Relative to the cost.
    pub(super) gap: f64,
    pub(super) is_strict: bool,
}

/// The best point and the best bound so far, which need not come from one back end.
struct BestClaims<'a> {
    program: &'a Program,
    demand: Demand,
    best: Option<Optimum>,
    violation: f64,
}

impl Session {
    pub(super) fn new(backends: Vec<Box<dyn Backend>>, demand: Demand) -> Self {
        Self { backends, demand, allowance: Allowance::default() }
    }

    pub(crate) fn solve(&mut self, program: &Program, clock: &Clock) -> Result<Outcome> {
        let mut claims =
            BestClaims { program, demand: self.demand, best: None, violation: f64::INFINITY };
        let mut refitted: Option<Program> = None;
        self.allowance.renew();
        'backends: for backend in &mut self.backends {
            for is_careful in [false, true] {
                let given = refitted.as_ref().unwrap_or(program);
                let claim = match is_careful {
                    false => backend.solve(given, clock),
                    true => backend.solve_carefully(given, clock),
                };
                if claim.is_err() && claims.violation <= USABLE {
                    break 'backends;
                }
                let claim = claim?;
                let (solver, name, elapsed) =
                    (backend.name(), claim.name(), clock.progress().elapsed());
                if let Some(outcome) = claims.weigh(claim) {
                    log::trace!("{solver} proves {name} at {elapsed:?}");
                    return Ok(outcome);
                }
                let (violation, gap) = (claims.violation, claims.gap());
                log::debug!(
                    "{solver} claims {name} at {elapsed:?}: violation {violation:.1e}, gap {gap:.1e}"
                );
                // A point that is no answer may have diverged, so its sizes must not mislead the next back end.
                let guide =
                    claims.best.as_ref().filter(|_| !is_careful || claims.violation <= USABLE);
                refitted = guide.map(|best| program.refitted(&best.point));
            }
        }
        match claims.best.filter(|_| claims.violation <= USABLE) {
            Some(optimum) => Ok(Outcome::Solved(optimum)),
            None => Err(Error::engine("no solver reached a point, or a proof that there is none")),
        }
    }

    pub(crate) fn retain_rows(&mut self, program: &mut Program, is_kept: &[bool]) {
        let mut flags = is_kept.iter();
        program.rows.retain(|_| flags.next() == Some(&true));
        self.backends.iter_mut().for_each(|backend| backend.retain_rows(program, is_kept));
    }
}

impl BestClaims<'_> {
    fn good(&self) -> f64 {
        if self.demand.is_strict { STRICT } else { ACCEPTABLE }
    }

    fn gap(&self) -> f64 {
        let gap = |best: &Optimum| {
            (self.program.cost(&best.point) - best.bound).abs()
                / self.program.cost_unit(&best.point)
        };
        self.best.as_ref().map_or(f64::INFINITY, gap)
    }

    /// The outcome, if this claim decides it.
    fn weigh(&mut self, claim: Claim) -> Option<Outcome> {
        let program = self.program;
        match claim {
            Claim::Optimum { mut point, multipliers }
                if point.iter().all(|value| value.is_finite()) =>
            {
                program.clamp_to_bounds(&mut point);
                if program.is_coarse && program.violation(&point) <= COARSE_VIOLATION {
                    // Exact zeros keep the next step's working set small.
                    let (point, bound) = (program.snapped(&point, COARSE), f64::NEG_INFINITY);
                    return Some(Outcome::Solved(Optimum { point, bound, multipliers }));
                }
                let residual =
                    if program.is_heuristic { HEURISTIC_RESIDUAL } else { BOUND_RESIDUAL };
                let with = |multipliers: Multipliers| Optimum {
                    bound: certificate::bound(program, &multipliers, &point, residual),
                    point: point.clone(),
                    multipliers,
                };
                self.add(with(multipliers.clone()));
                if self.gap() > self.demand.gap
                    && let Some(multipliers) = balanced(program, &multipliers, 1.0)
                {
                    self.add(with(multipliers));
                }
                let is_closed = self.violation <= self.good() && self.gap() <= self.demand.gap;
                self.best.take_if(|_| is_closed).map(Outcome::Solved)
            }
            Claim::Infeasible(multipliers) => std::iter::once(multipliers.clone())
                .chain(std::iter::once_with(|| balanced(program, &multipliers, 0.0)).flatten())
                .find(|multipliers| certificate::proves_infeasible(program, multipliers))
                .map(Outcome::Infeasible),
            Claim::Unbounded(ray) if program.is_heuristic => Some(Outcome::Unbounded(ray)),
            Claim::Unbounded(ray) => {
                certificate::improving_ray(program, ray).map(Outcome::Unbounded)
            }
            _ => None,
        }
    }

    fn add(&mut self, new: Optimum) {
        let (violation, good) = (self.program.violation(&new.point), self.good());
        let Some(best) = &mut self.best else {
            (self.best, self.violation) = (Some(new), violation);
            return;
        };
        if new.bound > best.bound {
            (best.bound, best.multipliers) = (new.bound, new.multipliers);
        }
        // A point below the bound owes its cost to its violation.
        let miss = |point: &[f64]| (self.program.cost(point) - best.bound).abs();
        let is_better = match violation.max(self.violation) <= good {
            true if best.bound.is_finite() => miss(&new.point) < miss(&best.point) / 2.0,
            true => self.program.cost(&new.point) < self.program.cost(&best.point),
            false => violation < self.violation,
        };
        if is_better {
            (best.point, self.violation) = (new.point, violation);
        }
    }
}
