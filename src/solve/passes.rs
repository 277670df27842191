//! Runs a method again where the first run shows that the variables' sizes were misjudged.

use std::sync::Arc;

use super::search::{Candidate, Search};
use super::settings::Method;
use super::{adaptive, grid, unbounded};
use crate::engine::{self, Context};
use crate::error::{Error, Result};
use crate::reduction::Instance;

const MAX_PASSES: usize = 6;
const NO_POINT: &str = "no start of the search led to a point that passes the check";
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
    context: &Context,
) -> Result<Findings> {
    // A second pass would spend the confidence of the same draws again.
    let is_tested =
        (0..instance.definition.chances.len()).any(|index| adaptive::is_tested(&instance, index));
    let passes = if is_tested { 1 } else { MAX_PASSES };
    let (mut best, mut failure): (Option<Candidate>, Option<Error>) = (None, None);
    let mut bounds = Vec::new();
    for pass in 1..=passes {
        let mut search =
            Search { public: true, best: best.clone(), ..Search::new(&instance, context, seed) };
        match once(&mut search, method) {
            // A checked point outranks a solver's claim that there is none.
            Err(error @ (Error::Stopped | Error::Infeasible)) => failure = failure.or(Some(error)),
            Err(error) => return Err(error),
            Ok(()) => {
                failure = failure.or(search.setback.take()).or(Some(Error::not_found(NO_POINT)))
            }
        }
        let extent = search.best.as_ref().map(|best| instance.extent(&best.point));
        let misjudged = extent.is_some_and(|extent| {
            extent > MISJUDGED || (extent > 0.0 && extent < MISJUDGED.recip())
        });
        let gained = best.zip(search.best.as_ref()).is_none_or(|(old, new)| {
            new.cost < old.cost - context.tolerance * new.base.cost_unit(&new.point)
        });
        let is_open = search.is_convex && !search.is_proved() && !engine::is_exhausted(context);
        let is_last = pass == passes || context.clock.has_stopped();
        if !misjudged || is_last {
            bounds.push(search.bound);
        }
        best = search.best;
        let next = match &best {
            Some(best)
                if (misjudged && (gained || bounds.is_empty()))
                    || (is_open && (gained || extent == Some(0.0))) =>
            {
                Some(instance.refitted(&best.point))
            }
            // Where the coefficients allow two readings, a proof in one may be blind to the other.
            _ => instance.with_other_magnitudes(),
        };
        match next {
            Some(next) if !is_last => instance = next,
            _ => break,
        }
    }
    let Some(best) = best else {
        return Err(failure.filter(|_| !context.clock.has_stopped()).unwrap_or(Error::Stopped));
    };
    // A bound that a checked point beats came from units in which the engine could not see.
    let unit = best.base.cost_unit(&best.point);
    let bound = bounds
        .into_iter()
        .filter(|bound| *bound <= best.cost + context.tolerance * unit)
        .fold(f64::NEG_INFINITY, f64::max);
    Ok(Findings {
        instance: Arc::new(instance),
        gap: (best.cost - bound).max(0.0) / unit,
        best,
        bound,
    })
}

fn once(search: &mut Search, method: Method) -> Result<()> {
    let ending = match method {
        Method::Adaptive => adaptive::run(search),
        Method::Grid { intervals } => grid::run(search, intervals),
    };
    search.tolerate(ending)?;
    if search
        .best
        .as_ref()
        .map_or(search.escaped, |best| search.instance.extent(&best.point) > MISJUDGED)
    {
        let attempt = unbounded::settle(search);
        search.tolerate(attempt)?;
    }
    Ok(())
}
