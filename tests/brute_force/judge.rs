//! Compares what the crate claims with the reference.
//!
//! A claim that no plan is better is refuted only by a plan that holds exactly. A claim that a plan
//! holds is refuted only if it fails by ten times the crate's tolerance.

use chancelp::Error;

use crate::equivalent::{Equivalent, Event, Inequality, Noise};
use crate::problem::{Distribution, Objective, Problem};
use crate::rational::{Rational, ZERO, integer, ratio};
use crate::reference::Truth;

/// Of a row's right-hand side, once its integer terms are moved there.
const FEASIBILITY: f64 = 1e-7;
/// Of a row's terms in one scenario.
const ROUNDING: f64 = 4e-14;
/// Of the objective plus its unit.
const OPTIMALITY: f64 = 3e-6;
/// A test at 99.9% errs now and then, but not by this much on 20,000 samples.
const SAMPLING: f64 = 0.01;
/// The observations that are held out.
const HELD_OUT: f64 = 600.0;
/// Their test needs 5.2 standard errors above the level, and its sample may be a little unlucky.
const TEST_MARGIN: f64 = 7.5;
/// A plan is near the optimum within this share of it.
const NEAR: f64 = 0.01;

pub const FAR_OFF: &str = "feasible, more than 1% from the optimum";
/// True, but common only if the reference misses plans.
pub const BEATS_REFERENCE: &str = "better than the optimum, within the feasibility tolerance";

#[derive(Clone, Debug)]
pub struct Plan {
    pub values: Vec<f64>,
    pub objective: f64,
    pub probabilities: Vec<f64>,
    /// Whether a probability is declared to be only a lower bound.
    pub is_lower_bound: bool,
    /// Whether one rests on a test of modest confidence.
    pub is_sampled: bool,
}

#[derive(Clone, Debug)]
pub struct Claims {
    pub plan: Plan,
    pub is_optimal: bool,
    pub is_stopped: bool,
    pub bound: Option<f64>,
    pub is_bound_sure: bool,
    /// As returned and as printed.
    pub gaps: Vec<f64>,
}

