//! Runs a method again where the first run shows that the variables' sizes were misjudged.

use std::sync::Arc;

use super::search::{Candidate, Search};
use super::settings::Method;
use super::{adaptive, grid, unbounded};
use crate::engine::{self, Watch};
use crate::error::{Error, Result};
use crate::reduction::Instance;

const MAX_PASSES: usize = 6;
/// A point whose largest variable is this many times above or below its magnitude was solved in the wrong units.
const MISJUDGED: f64 = 200.0;

/// What all the passes found.
pub(super) struct Findings {
    pub(super) instance: Arc<Instance>,
    pub(super) best: Candidate,
    pub(super) bound: f64,
    pub(super) gap: f64,
}

pub(super) fn run(
    mut instance: Instance,
    method: Method,
    seed: u64,
    watch: &Watch,
) -> Result<Findings> {
    // A second pass would spend the confidence of the same draws again.
    let is_tested =
        (0..instance.definition.chances.len()).any(|index| adaptive::is_tested(&instance, index));
    let (mut best, mut first_error): (Option<Candidate>, Option<Error>) = (None, None);
    let mut passes_left = if is_tested { 1 } else { MAX_PASSES };
    loop {
        passes_left -= 1;
        let mut search =
            Search { public: true, best: best.clone(), ..Search::new(&instance, watch, seed) };
        let ending = once(&mut search, method);
        let gained = best.as_ref().is_none_or(|best| {
            search.ceiling() < best.cost - 2.0 * watch.tolerance * best.base.cost_unit(&best.point)
        });
        let (bound, gap, should_close) = (
            search.bound,
            search.gap_to(search.bound),
            search.is_convex && !search.is_proved() && !engine::is_exhausted(watch),
        );
        let error = ending.err().or(watch.has_stopped().then_some(Error::Stopped));
        let setback = search.setback;
        best = search.best;
        let may_repeat = passes_left > 0 && !watch.has_stopped();
        match (&best, error) {
            // A checked point outranks a solver's claim that there is none.
            (Some(found), None | Some(Error::Stopped | Error::Infeasible)) => {
                let extent = instance.extent(&found.point);
                let misjudged = extent > MISJUDGED || (extent > 0.0 && extent < MISJUDGED.recip());
                let next = match misjudged || (should_close && (gained || extent == 0.0)) {
                    true => Some(instance.refitted(&found.point)),
                    false => instance.with_other_magnitudes().filter(|_| should_close),
                };
                match next.filter(|_| may_repeat) {
                    Some(next) => instance = next,
                    None => {
                        return Ok(Findings {
                            instance: Arc::new(instance),
                            best: found.clone(),
                            bound,
                            gap,
                        });
                    }
                }
            }
            (None, error @ (None | Some(Error::Infeasible))) => {
                let fallback = || {
                    setback.unwrap_or_else(|| {
                        Error::not_found(
                            "no start of the search led to a point that passes the check",
                        )
                    })
                };
                let error = first_error.take().unwrap_or_else(|| error.unwrap_or_else(fallback));
                match instance.with_other_magnitudes().filter(|_| may_repeat) {
                    Some(other) => (instance, first_error) = (other, Some(error)),
                    None => return Err(error),
                }
            }
            (_, Some(error)) => return Err(error),
        }
    }
}

fn once(search: &mut Search, method: Method) -> Result<()> {
    let ending = match method {
        Method::Adaptive => adaptive::run(search),
        Method::Grid { intervals } => grid::run(search, intervals),
    };
    search.tolerate(ending)?;
    let at_edge =
        search.best.as_ref().is_none_or(|best| search.instance.extent(&best.point) > MISJUDGED);
    if search.escaped && at_edge && !search.is_proved() {
        let attempt = unbounded::settle(search);
        search.tolerate(attempt)?;
    }
    Ok(())
}
