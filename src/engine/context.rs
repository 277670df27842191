//! What all the programs of one solve share, and which back ends each of them gets.

use super::backend::Backend;
use super::budget::Budget;
use super::clarabel::Clarabel;
use super::clock::Clock;
use super::microlp::Microlp;
use super::outer::OuterApproximation;
use super::presolve::Presolved;
use super::program::Program;
use super::recession::Recession;
use super::session::{Demand, Outcome, Session};
use super::simplex::Simplex;
use super::tolerance::SEPARATION;
use crate::error::Result;

/// Each pivot costs time in proportion to the rows, so past this many an interior-point method goes first.
const MAX_SIMPLEX_ROWS: usize = 12_000;
/// With fewer rows, presolve saves nothing.
const MIN_PRESOLVE_ROWS: usize = 50;
/// With this many rows and cones, and half as many bounded variables, outer approximation goes before Clarabel.
const MIN_OUTER_SIZE: usize = 400;
/// It does not if the cones have more variables than this on average.
const MAX_OUTER_WIDTH: usize = 50;
/// Its most rounds when it goes first, and as a last resort.
const OUTER_ROUNDS: [usize; 2] = [60, 300];
/// Its rounds without progress; fewer where each adds several dense rows.
const OUTER_PATIENCE: [usize; 2] = [20, 4];
/// A program's own gap may use this share of the optimality tolerance.
const GAP_SHARE: f64 = 0.1;

/// The solvers for linear and integer programs. Cone programs go to Clarabel, and to outer
/// approximation on these.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// The former name of [`Engine::PureRust`], and equal to it.
    #[default]
    Microlp,
    /// The pure-Rust solvers with the original minilp first on small programs. It has no integer variables.
    ///
    /// It can panic or cycle on nearly parallel rows, so it runs on a thread of its own, and another
    /// solver takes over after a panic or five seconds. Your panic hook still sees the panic, a
    /// program built with `panic = "abort"` ends, and a thread that cycles is left running.
    #[cfg(feature = "minilp")]
    Minilp,
    /// HiGHS for linear and integer programs, and for the masters of outer approximations.
    ///
    /// Its branch and bound is much stronger on large integer models. It gives no certificate of an
    /// integer program's bound, so that bound rests on its word. It obeys the time limit, but the
    /// progress callback is asked only between its programs.
    #[cfg(feature = "highs")]
    Highs,
}

impl Engine {
    /// The default: the pure-Rust solvers, each tried where the last left no proof. They are the
    /// crate's own simplex and branch and cut, Clarabel, and microlp as a last resort.
    ///
    /// It can be used wherever a variant can, in patterns too.
    #[allow(non_upper_case_globals, reason = "it is a second name of a variant")]
    pub const PureRust: Self = Self::Microlp;

    /// Refuses a model that this engine cannot solve, given the name of its first integer variable.
    pub(crate) fn require_support(self, integer: Option<&str>) -> Result<()> {
        match integer {
            #[cfg(feature = "minilp")]
            Some(name) if self == Self::Minilp => Err(crate::Error::unsupported(
                format_args!("integer variable `{name}`"),
                "the minilp engine has no branch and bound; use `Engine::PureRust`",
            )),
            _ => Ok(()),
        }
    }

