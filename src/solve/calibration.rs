//! The one loop behind every statistical answer: fit, move the level, and test.
//!
//! The fitting sample alone gives a path of points, from very safe to bold. They are tested in that
//! order on the held-out draws, up to the first failure. An unsafe point is returned only if the
//! first unsafe one on the path passes its test, so the confidence holds for the whole path and
//! for all constraints at once.

use super::check::{self, Ground};
use super::descent::{Effort, State, descend};
use super::local;
use super::search::{Candidate, Search};
use super::smoothing::{Projection, Smoothing};
use super::tally::{self, Tally};
use super::tangent::Open;
use crate::engine::Program;
use crate::error::{Error, Result};
use crate::numeric::vector::between;
use crate::reduction::Instance;

/// The fit is smoothed by this many deviations over the fifth root of its expected failures: the
/// usual rate for a kernel estimate, with a factor wide enough not to chase single rows.
const SMOOTHING: f64 = 1.1;
const FIT: Effort = Effort { steps: 30, precision: 1e-6 };
const FIT_STARTS: usize = 4;
/// The corners of the path, in standard errors from the fit. Integers need them closer together.
const DISTANCES: [f64; 8] = [1.0, 2.0, 4.0, 8.0, 16.0, 64.0, 512.0, 8192.0];
const INTEGER_DISTANCES: [f64; 14] =
    [0.4, 0.8, 1.3, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0, 32.0, 64.0, 512.0, 8192.0];
/// The bold side ends after this many corners, or at this many deviations.
const BOLD_CORNERS: usize = 6;
const BOLDEST: f64 = 2.0;
/// The safe side ends at this many deviations.
const SAFEST: f64 = 30.0;
/// No tail is taken to be shorter than this many deviations.
const MIN_TAIL: f64 = 0.1;
/// Points tested on each leg.
const STEPS: usize = 32;
/// Halvings to find the safest feasible corner.
const HALVINGS: usize = 6;

/// Narrows down where `holds` turns false between `good` and `bad`, and returns the last good level.
pub(super) fn bisect(
    mut good: f64,
    mut bad: f64,
    halvings: usize,
    mut holds: impl FnMut(f64) -> Result<bool>,
) -> Result<f64> {
    for _ in 0..halvings {
        let middle = f64::midpoint(good, bad);
        *(if holds(middle)? { &mut good } else { &mut bad }) = middle;
    }
    Ok(good)
}

/// Solves with a statistical check of the `tested` constraints. The `others` are open too.
pub(super) fn calibrate(
    search: &mut Search,
    base: &Program,
    tested: &[usize],
    others: &[usize],
) -> Result<()> {
    let instance = search.instance;
    let mut views: Vec<Open> =
        tested.iter().map(|&index| fitted_view(instance, index)).collect::<Result<_>>()?;
    views.extend(local::stage(instance, others, 1)?.0);
    let Some(fit) = fit(search, base, &views)? else { return Ok(()) };
    let errors: Vec<f64> = views[..tested.len()]
        .iter()
        .map(|view| standard_error(instance, view, &fit.point))
        .collect::<Result<_>>()?;

    let mut corners: Vec<(f64, Candidate)> = Vec::new();
    let mut add_corner = |distance: f64| -> Result<bool> {
        let mut program = Program { hint: fit.point.clone(), ..base.clone() };
        for ((view, model), error) in views.iter().zip(&fit.models).zip(&errors) {
            model.freeze(instance, view, distance * error, &mut program);
        }
        let mut inner = Search::new(instance, search.watch, search.seed, search.horizon);
        tested.iter().for_each(|&index| inner.grounds[index] = Ground::Deferred);
        let attempt = match others {
            [] => inner.solve(&program).and_then(|optimum| {
                optimum.map_or(Ok(()), |optimum| inner.offer(&program, &[], &optimum.point))
            }),
            _ => local::search_from_starts(&mut inner, &program, others, 1),
        };
        search.tolerate(attempt)?;
        search.escaped |= inner.escaped;
        Ok(inner.best.map(|best| corners.push((distance, best))).is_some())
    };
    let distances: &[f64] = if base.has_integers() { &INTEGER_DISTANCES } else { &DISTANCES };
    let least_error = errors.iter().copied().fold(f64::INFINITY, f64::min);
    let bold = distances
        .iter()
        .take(distances.len() * BOLD_CORNERS / DISTANCES.len())
        .filter(|&&distance| distance * least_error <= BOLDEST);
    let mut last = None;
    for distance in bold
        .map(|distance| -distance)
        .collect::<Vec<_>>()
        .into_iter()
        .rev()
        .chain([0.0])
        .chain(distances.iter().copied())
    {
        match (add_corner(distance)?, last) {
            (true, _) => last = Some(distance),
            (false, Some(good)) => {
                bisect(good, distance, HALVINGS, &mut add_corner)?;
                break;
            }
            (false, None) => {}
        }
        if distance * least_error >= SAFEST {
            break;
        }
    }
    corners.sort_by(|a, b| b.0.total_cmp(&a.0));
    let corners: Vec<Candidate> = corners.into_iter().map(|corner| corner.1).collect();
    if corners.is_empty() { Ok(()) } else { test_path(search, tested, &corners) }
}

