//! The clock and the progress callback of one solve.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Engine;
use crate::error::{Error, Result};

pub(crate) type Callback = Arc<dyn Fn(&Progress) -> ControlFlow<()> + Send + Sync>;

/// How far a solve has come, as passed to [`Settings::with_progress`](crate::Settings::with_progress).
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    iterations: usize,
    elapsed: Duration,
    objective: Option<f64>,
    bound: Option<f64>,
}

impl Progress {
    /// The number of linear and cone programs begun so far.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The time since the solve began.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// The objective of the best checked point, if there is one yet.
    pub fn objective(&self) -> Option<f64> {
        self.objective
    }

    /// The proved bound on the optimum, if there is one yet.
    pub fn bound(&self) -> Option<f64> {
        self.bound
    }
}

/// What every engine call shares: which engine, how exactly, and whether to go on.
pub(crate) struct Watch {
    pub(crate) engine: Engine,
    /// The relative gap at which a search may end.
    pub(crate) tolerance: f64,
    pub(crate) objective: Cell<Option<f64>>,
    pub(crate) bound: Cell<Option<f64>>,
    /// The work of branch and bound so far.
    pub(super) branching: Cell<u64>,
    start: Instant,
    limit: Option<Duration>,
    callback: Option<Callback>,
    iterations: Cell<usize>,
    stopped: Cell<bool>,
}

impl Watch {
    pub(crate) fn new(
        engine: Engine,
        tolerance: f64,
        limit: Option<Duration>,
        callback: Option<Callback>,
    ) -> Self {
        Self {
            engine,
            tolerance,
            objective: Cell::new(None),
            bound: Cell::new(None),
            branching: Cell::new(0),
            start: Instant::now(),
            limit,
            callback,
            iterations: Cell::new(0),
            stopped: Cell::new(false),
        }
    }

    /// A watch that never stops, for the short steps that make a point fit to return.
    pub(crate) fn unlimited(&self) -> Self {
        Self::new(self.engine, self.tolerance, None, None)
    }

    pub(crate) fn progress(&self) -> Progress {
        Progress {
            iterations: self.iterations.get(),
            elapsed: self.start.elapsed(),
            objective: self.objective.get(),
            bound: self.bound.get(),
        }
    }

    pub(crate) fn remaining(&self) -> Option<Duration> {
        self.limit.map(|limit| limit.saturating_sub(self.start.elapsed()))
    }

    pub(crate) fn has_stopped(&self) -> bool {
        self.stopped.get()
    }

    /// Reports progress, and fails with `Error::Stopped` from the moment that the solve must end.
    pub(crate) fn poll(&self) -> Result<()> {
        let cancelled =
            || self.callback.as_ref().is_some_and(|callback| callback(&self.progress()).is_break());
        if self.stopped.get() || self.remaining() == Some(Duration::ZERO) || cancelled() {
            return Err(self.stop());
        }
        Ok(())
    }

    /// Records that the solve must end, as when an engine's own clock runs out.
    pub(crate) fn stop(&self) -> Error {
        self.stopped.set(true);
        Error::Stopped
    }

    /// Counts one more program, and polls.
    pub(crate) fn tick(&self) -> Result<()> {
        self.iterations.set(self.iterations.get() + 1);
        self.poll()
    }
}