    /// What to tell a user whose search has used up its budget.
    pub(crate) fn work_limit_note(self) -> &'static str {
        match self {
            Self::Microlp => {
                "branch and bound reached its limit of work; `Engine::Highs`, with the feature `highs`, may get further"
            }
            #[allow(unreachable_patterns, reason = "the other engines are features")]
            _ => "branch and bound reached its limit of work",
        }
    }

    /// The back end that this engine puts before the usual ones.
    pub(crate) fn first_backend(self) -> Option<Box<dyn Backend>> {
        match self {
            Self::Microlp => None,
            #[cfg(feature = "minilp")]
            Self::Minilp => Some(Box::<super::minilp::Minilp>::default()),
            #[cfg(feature = "highs")]
            Self::Highs => Some(Box::<super::highs::Highs>::default()),
        }
    }

    /// The simplex methods for a linear program. Presolve would start anew whenever a bound changes.
    fn simplex_backends(self, program: &Program, keeps_bounds: bool) -> Vec<Box<dyn Backend>> {
        let mut backends = Vec::from_iter(self.first_backend());
        if keeps_bounds && program.rows.len() >= MIN_PRESOLVE_ROWS {
            backends.push(Box::new(Presolved::<Simplex>::new()));
        }
        backends.push(Box::<Simplex>::default());
        backends
    }

    /// The back ends for a program, in the order in which they are tried.
    fn session(self, program: &Program, demand: Demand, keeps_bounds: bool) -> Session {
        let is_large = keeps_bounds && program.rows.len() > MAX_SIMPLEX_ROWS;
        if program.cones.is_empty() {
            let mut backends = self.simplex_backends(program, keeps_bounds);
            let place = if is_large { self.first_backend().iter().count() } else { backends.len() };
            backends.insert(place, Box::new(Clarabel));
            backends.extend([Box::new(Recession) as Box<dyn Backend>, Box::new(Microlp)]);
            return Session::new(backends, demand);
        }
        let width: usize = program.cones.iter().map(|cone| cone.slope.columns.len()).sum();
        let is_narrow = width <= MAX_OUTER_WIDTH * program.cones.len();
        let patience = OUTER_PATIENCE[usize::from(!is_narrow && program.cones.len() > 1)];
        let outer = |rounds: usize| -> Box<dyn Backend> {
            let linear = Box::new(move |master: &Program| {
                let mut backends = self.simplex_backends(master, true);
                backends.push(Box::new(Recession));
                Session::new(backends, demand)
            });
            Box::new(OuterApproximation {
                linear,
                gap: demand.gap,
                rounds,
                patience,
                looks_ahead: is_narrow,
            })
        };
        let bounded = program.columns.iter().filter(|column| !column.is_free()).count();
        let is_sparse = (program.rows.len() + program.cones.len()).min(2 * bounded)
            >= MIN_OUTER_SIZE
            && is_narrow;
        let mut backends: Vec<Box<dyn Backend>> = vec![Box::new(Clarabel)];
        if !program.is_heuristic {
            backends.splice(..0, (is_sparse && !is_large).then(|| outer(OUTER_ROUNDS[0])));
            backends.push(outer(OUTER_ROUNDS[1]));
        }
        Session::new(backends, demand)
    }
}

#[derive(Clone)]
pub(crate) struct Context {
    pub(crate) engine: Engine,
    /// The relative gap at which a search may end.
    pub(crate) tolerance: f64,
    /// Whether a proof is wanted, however much work it takes.
    pub(crate) proves: bool,
    /// Whether its programs must hold to nearly every digit.
    pub(crate) is_strict: bool,
    pub(crate) clock: Clock,
    pub(crate) budget: Budget,
}

impl Context {
    pub(crate) fn new(engine: Engine, tolerance: f64, clock: Clock) -> Self {
        Self {
            engine,
            tolerance,
            proves: false,
            is_strict: false,
            clock,
            budget: Budget::default(),
        }
    }

    fn demand(&self) -> Demand {
        Demand { gap: (GAP_SHARE * self.tolerance).max(SEPARATION), is_strict: self.is_strict }
    }

    pub(crate) fn session(&self, program: &Program) -> Session {
        self.engine.session(program, self.demand(), true)
    }

    /// The crate's own simplex goes first, whose steps from node to node cost least. This
    /// session alone lets the limits of rows change between solves.
    pub(crate) fn session_for_branching(&self, program: &Program) -> Session {
        Engine::default().session(program, self.demand(), false)
    }

    /// Solves a program once, without regard to its integers.
    pub(crate) fn solve_relaxed(&self, program: &Program) -> Result<Outcome> {
        self.clock.tick()?;
        self.session(program).solve(program, &self.clock)
    }
}
