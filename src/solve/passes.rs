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
    let mut bound = f64::NEG_INFINITY;
    for pass in 1..=passes {
        let mut search =
            Search { public: true, best: best.clone(), ..Search::new(&instance, context, seed) };
        search.raise_bound(bound);
        match once(&mut search, method) {
            // A checked point outranks a proof that there is none in exact arithmetic.
            Err(error @ (Error::Stopped | Error::Infeasible)) => failure = failure.or(Some(error)),
            Err(error) => return Err(error),
            Ok(()) => {
                failure = failure.or(search.setback.take()).or(Some(Error::not_found(NO_POINT)))
            }
        }
        let is_settled =
            search.is_proved() || (search.best.is_none() && failure == Some(Error::Infeasible));
        let is_open = search.is_convex && !engine::is_exhausted(context);
        let gained = best.zip(search.best.as_ref()).is_none_or(|(old, new)| {
            new.cost < old.cost - context.tolerance * new.base.cost_unit(&new.point)
        });
        let rough = search.far_point.take();
        (best, bound) = (search.best, search.bound);
        if is_settled || pass == passes || context.clock.has_stopped() {
            break;
        }
        let point = best.as_ref().map(|best| &best.point).or(rough.as_ref());
        let misjudged = |point: &[f64]| {
            let extent = instance.extent(point);
            extent > MISJUDGED || (extent > 0.0 && extent < MISJUDGED.recip())
        };
        instance = match point
            .filter(|point| gained && (misjudged(point) || (is_open && best.is_some())))
        {
            Some(point) => instance.refitted(point),
            None => match instance.with_other_magnitudes() {
                Some(other) => other,
                None => break,
            },
        };
    }
    let Some(best) = best else {
        return Err(failure.filter(|_| !context.clock.has_stopped()).unwrap_or(Error::Stopped));
    };
    let unit = best.base.gap_unit(&best.point);
    // Only a point that leans on the check's tolerance can beat a bound, and then that says nothing.
    let bound =
        if bound <= best.cost + context.tolerance * unit { bound } else { f64::NEG_INFINITY };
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
    if search.bound.is_infinite()
        && search
            .best
            .as_ref()
            .map_or(search.escaped, |best| search.instance.extent(&best.point) > MISJUDGED)
    {
        let attempt = unbounded::settle(search);
        search.tolerate(attempt)?;
    }
    Ok(())
}
