//! Calls into a solver that may panic or never return, and cannot be interrupted.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::clock::Clock;
use crate::error::Result;

/// How often the clock is read during a call.
const GLANCE: Duration = Duration::from_millis(10);

pub(super) struct Watch {
    patience: Duration,
    /// The threads that may still run, with their starts.
    workers: Mutex<Vec<(JoinHandle<()>, Instant)>>,
}

impl Watch {
    pub(super) const fn new(patience: Duration) -> Self {
        Self { patience, workers: Mutex::new(Vec::new()) }
    }

    /// What `call` returns on a thread of its own, unless it panics or outlasts the patience.
    /// While such a call still runs no other begins, so they cannot pile up.
    pub(super) fn run<T: Send + 'static>(
        &self,
        clock: &Clock,
        call: impl FnOnce() -> T + Send + 'static,
    ) -> Result<Option<T>> {
        let (sender, receiver) = mpsc::channel();
        let Some(start) = self.spawn(move || drop(sender.send(call()))) else { return Ok(None) };
        while start.elapsed() < self.patience {
            match receiver.recv_timeout(GLANCE) {
                Err(RecvTimeoutError::Timeout) => clock.poll_often()?,
                ending => return Ok(ending.ok()),
            }
        }
        Ok(None)
    }

    fn spawn(&self, work: impl FnOnce() + Send + 'static) -> Option<Instant> {
        let mut workers = self.workers.lock().unwrap_or_else(PoisonError::into_inner);
        workers.retain(|(worker, _)| !worker.is_finished());
        if workers.iter().any(|(_, start)| start.elapsed() >= self.patience) {
            return None;
        }
        let (worker, start) = (thread::Builder::new().spawn(work).ok()?, Instant::now());
        workers.push((worker, start));
        Some(start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;

    const LONG: Duration = Duration::from_secs(600);

    #[test]
    fn a_panic_gives_nothing_and_the_next_call_runs() {
        let (watch, clock) = (Watch::new(LONG), Clock::unlimited());
        assert_eq!(watch.run(&clock, || -> u8 { panic!("a singular basis") }), Ok(None));
        assert_eq!(watch.run(&clock, || 7), Ok(Some(7)));
    }

    #[test]
    fn an_endless_call_is_left_and_bars_others() {
        let (watch, clock) = (Watch::new(3 * GLANCE), Clock::unlimited());
        let (_release, endless) = mpsc::channel::<()>();
        assert_eq!(watch.run(&clock, move || endless.recv().is_ok()), Ok(None));
        assert_eq!(watch.run(&clock, || 7), Ok(None));
    }

    #[test]
    fn a_time_limit_ends_the_wait() {
        let (watch, clock) = (Watch::new(LONG), Clock::start(Some(GLANCE), None));
        let (_release, endless) = mpsc::channel::<()>();
        assert_eq!(watch.run(&clock, move || endless.recv().is_ok()), Err(Error::Stopped));
    }
}