/// A constraint on its smoothed fitting sample, at the level that passes the test half the time.
fn fitted_view(instance: &Instance, index: usize) -> Result<Open> {
    let (chance, source) = instance.chance(index);
    let holdout = tally::holdout(instance, index)?;
    let level = holdout.required(chance.probability) as f64 / (holdout.count + 1) as f64;
    let smoothing = source.sample.clone().map(|sample| {
        let failures = (level.min(1.0 - level) * sample.len() as f64).max(1.0);
        // Noise hides the correlation of a joint constraint's rows, so it gets less.
        Smoothing {
            sample,
            width: SMOOTHING * failures.powf(-0.2) / chance.rows.len().min(2) as f64,
        }
    });
    Ok(Open { chance: index, level, smoothing })
}

/// The best smooth optimum of a few starts; the least infeasible one if none is feasible.
fn fit(search: &mut Search, base: &Program, views: &[Open]) -> Result<Option<State>> {
    let relaxed = base.relaxed();
    let rank = |state: &State| {
        if state.is_nearly_feasible() {
            (0.0, base.cost(&state.point))
        } else {
            (state.excess, 0.0)
        }
    };
    let mut best: Option<State> = None;
    // Rows whose direction is fixed have one optimum.
    let turns = views
        .iter()
        .flat_map(|view| &search.instance.chance(view.chance).0.rows)
        .any(|row| !row.slope.columns.is_empty());
    for number in 0..if turns { FIT_STARTS } else { 1 } {
        let models = local::start(
            search.instance,
            views,
            number,
            &mut local::start_generator(search, number),
        );
        let attempt = descend(search, &relaxed, views, models, &[], FIT);
        if let Some(state) = search.tolerate(attempt)?.flatten() {
            best = best.filter(|best| rank(best) <= rank(&state)).or(Some(state));
        }
    }
    Ok(best)
}

/// How far, in deviations, the test's level is likely to be from the fit's.
fn standard_error(instance: &Instance, view: &Open, point: &[f64]) -> Result<f64> {
    let (chance, source) = instance.chance(view.chance);
    let risk = 1.0 - view.level;
    let mut tail = MIN_TAIL;
    for row in &chance.rows {
        let direction = row.slope.at(point);
        if source.metric(row).deviation(&direction) > 0.0 {
            let projection = Projection::new(source, row, &direction, view.smoothing.as_ref());
            tail = tail.max(projection.tail_scale(risk)? / projection.deviation);
        }
    }
    let counts = [
        tally::holdout(instance, view.chance)?.count,
        source.sample.as_ref().map_or(1, |sample| sample.len()),
    ];
    Ok(tail
        * counts.iter().map(|&count| (risk * count as f64).max(1.0).recip()).sum::<f64>().sqrt())
}

/// Tests the path through `corners`, safest first, and keeps the best point before the first failure.
fn test_path(search: &mut Search, tested: &[usize], corners: &[Candidate]) -> Result<()> {
    let instance = search.instance;
    let points: Vec<Vec<f64>> = corners.iter().map(|corner| corner.point.clone()).collect();
    let successes = tally::successes(instance, tested, &points, STEPS, search.watch)?;
    let mut required = Vec::new();
    for &index in tested {
        required
            .push(tally::holdout(instance, index)?.required(instance.chance(index).0.probability));
    }
    let passes = |place: &usize| {
        successes.iter().zip(&required).all(|(counts, &required)| counts[*place] >= required)
    };
    let point_at = |place: usize| {
        let (leg, step) = (place / STEPS, place % STEPS);
        between(&points[leg], &points[leg + usize::from(step > 0)], step as f64 / STEPS as f64)
    };
    let base = &corners[0].base;
    let is_whole = |place: &usize| {
        let ends = points[place / STEPS].iter().zip(&points[place.div_ceil(STEPS)]);
        base.columns.iter().zip(ends).all(|(column, (start, end))| !column.integer || start == end)
    };
    let passed = (0..successes[0].len()).filter(is_whole).take_while(passes);
    let mut passed: Vec<(usize, f64)> =
        passed.map(|place| (place, base.cost(&point_at(place)))).collect();
    passed.sort_by(|a, b| a.1.total_cmp(&b.1));
    for (place, cost) in passed {
        let mut grounds = search.grounds.clone();
        for (&index, counts) in tested.iter().zip(&successes) {
            let (holdout, probability) =
                (tally::holdout(instance, index)?, instance.chance(index).0.probability);
            grounds[index] = Ground::Tested(Tally::new(
                holdout,
                probability,
                counts[place],
                counts.len() * tested.len(),
            ));
        }
        // Between two corners a constraint that is not convex may fail.
        let point = point_at(place);
        let check = check::examine(instance, &point, &grounds)?;
        if check.holds() {
            search.keep(Candidate {
                point,
                cost,
                check,
                ..corners[(place + STEPS / 2) / STEPS].clone()
            });
            return Ok(());
        }
    }
    Err(Error::not_found(
        "even the safest plan that was fitted failed its test on the held-out draws",
    ))
}
