//! Outer approximation of convex chance constraints: a master program gains cuts until its bound
//! meets the incumbent.

use std::collections::VecDeque;

use super::descent::Iterate;
use super::dispatch::{self, WarmStart};
use super::neighbours;
use super::polish::polish;
use super::state::{HORIZON, Search};
use crate::engine::{Outcome, Program, Row};
use crate::error::{Error, Result};
use crate::numeric::parallel;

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
pub(crate) fn prove(search: &mut Search, relaxation: &Program) -> Result<()> {
    let open = &search.problem.open[..];
    let mut master = relaxation.clone();
    if let Some(best) = &search.incumbent {
        master.hint.clone_from(&best.values);
        for &index in open {
            master.rows.extend(search.problem.handler(index).tangent(&best.values)?);
        }
    }
    if relaxation.has_integers() {
        master.rows = tighten(search, relaxation, open, master.relaxed(), ROOT_ROUNDS)?;
    }
    tighten(
        search,
        relaxation,
        open,
        master,
        MIN_ROUNDS + ROUNDS_PER_VARIABLE * relaxation.columns.len(),
    )
    .map(|_| ())
}

/// Adds cuts to a master for some rounds, and returns its rows.
fn tighten(
    search: &mut Search,
    relaxation: &Program,
    open: &[usize],
    mut master: Program,
    rounds: usize,
) -> Result<Vec<Row>> {
    let (columns, is_final) =
        (master.columns.clone(), master.has_integers() == relaxation.has_integers());
    let unboxed = |master: &Program| Program { columns: columns.clone(), ..master.clone() };
    let mut warm = WarmStart::default();
    let extent = |point: &[f64]| relaxation.extent(point).max(1.0);
    let mut radius: Option<f64> = None;
    let in_use = |point: &[f64]| point.iter().filter(|&&value| value != 0.0).count();
    let mut next_descent =
        search.incumbent.as_ref().map_or(4, |best| 16 + 6 * in_use(&best.values));
    for round in 1..=rounds {
        let mut widen = true;
        if let Some(best) = &search.incumbent {
            master.hint.clone_from(&best.values);
        }
        match warm.solve(&master, search.context)? {
            Outcome::Infeasible(_) if radius.is_none() => return Err(Error::Infeasible),
            Outcome::Infeasible(_) | Outcome::Unbounded(_) => {}
            Outcome::Solved(optimum) => {
                // A convex program's optimum inside a box is its optimum without the box.
                if radius.is_none_or(|radius| {
                    extent(&optimum.point) < radius / 2.0 && !relaxation.has_integers()
                }) {
                    search.raise_bound(optimum.bound);
                }
                let anchor = search
                    .incumbent
                    .as_ref()
                    .filter(|_| !relaxation.has_integers())
                    .map(|best| &best.values[..]);
                let (problem, tolerance) = (search.problem, search.context.tolerance);
                let cuts = parallel::map(open.len(), |place| {
                    problem.handler(open[place]).cut(relaxation, &optimum.point, anchor, tolerance)
                });
                let cuts: Vec<Row> =
                    cuts.into_iter().filter_map(Result::transpose).collect::<Result<_>>()?;
                if is_final && cuts.is_empty() {
                    search.offer(relaxation, open, &optimum.point)?;
                } else if is_final
                    && !search.is_proved()
                    && (round >= next_descent || relaxation.has_integers())
                {
                    next_descent = 2 * round;
                    let attempt = descend_from(
                        search,
                        &relaxation.with_integers_at(&optimum.point),
                        open,
                        &optimum.point,
                    );
                    search.tolerate(attempt)?;
                }
                widen = cuts.is_empty() || optimum.bound >= search.cutoff();
                if search.is_proved()
                    || (widen && radius.is_none())
                    || search.context.budget.is_spent()
                {
                    break;
                }
                master.rows.extend(cuts);
                if master.has_integers() {
                    explore(search, relaxation, open, &mut master, optimum.point)?;
                }
            }
        }
        if widen {
            if radius.is_some() {
                match dispatch::solve(&unboxed(&master), search.context)? {
                    Outcome::Solved(optimum) => search.raise_bound(optimum.bound),
                    Outcome::Infeasible(_) => return Err(Error::Infeasible),
                    Outcome::Unbounded(_) => search.was_boxed = true,
                }
            }
            if search.is_proved() || radius.is_some_and(|radius| radius >= HORIZON) {
                break;
            }
            let wider = BOX
                * radius.unwrap_or_else(|| {
                    search.incumbent.as_ref().map_or(1.0, |best| extent(&best.values))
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
    relaxation: &Program,
    open: &[usize],
    master: &mut Program,
    point: Vec<f64>,
) -> Result<()> {
    let mut queue = VecDeque::from([point]);
    let mut visits = 0;
    while let Some(center) = queue.pop_front() {
        search.context.clock.poll()?;
        for point in neighbours::better(master, &center, search.cutoff()) {
            if relaxation.cost(&point) >= search.cutoff() || master.violation(&point) > Row::HOLDS {
                continue;
            }
            visits += 1;
            if visits > MAX_VISITS {
                return Ok(());
            }
            let cuts = open.iter().filter_map(|&index| {
                search.problem.handler(index).cut(relaxation, &point, None, 0.0).transpose()
            });
            let cuts: Vec<Row> = cuts.collect::<Result<_>>()?;
            if cuts.is_empty() {
                search.offer(relaxation, open, &point)?;
            }
            master.rows.extend(cuts);
            queue.push_back(point);
        }
    }
    Ok(())
}

fn descend_from(
    search: &mut Search,
    relaxation: &Program,
    open: &[usize],
    point: &[f64],
) -> Result<()> {
    if relaxation.columns.iter().all(|column| column.lower == column.upper) {
        return Ok(());
    }
    let models = search.problem.models_at(search.problem.views(open, 0)?, point)?;
    polish(search, relaxation, Iterate { point: point.to_vec(), models, excess: f64::INFINITY })
}
