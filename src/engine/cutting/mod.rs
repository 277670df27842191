//! Solves a continuous program with lazy terms, by cutting planes (Kelley, 1960).
//!
//! Tangents alone crawl in many dimensions. So a descent first finds a point near the optimum. There a
//! piecewise linear term gets rows for its nearest kinks, and a smooth one gets its cuts.

mod descent;
mod master;

use super::choice::Engine;
use super::clock::Clock;
use super::program::{Aggregation, LazyTerm, Probe, Program, Row};
use super::routing;
use super::session::{Demand, Optimum, Outcome, Session};
use super::tolerance::{RESOLVED, USABLE};
use crate::error::{Error, Result};
use crate::numeric::vector::between;
use master::Master;

/// A term that bends in more directions than this needs more than tangents.
const FEW_DIMENSIONS: usize = 4;
/// The rounds of cuts that any program is allowed.
const MIN_ROUNDS: usize = 200;
/// Further rounds for each dimension of the widest term.
const ROUNDS_PER_DIMENSION: usize = 12;
/// Cuts near the centre may lose this share of the gap tolerance.
const LOSS: f64 = 0.1;
/// Such a cut is deep enough if it removes this share of what it would if the term were quadratic.
const DEPTH: f64 = 0.1;
/// After one that is too shallow, the next is tried this many times further from the centre.
const WIDENING: f64 = 6.0;

pub(crate) struct Cutting {
    pub(super) demand: Demand,
    pub(super) engine: Engine,
}

fn is_wide(term: &LazyTerm) -> bool {
    term.function.dimension() > FEW_DIMENSIONS
}

impl Cutting {
    /// The outcome is that of a relaxation, so its certificate holds for the program too. Its multipliers
    /// are those of the program's own rows.
    pub(super) fn solve(&self, program: &Program, clock: &Clock) -> Result<Outcome> {
        let session = |program: &Program| routing::session(program, self.demand, self.engine);
        let mut master = Master::new(program, &session, clock)?;
        let wide: Vec<usize> =
            (0..program.lazy.len()).filter(|&own| is_wide(&program.lazy[own])).collect();
        let center = descent::run(&mut master, &wide, self.demand.gap)?;
        master.early = master.relaxation.rows.len();
        let mut aggregations: Vec<Option<Box<dyn Aggregation>>> =
            program.lazy.iter().map(|_| None).collect();
        if let Some(center) = &center {
            wide.iter().for_each(|&own| {
                aggregations[own] = program.lazy[own].function.aggregation(Some(center))
            });
        }
        let widest = program.lazy.iter().map(|term| term.function.dimension()).max().unwrap_or(0);
        let (mut warm, mut last): (Option<Session>, Option<Optimum>) = (None, None);
        for _ in 0..MIN_ROUNDS + ROUNDS_PER_DIMENSION * widest {
            let outcome = match clock.tick().and_then(|()| master.solve(&aggregations, &mut warm)) {
                Err(Error::Stopped | Error::Engine { .. }) if master.best.is_some() => break,
                outcome => outcome?,
            };
            let mut optimum = match outcome {
                Outcome::Solved(optimum) => optimum,
                Outcome::Unbounded(ray) if master.cut_off(&ray)? => continue,
                ending => return Ok(ending),
            };
            let (point, tangents) = (&optimum.point, master.visit(&optimum.point)?);
            let mut cuts = Vec::new();
            for ((term, tangent), aggregation) in
                program.lazy.iter().zip(tangents).zip(&mut aggregations)
            {
                if program.row_violation(&tangent, point) > RESOLVED {
                    let near = center.as_deref().filter(|_| is_wide(term) && aggregation.is_none());
                    let near = near
                        .map(|center| self.cut_near(program, term, center, point))
                        .transpose()?;
                    aggregation.iter_mut().for_each(|own| own.refine(point));
                    let further = term.function.further_cuts(point, point[term.variable]);
                    cuts.extend(further.into_iter().map(|cut| Row::below(cut, term.variable)));
                    cuts.push(near.flatten().unwrap_or(tangent));
                }
            }
            if cuts.is_empty() {
                return Ok(Outcome::Solved(optimum));
            }
            if let Some(last) = last.take().filter(|last| last.bound > optimum.bound) {
                (optimum.bound, optimum.multipliers) = (last.bound, last.multipliers);
            }
            let is_closed = master.gap(optimum.bound) <= self.demand.gap;
            last = Some(optimum);
            if is_closed || !master.add(cuts) {
                break;
            }
        }
        let (bound, multipliers) = last.as_ref().map_or_else(
            || (f64::NEG_INFINITY, Default::default()),
            |last| (last.bound, last.multipliers.clone()),
        );
        let nearly = last.map(|last| master.tightened(&last.point)).transpose()?;
        let nearly = nearly.filter(|point| program.violation(point) <= USABLE);
        // A point that nearly holds is for the repair, if no good one holds already.
        let is_closed = master.gap(bound) <= self.demand.gap;
        match master.best.take_if(|_| is_closed).or(nearly).or(master.best) {
            Some(point) => Ok(Outcome::Solved(Optimum { point, bound, multipliers })),
            None => Err(Error::engine("its cuts for a convex term did not converge")),
        }
    }

    /// A cut that `point` violates, from as near to the `center` as gives a deep one. The bound loses the
    /// square of that distance.
    fn cut_near(
        &self,
        program: &Program,
        term: &LazyTerm,
        center: &[f64],
        point: &[f64],
    ) -> Result<Option<Row>> {
        let (near, excess) =
            (term.cut(Probe::Point(center))?, term.cut(Probe::Point(point))?.excess(point));
        let size = program.cost_unit(center).min(program.row_scale(&near.terms));
        let mut share = (LOSS * self.demand.gap * size / (excess - near.excess(point))).sqrt();
        while share < 1.0 {
            let cut = term.cut(Probe::Point(&between(center, point, share)))?;
            if cut.excess(point) >= DEPTH * share * excess
                && program.row_violation(&cut, point) > 10.0 * RESOLVED
            {
                return Ok(Some(cut));
            }
            share = (share * WIDENING).max(RESOLVED);
        }
        Ok(None)
    }
}
