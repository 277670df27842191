//! The clock and the progress callback of one solve.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};

/// After a stop, the point in hand may still be checked for this long.
const GRACE: Duration = Duration::from_millis(200);
/// The grace is longer by this share of the time limit.
const GRACE_SHARE: f64 = 0.05;
/// While the user's own code runs, the callback is called about this often.
const REPORT_MILLISECONDS: u64 = 20;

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
    /// The number of linear and cone programs begun so far, without those below the root of a
    /// branch and bound.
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

/// Says whether a solve may go on. Clones share one state, and any thread may ask.
#[derive(Clone)]
pub(crate) struct Clock {
    state: Arc<State>,
    /// Whether this handle still lets work go on during the grace after a stop.
    is_lenient: bool,
}

struct State {
    start: Instant,
    limit: Option<Duration>,
    /// The one thread on which the callback is called.
    thread: ThreadId,
    callback: Mutex<Option<Callback>>,
    has_callback: bool,
    /// When `poll_often` next calls it, in milliseconds.
    next_report: AtomicU64,
    progress: Mutex<Progress>,
    stopped_at: OnceLock<Duration>,
    is_finished: AtomicBool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Clock {
    pub(crate) fn start(limit: Option<Duration>, callback: Option<Callback>) -> Self {
        let progress =
            Progress { iterations: 0, elapsed: Duration::ZERO, objective: None, bound: None };
        let state = State {
            start: Instant::now(),
            limit,
            thread: thread::current().id(),
            has_callback: callback.is_some(),
            next_report: AtomicU64::new(REPORT_MILLISECONDS),
            callback: Mutex::new(callback),
            progress: Mutex::new(progress),
            stopped_at: OnceLock::new(),
            is_finished: AtomicBool::new(false),
        };
        Self { state: Arc::new(state), is_lenient: false }
    }

    pub(crate) fn unlimited() -> Self {
        Self::start(None, None)
    }

    /// A handle for the steps that make a point fit to return, which stops only when the grace is over.
    pub(crate) fn lenient(&self) -> Self {
        Self { is_lenient: true, ..self.clone() }
    }

    /// Ends the solve. A solution may outlive it, and must neither stop nor keep the callback alive.
    pub(crate) fn finish(&self) {
        self.state.is_finished.store(true, Relaxed);
        lock(&self.state.callback).take();
    }

    pub(crate) fn progress(&self) -> Progress {
        Progress { elapsed: self.state.start.elapsed(), ..*lock(&self.state.progress) }
    }

    pub(crate) fn publish_objective(&self, objective: f64) {
        lock(&self.state.progress).objective = Some(objective);
    }

    pub(crate) fn publish_bound(&self, bound: f64) {
        lock(&self.state.progress).bound = Some(bound);
    }

    /// The time to the limit, for a back end that cannot ask again.
    #[cfg(feature = "highs")]
    pub(crate) fn remaining(&self) -> Option<Duration> {
        self.state.limit.map(|limit| limit.saturating_sub(self.state.start.elapsed()))
    }

    pub(crate) fn has_limit(&self) -> bool {
        self.state.limit.is_some()
    }

    pub(crate) fn has_stopped(&self) -> bool {
        self.state.stopped_at.get().is_some()
    }

    /// Fails with `Error::Stopped` once the solve must end, without asking the callback.
    pub(crate) fn check(&self) -> Result<()> {
        let State { start, limit, stopped_at, is_finished, .. } = &*self.state;
        if is_finished.load(Relaxed) {
            return Ok(());
        }
        if let Some(limit) = limit.filter(|&limit| start.elapsed() >= limit) {
            stopped_at.get_or_init(|| limit);
        }
        let is_in_grace =
            |stop: Duration| start.elapsed() < stop.mul_f64(1.0 + GRACE_SHARE) + GRACE;
        match stopped_at.get() {
            Some(&stop) if !(self.is_lenient && is_in_grace(stop)) => Err(Error::Stopped),
            _ => Ok(()),
        }
    }

    /// The same, after reporting progress if this is the solving thread.
    pub(crate) fn poll(&self) -> Result<()> {
        self.check()?;
        let callback = lock(&self.state.callback).clone();
        if let Some(callback) = callback
            && !self.has_stopped()
            && thread::current().id() == self.state.thread
            && callback(&self.progress()).is_break()
        {
            self.state.stopped_at.get_or_init(|| self.state.start.elapsed());
            return self.check();
        }
        Ok(())
    }

    /// Polls between two calls of the user's code, which may take nanoseconds or seconds.
    pub(crate) fn poll_often(&self) -> Result<()> {
        let State { start, has_callback, next_report, thread, .. } = &*self.state;
        let now = || start.elapsed().as_millis() as u64;
        if *has_callback && now() >= next_report.load(Relaxed) && thread::current().id() == *thread
        {
            next_report.store(now() + REPORT_MILLISECONDS, Relaxed);
            return self.poll();
        }
        self.check()
    }

    /// Counts one more program, and polls.
    pub(crate) fn tick(&self) -> Result<()> {
        lock(&self.state.progress).iterations += 1;
        self.poll()
    }
}

impl fmt::Debug for Clock {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.progress().fmt(formatter)
    }
}