/// The kind of a false claim, and its details.
pub type Fault = (&'static str, String);

macro_rules! require {
    ($condition:expr, $kind:literal, $($details:tt)*) => {
        // A NaN makes the condition false, and so is a fault too.
        let is_true: bool = $condition;
        if !is_true {
            return Err(($kind, format!($($details)*)));
        }
    };
}

pub struct Judge {
    pub equivalent: Equivalent,
    /// Without the objective, and so without the level of a quantile.
    constraints: Equivalent,
    pub truth: Truth,
    unit: f64,
    is_observed: bool,
    /// For observations, the constraints at levels so much higher that a test can pass their plans.
    with_margin: Option<Equivalent>,
    /// Whether the distribution is known and the variables are integers with few assignments, so that every
    /// solve must find the optimum.
    is_enumerable: bool,
}

impl Judge {
    pub fn new(problem: &Problem) -> Self {
        let equivalent = Equivalent::new(problem);
        let constraints =
            Equivalent::new(&Problem { objective: Objective::none(), ..problem.clone() });
        let unit = if equivalent.event.is_some() { 1.0 } else { problem.unit.float() };
        let is_observed = matches!(problem.distribution, Distribution::Observations(_));
        let with_margin = is_observed.then(|| {
            let mut raised =
                Equivalent::new(&Problem { objective: Objective::none(), ..problem.clone() });
            for Event { level, .. } in &mut raised.chances {
                let error = (level.float() * (1.0 - level.float()) / HELD_OUT).sqrt();
                *level = ratio(
                    (1e3 * (level.float() + TEST_MARGIN * error).min(1.0)).ceil() as i128,
                    1_000,
                );
            }
            raised
        });
        let assignments = problem.variables.iter().map(|own| match own.bounds {
            [Some(lower), Some(upper)] if own.is_integer => (upper - lower).float() + 1.0,
            _ => f64::INFINITY,
        });
        let is_enumerable = !is_observed && assignments.product::<f64>() <= 4_096.0;
        Self {
            truth: equivalent.solve(),
            equivalent,
            constraints,
            unit,
            is_observed,
            with_margin,
            is_enumerable,
        }
    }

    fn tolerance(&self, objective: f64) -> f64 {
        OPTIMALITY * (objective.abs() + self.unit)
    }

    /// Risks at `point`, with each row eased (`ease` is 1) or tightened (−1) by its tolerance.
    fn risk(&self, point: &[f64], ease: f64) -> impl Fn(&Inequality) -> f64 {
        let integers: Vec<Rational> = (self.equivalent.variables.iter().zip(point))
            .map(|(own, &value)| if own.is_integer { integer(value as i128) } else { ZERO })
            .collect();
        let sizes: Vec<f64> = point.iter().map(|value| value.abs()).collect();
        move |side| {
            let coefficients = side.excess.coefficients.iter().filter(|&&own| own != ZERO);
            let scale = match side.excess.at(&integers) {
                ZERO => coefficients.map(|own| own.float().abs()).reduce(f64::min).unwrap_or(0.0),
                right_side => right_side.float().abs(),
            };
            let allowance = FEASIBILITY * scale + ROUNDING * side.terms.at_floats(&sizes);
            side.risk(|own| own.at_floats(point), ease * allowance)
        }
    }

    /// Whether the plan holds, and its probabilities and objective are its own.
    fn plan(&self, plan: &Plan) -> Result<(), Fault> {
        let Plan { values, objective, .. } = plan;
        let Equivalent { variables, rows, chances, .. } = &self.constraints;
        // Rows are judged at the nearest integers, since a big M turns a tiny fraction into room.
        let point: Vec<f64> = (variables.iter().zip(values))
            .map(|(own, &value)| if own.is_integer { value.round() } else { value })
            .collect();
        let is_integer = point.iter().zip(values).all(|(a, b)| (a - b).abs() <= FEASIBILITY);
        require!(is_integer, "a fractional integer", "{values:?}");
        let risk = self.risk(&point, 1.0);
        for row in rows {
            require!(risk(row) == 0.0, "a broken row", "{:?} ≤ 0 at {values:?}", row.excess);
        }
        let margin = match self.equivalent.noise {
            _ if plan.is_sampled => SAMPLING,
            Noise::None => 1e-9,
            Noise::Uniform | Noise::Normal => 1e-6,
        };
        for (chance, reported) in chances.iter().zip(&plan.probabilities) {
            let (actual, level) = (chance.probability(&risk), chance.level.float());
            require!(
                level <= actual + margin,
                "a broken chance constraint",
                "{actual} for {level} at {values:?}"
            );
            require!(
                *reported <= actual + margin,
                "an overstated probability",
                "{reported} for {actual} at {values:?}"
            );
        }
        let (cost, tolerance) = (self.equivalent.sign * objective, self.tolerance(*objective));
        let (is_reached, is_tight) = if let Some(event) = &self.equivalent.event {
            let [most, least] = [1.0, -1.0].map(|ease| event.probability(self.risk(&point, ease)));
            (*objective <= most + margin, plan.is_lower_bound || *objective >= least - tolerance)
        } else if let Some(quantile) = self.equivalent.chances.get(chances.len()) {
            let [most, least] = [1.0, -1.0].map(|ease| {
                let level = objective + ease * self.equivalent.sign * tolerance;
                quantile.probability(self.risk(&[&point[..], &[level]].concat(), ease))
            });
            let level = quantile.level.float();
            (level <= most + margin, plan.is_lower_bound || least < level)
        } else {
            let actual = self.equivalent.function(|own| own.at_floats(values));
            (actual <= cost + tolerance, actual >= cost - tolerance)
        };
        require!(is_reached, "an objective better than its plan's", "{objective} at {values:?}");
        require!(is_tight, "an objective worse than its plan's", "{objective} at {values:?}");
        Ok(())
    }

    /// Judges the verdict of `check` on `point`.
    pub fn check(&self, point: &[Rational], holds: bool, plan: &Plan) -> Result<(), Fault> {
        if holds {
            return self.plan(plan).map_err(|(kind, details)| {
                ("check accepts falsely", format!("{kind}: {details}"))
            });
        }
        let is_right = plan.is_lower_bound || !self.constraints.holds_exactly(point);
        require!(is_right, "check rejects a plan that holds", "{point:?}");
        Ok(())
    }

    fn solution(&self, claims: &Claims) -> Result<&'static str, Fault> {
        self.plan(&claims.plan)?;
        let Truth { best, is_unbounded, is_exhaustive, .. } = &self.truth;
        let least = if *is_unbounded {
            f64::NEG_INFINITY
        } else {
            best.as_ref().map_or(f64::INFINITY, |best| best.1)
        };
        let (objective, sign) = (claims.plan.objective, self.equivalent.sign);
        let is_beaten = |value: f64| least < sign * value - self.tolerance(value);
        let witness = format!("{} at {:?}", sign * least, best.as_ref().map(|best| &best.0));
        if claims.is_bound_sure {
            require!(
                !(claims.is_optimal && is_beaten(objective)),
                "a false Optimal",
                "{objective}, but {witness}"
            );
            require!(
                !claims.bound.is_some_and(is_beaten),
                "a false bound",
                "{:?}, but {witness}",
                claims.bound
            );
        }
        for (bound, gap) in claims.gaps.iter().filter_map(|gap| Some((claims.bound?, gap))) {
            // A printed gap has two digits.
            let admitted = 1.1 * gap * objective.abs().max(bound.abs()).max(self.unit);
            let is_honest = (objective - bound).abs() <= admitted + self.tolerance(objective);
            require!(is_honest, "an understated gap", "{gap} between {objective} and {bound}");
        }
        Ok(match claims.is_optimal {
            _ if *is_exhaustive && sign * objective < least - self.tolerance(objective) => {
                BEATS_REFERENCE
            }
            true => "optimal",
            false if is_beaten(objective) => {
                let is_excused = claims.is_stopped || claims.plan.is_lower_bound;
                require!(
                    is_excused || !self.is_enumerable,
                    "a missed optimum of few integers",
                    "{objective}, but {witness}"
                );
                let is_near = sign * objective - least <= NEAR * least.abs();
                match (self.is_observed, is_near) {
                    (true, _) => "feasible on observations, with a margin for the test",
                    (false, true) => "feasible, within 1% of the optimum",
                    (false, false) => FAR_OFF,
                }
            }
            false => "feasible",
        })
    }

    /// The name of a true ending, or the first false claim.
    pub fn answer(&self, answer: &Result<Claims, Error>) -> Result<&'static str, Fault> {
        let truth = &self.truth;
        Ok(match answer {
            Ok(claims) => self.solution(claims)?,
            Err(Error::Infeasible) => {
                require!(truth.best.is_none(), "a false Infeasible", "{truth:?}");
                "Infeasible"
            }
            Err(Error::Unbounded) => {
                let may_be = truth.is_unbounded || (truth.has_ray && !truth.is_exhaustive);
                require!(may_be, "a false Unbounded", "{truth:?}");
                "Unbounded"
            }
            Err(Error::NotFound { .. }) => {
                let plan = self
                    .with_margin
                    .as_ref()
                    .map_or_else(|| truth.best.clone(), |own| own.solve().best);
                require!(plan.is_none(), "NotFound, though a plan exists", "{plan:?}");
                "NotFound"
            }
            Err(Error::Inaccurate { .. }) => "Inaccurate",
            Err(Error::Stopped) => "Stopped",
            Err(Error::Engine { .. }) => "Engine",
            Err(Error::LimitExceeded { .. }) => "LimitExceeded",
            Err(error) => return Err(("an unexpected error", error.to_string())),
        })
    }
}
