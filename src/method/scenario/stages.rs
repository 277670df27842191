//! One start on a table: descents on ever less smoothing, then exact programs on the kept scenarios.

use super::handler::selections;
use super::screening::{Screens, large_tables};
use super::{exchange, moves};
use crate::engine::tolerance::{FEASIBILITY, STRICT};
use crate::engine::{Program, Row};
use crate::error::Result;
use crate::law::ChanceRow;
use crate::method::local::{Approximation, Attempt, Iterate, StopRule, descend, models_at};
use crate::method::search::{Incumbent, Search};
use crate::numeric::affine;

/// A descent at one stage. Its optimum is only a start for the next, so a few steps do.
const SMOOTHED: StopRule = StopRule { steps: 6, precision: 1e-4 };
/// Its programs are solved coarsely if the relative gap is at least this, a thousand times their own.
const MIN_COARSE_GAP: f64 = 0.1;
/// With integers each step is a branch and bound.
const SMOOTHED_INTEGER: StopRule = StopRule { steps: 3, precision: 1e-4 };
/// Multiplications for the moves of integers over all starts.
const MOVE_BUDGET: u64 = 300_000_000;
/// Multiplications for the exchange heuristic over all starts: about a tenth of a second.
const EXCHANGE_BUDGET: u64 = 120_000_000;
/// The rounds of the exchange heuristic at each start.
const EXCHANGE_ROUNDS: u64 = 2;
/// Rounds of choosing the worst scenarios anew. Each gains less than the last.
const MAX_ROUNDS: usize = 12;

/// The end of the descents from `models`, which are of this `stage`, through all later stages, and their screens.
fn descend_by_stages(
    search: &mut Search,
    relaxation: &Program,
    open: &[usize],
    (mut models, first): (Vec<Approximation>, usize),
) -> Result<Option<(Iterate, Screens)>> {
    // Where nearly all of the cost is settled, a few digits would miss what the scenarios decide.
    let has_wide_gap =
        |best: &Incumbent| best.cost - search.bound.cost >= MIN_COARSE_GAP * best.unit();
    let is_coarse = search.incumbent.as_ref().is_some_and(has_wide_gap);
    let (problem, continuous) = (search.problem, Program { is_coarse, ..relaxation.relaxed() });
    let (large, mut hint) = (large_tables(problem, relaxation, open), Vec::new());
    // The conservative plan is near enough to the first start's optimum for screening.
    let is_near = first == 0 && !large.is_empty() && !search.has_searched_plan();
    if let Some(best) = search.incumbent.as_ref().filter(|_| is_near) {
        let screens = Screens::new(problem, relaxation, &large, &best.values)?;
        models = models_at(problem, screens.apply(problem.views(open, first)?), &best.values)?;
        hint.clone_from(&best.values);
    }
    let mut can_sharpen = models.iter().any(|model| model.view().can_sharpen);
    let Some(mut iterate) = descend(search, &continuous, models, &hint, SMOOTHED)? else {
        return Ok(None);
    };
    let large = if can_sharpen { &large[..] } else { &[] };
    let (screens, mut stage) = (Screens::new(problem, relaxation, large, &iterate.point)?, first);
    while can_sharpen {
        stage += 1;
        let views = screens.apply(problem.views(open, stage)?);
        can_sharpen = views.iter().any(|view| view.can_sharpen);
        let models = iterate.retaken(problem, views)?;
        iterate =
            descend(search, &continuous, models, &iterate.point, SMOOTHED)?.unwrap_or(iterate);
    }
    Ok(Some((iterate, screens)))
}

