//! Cuts at support points, which bound the optimum when every kernel is regular.
//!
//! A cut at the master's own answer is far from the best point and says little there. So each cut
//! is taken just beside the best point, toward that answer, and a few per variable close the gap.

use std::collections::VecDeque;

use super::descent::State;
use super::search::{HORIZON, Search};
use super::tangent::Model;
use super::{local, neighbours};
use crate::engine::{self, Outcome, Owner, Program, Row, WarmStart};
use crate::error::{Error, Result};
use crate::numeric::vector::{between, dot, largest};
use crate::numeric::{affine, parallel};
use crate::reduction::Instance;

/// The angle of a cut from the best point, over the root of the tolerance: its square is lost in the bound.
const ANGLE: f64 = 0.25;
/// A cut must remove this share of what it would on a round kernel, or it is taken further out.
const DEPTH: f64 = 0.1;
const WIDENING: f64 = 6.0;
/// A row with less excess than this share of its terms holds.
const HOLDS: f64 = 1e-10;
/// An unbounded master is kept within this many times the best point's extent, then this many times more.
const BOX: f64 = 100.0;
/// Rounds: this many, and this many per variable.
const MIN_ROUNDS: usize = 400;
const ROUNDS_PER_VARIABLE: usize = 12;
/// Rounds on the relaxation before integers come in.
const ROOT_ROUNDS: usize = 10;
/// Whole points looked at after each round of branching.
const MAX_VISITS: usize = 400;

/// Raises the search's bound until its best point is proved, improving that point where it can.
pub(super) fn prove(search: &mut Search, base: &Program, open: &[usize]) -> Result<()> {
    let mut master = base.clone();
    if let Some(best) = &search.best {
        master.hint.clone_from(&best.point);
        for &index in open {
            master.rows.extend(cut(
                search.instance,
                index,
                &search.instance.chance(index).0.rows[0].slope.at(&best.point),
            )?);
        }
    }
    if base.has_integers() {
        master.rows = tighten(search, base, open, master.relaxed(), ROOT_ROUNDS)?;
    }
    tighten(search, base, open, master, MIN_ROUNDS + ROUNDS_PER_VARIABLE * base.columns.len())
        .map(|_| ())
}

/// Adds cuts to a master for some rounds, and returns its rows.
fn tighten(
    search: &mut Search,
    base: &Program,
    open: &[usize],
    mut master: Program,
    rounds: usize,
) -> Result<Vec<Row>> {
    let (columns, is_final) =
        (master.columns.clone(), master.has_integers() == base.has_integers());
    let unboxed = |master: &Program| Program { columns: columns.clone(), ..master.clone() };
    let mut warm = WarmStart::default();
    let extent = |point: &[f64]| base.extent(point).max(1.0);
    let mut radius: Option<f64> = None;
    let in_use = |point: &[f64]| point.iter().filter(|&&value| value != 0.0).count();
    let mut next_descent = search.best.as_ref().map_or(4, |best| 16 + 6 * in_use(&best.point));
    for round in 1..=rounds {
        let mut widen = true;
        if let Some(best) = &search.best {
            master.hint.clone_from(&best.point);
        }
        match warm.solve(&master, search.context)? {
            Outcome::Infeasible(_) if radius.is_none() => return Err(Error::Infeasible),
            Outcome::Infeasible(_) | Outcome::Unbounded(_) => {}
            Outcome::Solved(optimum) => {
                // A convex program's optimum inside a box is its optimum without the box.
                if radius.is_none_or(|radius| {
                    extent(&optimum.point) < radius / 2.0 && !base.has_integers()
                }) {
                    search.raise_bound(optimum.bound);
                }
                let anchor = search
                    .best
                    .as_ref()
                    .filter(|_| !base.has_integers())
                    .map(|best| &best.point[..]);
                let (instance, angle) = (search.instance, ANGLE * search.context.tolerance.sqrt());
                let cuts = parallel::map(open.len(), |place| {
                    separate(instance, base, open[place], &optimum.point, anchor, angle)
                });
                let cuts: Vec<Row> =
                    cuts.into_iter().filter_map(Result::transpose).collect::<Result<_>>()?;
                if is_final && cuts.is_empty() {
                    search.offer(base, open, &optimum.point)?;
                } else if is_final
                    && !search.is_proved()
                    && (round >= next_descent || base.has_integers())
                {
                    next_descent = 2 * round;
                    let attempt = descend_from(
                        search,
                        &base.with_integers_at(&optimum.point),
                        open,
                        &optimum.point,
                    );
                    search.tolerate(attempt)?;
                }
                widen = cuts.is_empty() || search.gap_to(optimum.bound) <= search.context.tolerance;
                if search.is_proved()
                    || (widen && radius.is_none())
                    || engine::is_exhausted(search.context)
                {
                    break;
                }
                master.rows.extend(cuts);
                if master.has_integers() {
                    explore(search, base, open, &mut master, optimum.point)?;
                }
            }
        }
        if widen {
            if radius.is_some() {
                match engine::solve(&unboxed(&master), search.context)? {
                    Outcome::Solved(optimum) => search.raise_bound(optimum.bound),
                    Outcome::Infeasible(_) => return Err(Error::Infeasible),
                    Outcome::Unbounded(_) => search.escaped = true,
                }
            }
            if search.is_proved() || radius.is_some_and(|radius| radius >= HORIZON) {
                break;
            }
            let wider = BOX
                * radius.unwrap_or_else(|| {
                    search.best.as_ref().map_or(1.0, |best| extent(&best.point))
                });
            (radius, master, warm) =
                (Some(wider), unboxed(&master).boxed(wider), WarmStart::default());
        }
    }
    Ok(master.rows)
}

