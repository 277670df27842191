//! The one loop behind every statistical answer: fit, move the level, and test.
//!
//! The fitting sample alone gives a path of points, from very safe to bold. They are tested in that
//! order on the held-out draws, up to the first failure. An unsafe point is returned only if the
//! first unsafe one on the path passes its test, so the confidence holds for the whole path and
//! for all constraints at once.

use super::check::{self, Ground};
use super::descent::{self, Effort, State, descend};
use super::search::{Candidate, Search};
use super::smoothing::{Projection, Smoothing};
use super::tally::{self, Tally};
use super::tangent::{Model, Open};
use super::tolerance;
use super::{adaptive, counting, local};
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
/// A fit at another level starts from the last, and needs fewer steps.
const REFIT: Effort = Effort { steps: 12, precision: 1e-4 };

/// The fit, and what is needed to move its level.
struct Path<'a> {
    base: &'a Program,
    tested: &'a [usize],
    others: &'a [usize],
    /// The tested constraints, then the others.
    views: Vec<Open>,
    /// For each tested one, the standard error of the logarithm of its risk, and its tail's scale in deviations.
    errors: Vec<(f64, f64)>,
    /// The latest fit, and how many standard errors safer than the first it is.
    fit: State,
    distance: f64,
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
    let errors = views[..tested.len()]
        .iter()
        .map(|view| standard_error(instance, view, &fit.point))
        .collect::<Result<_>>()?;
    let mut path = Path { base, tested, others, views, errors, fit, distance: 0.0 };
    let distances: &[f64] = if base.has_integers() { &INTEGER_DISTANCES } else { &DISTANCES };
    let least_error =
        path.errors.iter().map(|(error, tail)| error * tail).fold(f64::INFINITY, f64::min);
    let mut corners: Vec<Candidate> = Vec::new();
    let bold = distances.iter().take(distances.len() * BOLD_CORNERS / DISTANCES.len());
    for &distance in bold.filter(|&&distance| distance * least_error <= BOLDEST).rev() {
        corners.extend(path.corner(search, -distance, false)?);
    }
    for distance in [0.0].into_iter().chain(distances.iter().copied()) {
        let mut corner = path.corner(search, distance, false)?;
        if corner.is_none() {
            // Widening every row alike has met a limit. A new fit can move the risk between them.
            path.refit(search, distance)?;
            corner = path.corner(search, distance, false)?;
        }
        let is_last = corner.is_none() || distance * least_error >= SAFEST;
        corners.extend(if corner.is_some() {
            corner
        } else {
            path.corner(search, distance, true)?
        });
        if is_last {
            break;
        }
    }
    let corners = safest_first(instance, tested, corners);
    if corners.is_empty() { Ok(()) } else { test_path(search, tested, &corners) }
}

/// The convex model of the fitted problem at its optimum near `point`, whose multipliers estimate the prices.
pub(super) fn fitted_program(search: &mut Search, point: &[f64]) -> Result<Program> {
    let instance = search.instance;
    let (mut program, open) = adaptive::relaxation(instance)?;
    let (tested, others): (Vec<usize>, Vec<usize>) =
        open.iter().partition(|&&index| adaptive::is_tested(instance, index));
    let mut views: Vec<Open> =
        tested.iter().map(|&index| fitted_view(instance, index)).collect::<Result<_>>()?;
    views.extend(local::stage(instance, &others, 1)?.0);
    let models =
        views.iter().map(|view| Model::at(instance, view, point)).collect::<Result<_>>()?;
    let rough = Program { rough: true, ..program.clone() };
    let fit =
        descend(search, &rough, &views, models, point, FIT)?.filter(State::is_nearly_feasible);
    let fit =
        fit.ok_or_else(|| Error::engine("the fitted problem has no optimum to take prices from"))?;
    for (model, view) in fit.models.iter().zip(&views) {
        model.write(instance, view, 1.0, 1.0, &mut program);
    }
    Ok(Program { hint: fit.point, ..program })
}