/// Returns the cost of the best point that it offers.
pub(crate) fn run(
    search: &mut Search,
    relaxation: &Program,
    attempt: Attempt,
) -> Result<Option<f64>> {
    let Attempt { models, number, starts, mut generator } = attempt;
    let (problem, clock, generator) = (search.problem, &search.context.clock, &mut generator);
    let open: Vec<usize> = models.iter().map(|model| model.view().index()).collect();
    let start = (models, usize::from(number > 0));
    let Some((mut iterate, screens)) = descend_by_stages(search, relaxation, &open, start)? else {
        return Ok(None);
    };
    // Every other start lets the smooth model choose the integers, unless their own moves will.
    let rows = open.iter().flat_map(|&index| &problem.chance(index).0.rows);
    let is_integral = relaxation.has_integers()
        && rows.flat_map(ChanceRow::variables).all(|index| relaxation.columns[index].integer);
    if relaxation.has_integers() && !is_integral && number.is_multiple_of(2) {
        iterate =
            descend(search, relaxation, iterate.models.clone(), &iterate.point, SMOOTHED_INTEGER)?
                .unwrap_or(iterate);
    }
    let mut frozen = relaxation.clone();
    let exact = iterate.models.iter().filter(|model| !model.view().is_smoothed());
    exact.for_each(|model| model.write_frozen(&mut frozen, 0.0));
    let (mut point, mut is_feasible) = (iterate.point, false);
    // Integers may prefer the scenarios of the smooth point, and a stopped solve needs an early answer.
    // Otherwise only the last point is checked.
    let is_eager = relaxation.has_integers() || search.incumbent.is_none();
    for round in u64::from(!is_eager)..=EXCHANGE_ROUNDS {
        if is_integral && is_feasible {
            break;
        }
        let mut proposal = point.clone();
        if round > 0 {
            let tables = screens.selections(problem, relaxation, &open, &point);
            let budget = EXCHANGE_BUDGET / starts as u64 / EXCHANGE_ROUNDS;
            let program = if is_feasible && round > 1 {
                frozen.with_integers_at(&point)
            } else {
                frozen.clone()
            };
            match exchange::improve(&program, &tables, &point, budget, generator, clock) {
                Some(better) => proposal = better,
                None if is_feasible => break,
                None => {}
            }
        }
        let rounds = if is_integral { 1 } else { MAX_ROUNDS };
        let is_screened = !is_eager && !screens.is_empty() && round < EXCHANGE_ROUNDS;
        let seen = if is_screened { &screens } else { &Screens::default() };
        let next = solve_on_kept(search, &frozen, (&open, seen), &proposal, rounds);
        if next.is_err() && is_feasible {
            search.offer(relaxation, &open, &point)?;
        }
        if let Some(next) = next? {
            if is_eager {
                search.offer(relaxation, &open, &next)?;
            }
            let gain = relaxation.cost(&point) - relaxation.cost(&next);
            let is_stalled =
                is_feasible && gain <= search.context.tolerance * relaxation.cost_unit(&next);
            if !is_feasible || gain > 0.0 {
                (point, is_feasible) = (next, !is_screened);
            }
            if is_stalled && !relaxation.has_integers() {
                break;
            }
        }
    }
    if is_feasible && !is_eager {
        search.offer(relaxation, &open, &point)?;
    }
    if is_feasible && relaxation.has_integers() {
        let (tables, budget) =
            (selections(problem, relaxation, &open, &point), MOVE_BUDGET / starts as u64);
        if let Some(better) = moves::improve(&frozen, &tables, &point, budget, generator, clock) {
            search.offer(relaxation, &open, &better)?;
            point = better;
        }
    }
    Ok(is_feasible.then(|| relaxation.cost(&point)))
}

/// Offers the local optimum near a point, where only tables are open, and returns its cost.
pub(crate) fn near(
    search: &mut Search,
    relaxation: &Program,
    point: &[f64],
) -> Result<Option<f64>> {
    let open = &search.problem.open;
    let attempt = solve_on_kept(search, relaxation, (open, &Screens::default()), point, MAX_ROUNDS);
    let Some(next) = search.tolerate(attempt)?.flatten() else { return Ok(None) };
    search.offer(relaxation, open, &next).map(|()| Some(relaxation.cost(&next)))
}

/// Improves the incumbent to such a local optimum, if there are no integer variables.
pub(super) fn reselect(search: &mut Search, relaxation: &Program) -> Result<()> {
    let point = search.incumbent.as_ref().map(|best| best.values.clone());
    match point.filter(|_| !search.is_proved() && !relaxation.has_integers()) {
        Some(point) => near(search, relaxation, &point).map(|_| ()),
        None => Ok(()),
    }
}

/// The best point for the scenarios that are kept at `point`, repeated while a new selection gains.
fn solve_on_kept(
    search: &mut Search,
    relaxation: &Program,
    (open, screens): (&[usize], &Screens),
    point: &[f64],
    rounds: usize,
) -> Result<Option<Vec<f64>>> {
    let (mut best, mut dropped): (Option<Vec<f64>>, Vec<Vec<bool>>) = (None, Vec::new());
    // The check wants room for the rounding of random coefficients. To repair that would take several passes.
    let is_large = !large_tables(search.problem, relaxation, open).is_empty();
    let margin = if is_large && search.problem.has_random_coefficients() { STRICT } else { 0.0 };
    for _ in 0..rounds {
        let from = best.as_deref().unwrap_or(point);
        let mut tables = screens.selections(search.problem, relaxation, open, from);
        if best.is_some() && tables.iter().map(|table| &table.dropped).eq(&dropped) {
            break;
        }
        dropped = tables.iter().map(|table| table.dropped.clone()).collect();
        let mut nearest = |point: &[f64], least: f64| -> Vec<_> {
            let rows = tables.iter_mut().flat_map(|selection| selection.nearest(point, least));
            let inside = |row: Row| Row {
                upper: row.upper - margin * affine::size(&row.terms, point),
                ..row
            };
            rows.map(inside).collect()
        };
        let mut program = relaxation.clone();
        program.rows.extend(nearest(from, f64::NEG_INFINITY));
        let next =
            match search.solve_lazily(&mut program, |_, point| Ok(nearest(point, FEASIBILITY))) {
                Ok(Some(next)) => next,
                Err(error) if best.is_none() => return Err(error),
                _ => break,
            };
        let gain = relaxation.cost(from) - relaxation.cost(&next);
        let is_done = gain.abs() <= search.context.tolerance * relaxation.cost_unit(&next);
        if best.is_none() || gain > 0.0 {
            best = Some(next);
        }
        if is_done {
            break;
        }
    }
    Ok(best)
}