/// Cuts off or accepts the whole points around `point` that the master would find next.
fn explore(
    search: &mut Search,
    base: &Program,
    open: &[usize],
    master: &mut Program,
    point: Vec<f64>,
) -> Result<()> {
    let mut queue = VecDeque::from([point]);
    let mut visits = 0;
    while let Some(center) = queue.pop_front() {
        search.context.clock.poll()?;
        for point in neighbours::better(master, &center, search.ceiling()) {
            if base.cost(&point) >= search.ceiling() || master.violation(&point) > HOLDS {
                continue;
            }
            visits += 1;
            if visits > MAX_VISITS {
                return Ok(());
            }
            let cuts = open.iter().filter_map(|&index| {
                separate(search.instance, base, index, &point, None, 0.0).transpose()
            });
            let cuts: Vec<Row> = cuts.collect::<Result<_>>()?;
            if cuts.is_empty() {
                search.offer(base, open, &point)?;
            }
            master.rows.extend(cuts);
            queue.push_back(point);
        }
    }
    Ok(())
}

fn descend_from(search: &mut Search, base: &Program, open: &[usize], point: &[f64]) -> Result<()> {
    if base.columns.iter().all(|column| column.lower == column.upper) {
        return Ok(());
    }
    let (views, _) = local::stage(search.instance, open, 0)?;
    let models =
        views.iter().map(|view| Model::at(search.instance, view, point)).collect::<Result<_>>()?;
    local::finish(
        search,
        base,
        &views,
        State { point: point.to_vec(), models, excess: f64::INFINITY },
    )
}

/// The row at the support point of a direction, unless that is zero.
fn cut(instance: &Instance, index: usize, direction: &[f64]) -> Result<Option<Row>> {
    let (chance, source) = instance.chance(index);
    if largest(direction) == 0.0 {
        return Ok(None);
    }
    let outcome = source.support_point(&chance.rows[0], direction, chance.probability)?;
    Ok(Some(Row::at_most_zero(chance.rows[0].cut(&outcome), Owner::Chance(index))))
}

/// A cut that `point` breaks, as near to `anchor` as is useful; `None` if the constraint holds.
fn separate(
    instance: &Instance,
    base: &Program,
    index: usize,
    point: &[f64],
    anchor: Option<&[f64]>,
    angle: f64,
) -> Result<Option<Row>> {
    let (chance, source) = instance.chance(index);
    let row = &chance.rows[0];
    let mut direction = row.slope.at(point);
    let excess = row.offset.at(point) + source.quantile(row, &direction, chance.probability)?;
    let typical = row.cut(&source.typical(row));
    if excess <= HOLDS * (affine::size(&typical.terms, point) + base.reach(&typical.terms)) {
        return Ok(None);
    }
    if let Some(anchor) = anchor.map(|anchor| row.slope.at(anchor)) {
        let metric = source.metric(row);
        let (near, far) = (metric.whiten(&anchor), metric.whiten(&direction));
        let along = dot(&near, &far) / dot(&near, &near);
        let across = (dot(&far, &far) / dot(&near, &near) - along * along).max(0.0).sqrt();
        let mut share = angle / across;
        while share < 1.0 {
            match cut(instance, index, &between(&anchor, &direction, share))? {
                Some(cut) if cut.excess(point) >= DEPTH * share * excess => return Ok(Some(cut)),
                _ => share *= WIDENING,
            }
        }
    }
    // Where the row has no random part, every point of the kernel cuts alike.
    if largest(&direction) == 0.0 {
        direction[0] = 1.0;
    }
    cut(instance, index, &direction)
}