impl Path<'_> {
    /// The best plan that is `distance` standard errors safer than the first fit, or if `nearest`
    /// is set and there is none, the one that comes closest.
    fn corner(
        &self,
        search: &mut Search,
        distance: f64,
        nearest: bool,
    ) -> Result<Option<Candidate>> {
        let mut program = Program { hint: self.fit.point.clone(), ..self.base.clone() };
        for ((view, model), (error, tail)) in
            self.views.iter().zip(&self.fit.models).zip(&self.errors)
        {
            model.freeze(
                search.instance,
                view,
                (distance - self.distance) * error * tail,
                &mut program,
            );
        }
        let mut inner = Search::new(search.instance, search.context, search.seed);
        self.tested.iter().for_each(|&index| inner.grounds[index] = Ground::Deferred);
        let solve = || {
            if nearest {
                program = descent::loosened(&mut inner, program, self.base)?;
            }
            match self.others {
                [] => inner
                    .solve(&program)?
                    .map_or(Ok(()), |optimum| inner.offer(&program, &[], &optimum.point)),
                others => local::search_from_starts(&mut inner, &program, others, 1),
            }
        };
        let attempt = solve();
        search.tolerate(attempt)?;
        search.escaped |= inner.escaped;
        Ok(inner.best)
    }

    fn refit(&mut self, search: &mut Search, distance: f64) -> Result<()> {
        let mut views = self.views.clone();
        for (view, (error, _)) in views.iter_mut().zip(&self.errors) {
            view.level =
                (1.0 - (1.0 - view.level) * (-distance * error).exp()).min(1f64.next_down());
        }
        let models = views
            .iter()
            .zip(&self.fit.models)
            .map(|(view, model)| model.retaken(search.instance, view, &self.fit.point));
        let attempt = descend(
            search,
            &self.base.relaxed(),
            &views,
            models.collect::<Result<_>>()?,
            &self.fit.point,
            REFIT,
        );
        if let Some(fit) = search.tolerate(attempt)?.flatten() {
            (self.fit, self.distance) = (fit, distance);
        }
        Ok(())
    }
}

/// Orders corners that were made from bold to safe by their failures in the fitting sample, so that
/// one which turned out less safe than meant cannot end the test early.
fn safest_first(instance: &Instance, tested: &[usize], corners: Vec<Candidate>) -> Vec<Candidate> {
    let worst_risk =
        |corner: &Candidate| {
            let sizes = super::sizes::at_point(instance, &corner.point);
            let risks = tested.iter().map(|&index| instance.chance(index)).filter_map(
                |(chance, source)| {
                    let values = tolerance::row_values(chance, source, &corner.point, &sizes);
                    let [held] = counting::shares(source.sample.as_ref()?, &values, |value| {
                        [value.draw_limit()]
                    })
                    .together;
                    Some((1.0 - held) / (1.0 - chance.probability))
                },
            );
            risks.fold(0.0, f64::max)
        };
    let mut ranked: Vec<(f64, Candidate)> =
        corners.into_iter().rev().map(|corner| (worst_risk(&corner), corner)).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked.into_iter().map(|entry| entry.1).collect()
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
    let turns = local::any_turns(
        search.instance,
        &views.iter().map(|view| view.chance).collect::<Vec<_>>(),
    );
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

/// How far the logarithm of the risk in the test is likely to be from that in the fit, and how many
/// deviations the quantile moves with it.
fn standard_error(instance: &Instance, view: &Open, point: &[f64]) -> Result<(f64, f64)> {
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
    Ok((
        counts.iter().map(|&count| (risk * count as f64).max(1.0).recip()).sum::<f64>().sqrt(),
        tail,
    ))
}

/// Tests the path through `corners`, safest first, and keeps the best point before the first failure.
fn test_path(search: &mut Search, tested: &[usize], corners: &[Candidate]) -> Result<()> {
    let instance = search.instance;
    let points: Vec<Vec<f64>> = corners.iter().map(|corner| corner.point.clone()).collect();
    let successes = tally::successes(instance, tested, &points, STEPS, search.context)?;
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
