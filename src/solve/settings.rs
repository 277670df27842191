//! What a user can choose about a solve.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crate::bridge::Core;
use crate::engine::{Callback, Clock, Context, Engine, Progress};
use crate::error::{Result, require_positive, require_valid};
use crate::law::{Chance, Need, Sampling, Source};
use crate::method::{Method, UserStart};
use crate::model::{Instance, Model};
use crate::numeric::tolerance::Tolerance;
use crate::verify::Verifier;

/// Choices for [`solve_with`](crate::ChanceProblem::solve_with). The defaults need no tuning.
///
/// ```
/// use std::{ops::ControlFlow, time::Duration};
///
/// let settings = chancelp::Settings::default()
///     .with_time_limit(Duration::from_secs(10))
///     .with_progress(|progress| match progress.objective() {
///         Some(cost) if cost < 100.0 => ControlFlow::Break(()),
///         _ => ControlFlow::Continue(()),
///     });
/// ```
#[derive(Clone)]
#[must_use]
pub struct Settings {
    pub(super) method: Method,
    pub(super) engine: Engine,
    pub(super) seed: u64,
    tolerance: f64,
    feasibility: Tolerance,
    proves: bool,
    draw_limit: usize,
    time_limit: Option<Duration>,
    progress: Option<Callback>,
    pub(super) start: Option<UserStart>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::default(),
            engine: Engine::default(),
            seed: 0,
            tolerance: 1e-6,
            feasibility: Tolerance::DEFAULT,
            proves: false,
            draw_limit: 100_000_000,
            time_limit: None,
            progress: None,
            start: None,
        }
    }
}

impl Settings {
    /// The method; [`Method::Adaptive`] by default.
    pub fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// The solver for linear programs; [`Engine::PureRust`] by default.
    pub fn with_engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// The relative [gap](crate::Solution::gap) at which an answer is optimal; 1e-6 by default.
    /// It does not loosen [the check](Self::with_feasibility_tolerance). Gaps
    /// below about 1e-9 can seldom be proved.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The share of its right-hand side by which the check lets a constraint be exceeded; 1e-8 by default.
    ///
    /// The terms of integer variables count as part of that side. For a chance constraint the side
    /// counts with at most the row's standard deviation. Rounding is allowed for besides, even at zero.
    /// The manual's page on guarantees has the whole rule, and each report has its constraint's
    /// [`tolerance`](crate::ConstraintReport::tolerance).
    pub fn with_feasibility_tolerance(self, share: f64) -> Self {
        Self { feasibility: Tolerance { relative: share, ..self.feasibility }, ..self }
    }

    /// An amount by which every constraint and bound may be exceeded besides, in its own units; 0 by default.
    ///
    /// Use it to [check](crate::ChanceProblem::check_with) another solver's plan, whose zeros may come as
    /// −1e-9.
    pub fn with_absolute_feasibility_tolerance(self, amount: f64) -> Self {
        Self { feasibility: Tolerance { absolute: amount, ..self.feasibility }, ..self }
    }

    /// Whether to go on until the plan is proved optimal; off by default.
    ///
    /// Constraints on [`Scenarios`](crate::distribution::Scenarios) are then solved as an integer program,
    /// and branch and bound has no limit of work unless an integer lacks a bound. Under a normal mixture it branches on
    /// the risks, for about a minute unless there is a time limit. That can take very long, so
    /// consider [`with_time_limit`](Self::with_time_limit), which returns the plan and gap that there are.
    pub fn with_proof(self, proves: bool) -> Self {
        Self { proves, ..self }
    }

    /// A point to start from, feasible or not, with one value for each variable: usually the answer
    /// to a similar problem. If it is feasible, the answer is no worse.
    ///
    /// Where a probability is estimated or the problem is not convex, and the plan near the start has an
    /// objective within 5% of the start's, the search ends there, without looking further or raising its bound.
    ///
    /// With [`Observations`](crate::distribution::Observations) it is **not used**: a start that was computed
    /// from those observations would void the confidence. Other tests take samples that depend on the start,
    /// and so are new to it; it then counts as feasible only if it passes one.
    pub fn with_start(self, values: impl AsRef<[f64]>) -> Self {
        let start = UserStart { point: values.as_ref().to_vec(), is_trusted: true };
        Self { start: Some(start), ..self }
    }

    /// The seed of every random choice; 0 by default. The number of threads changes nothing.
    ///
    /// Trying several seeds and keeping the best answer spends the confidence of a statistical check.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The most samples taken from one distribution; 100 million by default, of which few solves use more
    /// than two million. Lower it for a slow simulator: the answer stays safe, and gets more cautious.
    pub fn with_draw_limit(self, draws: usize) -> Self {
        Self { draw_limit: draws, ..self }
    }

    /// Stops the solve after this time. It then returns its best checked point, or
    /// [`Error::Stopped`](crate::Error::Stopped).
    ///
    /// It ends within a tenth of the limit plus 0.3 s, plus one call of your own code or one factorisation.
    pub fn with_time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Calls `callback` between steps and during long ones, on the solving thread. `Break` stops the solve as
    /// a time limit does.
    pub fn with_progress(
        self,
        callback: impl Fn(&Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { progress: Some(Arc::new(callback)), ..self }
    }

    pub(super) fn without_start(self) -> Self {
        Self { start: None, ..self }
    }

    /// The same settings, and a flag that is set once their callback has asked to stop.
    pub(super) fn noting_breaks(mut self) -> (Self, Arc<AtomicBool>) {
        let has_broken = Arc::new(AtomicBool::new(false));
        if let Some(callback) = self.progress.take() {
            let flag = has_broken.clone();
            self = self.with_progress(move |progress| {
                let flow = callback(progress);
                flag.fetch_or(flow.is_break(), Relaxed);
                flow
            });
        }
        (self, has_broken)
    }

    /// Starts the clock.
    pub(super) fn context(&self) -> Result<Context> {
        require_positive("the tolerance", self.tolerance)?;
        let Tolerance { relative, absolute } = self.feasibility;
        let cause = "it is a relative gap, and must be below 1";
        require_valid(self.tolerance < 1.0, "the tolerance", cause)?;
        let cause = "it is a share, and must be at least 0 and below 1";
        require_valid((0.0..1.0).contains(&relative), "the feasibility tolerance", cause)?;
        let (item, cause) =
            ("the absolute feasibility tolerance", "it must be finite and at least 0");
        require_valid((0.0..f64::INFINITY).contains(&absolute), item, cause)?;
        let clock = Clock::start(self.time_limit, self.progress.clone());
        Ok(Context { proves: self.proves, ..Context::new(self.engine, self.tolerance, clock) })
    }

    /// The core problem for a solve, or else for `checking` a plan that was not fitted here.
    pub(super) fn lower(
        &self,
        model: Arc<Model>,
        checking: bool,
        context: &Context,
        need: fn(&Source, &Chance) -> Need,
    ) -> Result<Core> {
        let sampling = Sampling::new(self.seed, self.draw_limit, checking, context.clock.clone());
        let verifier = Verifier::new(Instance::new(model, &sampling, need)?, self.feasibility);
        Core::new(verifier, checking, &context.clock)
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        (formatter.debug_struct("Settings"))
            .field("method", &self.method)
            .field("engine", &self.engine)
            .field("seed", &self.seed)
            .field("tolerance", &self.tolerance)
            .field("feasibility", &self.feasibility)
            .field("proves", &self.proves)
            .field("draw_limit", &self.draw_limit)
            .field("start", &self.start.as_ref().map(|start| &start.point))
            .field("time_limit", &self.time_limit)
            .finish_non_exhaustive()
    }
}
