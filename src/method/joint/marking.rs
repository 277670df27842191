//! The samples behind statistically valid cuts.

use super::sides::Sides;
use crate::error::Result;
use crate::law::Purpose;
use crate::numeric::vector::dot_at;
use crate::union::{HalfSpace, Mark, Marks, Union};

/// The safest rows, up to this share of the risk in total, are left out.
const NEGLIGIBLE_RISK: f64 = 1e-3;
/// Plain Monte Carlo takes enough samples to expect this many failures, but no more than the test takes.
const FAILURES: f64 = 30_000.0;

/// Fresh samples, each marked with the side that it breaks most at `limits`. One that is marked with a side
/// and lies below its floor may be left out.
pub(super) fn marks(
    sides: &Sides,
    limits: &[f64],
    floors: &[f64],
    purpose: Purpose,
) -> Result<Marks> {
    let (chance, source) = (sides.prepared.chance(), sides.prepared.source());
    let (budget, spaces) = (1.0 - chance.probability, sides.half_spaces(limits));
    if let (Some(parts), Some(estimates)) = (source.parts(chance), &source.estimates) {
        let union = Union::new(&parts, spaces, NEGLIGIBLE_RISK * budget);
        return estimates.with_draws(purpose, |draws| union.marks(draws));
    }
    let draws = source.holdout()?.redrawn(purpose, (FAILURES / budget) as usize)?;
    let weight = (draws.count as f64).recip();
    let mark = |draw: &[f64]| {
        let excess =
            |space: &HalfSpace| dot_at(space.direction, space.components, draw) - space.limit;
        let standard =
            spaces.iter().zip(&sides.list).map(|(space, side)| excess(space) / side.deviation);
        let (row, worst) = standard.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let excess = worst * sides.list[row].deviation;
        let is_above_floor = excess.is_finite() && limits[row] + excess > floors[row];
        is_above_floor.then_some(Mark { row, excess, weight })
    };
    let mut list = Vec::new();
    let task =
        |block: &[f64]| block.chunks_exact(source.law.dimension()).filter_map(mark).collect();
    draws.visit(&source.clock, task, |marks: Vec<Mark>| list.extend(marks))?;
    Ok(Marks { list, failures: budget * draws.count as f64 })
}
