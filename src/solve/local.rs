//! Local search from several starts, for constraints that have no exact form.

use rand_distr::{Distribution, StandardNormal};

use super::descent::{Effort, State, descend};
use super::search::Search;
use super::smoothing::Smoothing;
use super::tangent::{Model, Open};
use super::{exchange, scenario};
use crate::distribution::{Generator, Scenarios, stream};
use crate::engine::{self, Program};
use crate::error::Result;
use crate::model::LawKind;
use crate::numeric::metric::Metric;
use crate::numeric::vector::add_scaled;
use crate::reduction::Instance;

/// The first starts: a normal law's radius times these, from the usual one to the mean-value program.
const RADII: [f64; 4] = [1.0, 0.0, 0.4, 2.5];
/// Later starts move each kernel's centre by this many deviations at random, which leads to corners.
const SHIFT: f64 = 1.5;
const MAX_STARTS: usize = 16;
/// With integers or joint constraints each start takes many more steps.
const COSTLY_STARTS: usize = 6;
/// Starts are as many as fit into this many coefficients, or numbers of a sample.
const START_COEFFICIENTS: usize = 600;
const START_NUMBERS: usize = 40_000;
/// A descent on exact quantiles; one with a joint constraint; the first look at a start; one on a sample; one with integers.
const PRECISE: Effort = Effort { steps: 80, precision: 1e-9 };
const JOINT: Effort = Effort { steps: 40, precision: 1e-8 };
const ROUGH: Effort = Effort { steps: 12, precision: 1e-4 };
const SMOOTHED: Effort = Effort { steps: 6, precision: 1e-4 };
const INTEGER: Effort = Effort { steps: 15, precision: 1e-7 };
/// A rough point this much worse than the best, relatively, is not worth finishing.
const HOPELESS: f64 = 1e-3;
/// Scenarios are smoothed by this many deviations at first, and by this factor less at each stage,
/// until about this many rows per component are near the plane.
const WIDEST: f64 = 0.4;
const SHARPENING: f64 = 2.5;
const NEAR_ROWS: f64 = 1.5;
const MAX_STAGES: usize = 6;
/// A stage needs about this many rows near the plane; a large sample is thinned to that.
const ENOUGH_NEAR_ROWS: f64 = 4_000.0;
/// Multiplications for the exchange of scenarios, over all starts, and its rounds at each.
const EXCHANGE_BUDGET: u64 = 120_000_000;
const EXCHANGE_ROUNDS: u64 = 2;
/// The budget is divided by one more for each this many dropped scenarios, up to a limit.
const MANY_DROPPED: usize = 450;
const MAX_THRIFT: usize = 4;
/// The seed's streams for the starts.
const START_STREAMS: u64 = 1 << 61;

/// How many starts the size of a problem affords.
pub(super) fn affordable_starts(instance: &Instance, base: &Program, open: &[usize]) -> usize {
    let (mut coefficients, mut numbers, mut counted) = (0, 0, false);
    for &index in open {
        let (chance, source) = instance.chance(index);
        for row in &chance.rows {
            coefficients += row.slope.components.len() + row.slope.columns.len();
            numbers += source
                .sample
                .as_ref()
                .map_or(0, |sample| sample.len() * row.slope.components.len());
        }
        counted |= matches!(source.law.0, LawKind::Scenarios(_));
    }
    // Rows whose direction is fixed look the same from every start.
    if !counted && !base.has_integers() && !any_turns(instance, open) {
        return 1;
    }
    let starts = (START_COEFFICIENTS / coefficients.max(1)).clamp(RADII.len(), MAX_STARTS);
    let starts = if counted { starts.min(START_NUMBERS / numbers.max(1) + 1) } else { starts };
    let is_joint = |&index: &usize| instance.chance(index).0.rows.len() > 1;
    if base.has_integers() || (!counted && open.iter().any(is_joint)) {
        starts.min(COSTLY_STARTS)
    } else {
        starts
    }
}

/// Whether the direction of any row of these constraints depends on the variables.
pub(super) fn any_turns(instance: &Instance, chances: &[usize]) -> bool {
    chances
        .iter()
        .flat_map(|&index| &instance.chance(index).0.rows)
        .any(|row| !row.slope.columns.is_empty())
}

/// The first models of the start with this number.
pub(super) fn start(
    instance: &Instance,
    open: &[Open],
    number: usize,
    generator: &mut Generator,
) -> Vec<Model> {
    let mut shift = |metric: &Metric, center: &mut [f64]| {
        if number >= RADII.len() {
            let length = metric.whiten(center).len();
            let noise: Vec<f64> =
                StandardNormal.sample_iter(&mut *generator).take(length).collect();
            add_scaled(center, SHIFT, &metric.color(&noise));
        }
    };
    let factor = RADII.get(number).copied().unwrap_or(RADII[1 + number % 2]);
    open.iter().map(|open| Model::guess(instance, open, factor, &mut shift)).collect()
}

pub(super) fn start_generator(search: &Search, number: usize) -> Generator {
    stream(search.seed, START_STREAMS + number as u64)
}

/// The open constraints as one stage sees them, and whether any sample can be sharpened further.
pub(super) fn stage(
    instance: &Instance,
    open: &[usize],
    number: usize,
) -> Result<(Vec<Open>, bool)> {
    let mut sharper = false;
    let mut views = Vec::new();
    for &index in open {
        let (chance, source) = instance.chance(index);
        let mut smoothing = None;
        if let LawKind::Scenarios(sample) = &source.law.0 {
            let tail = chance.probability.min(1.0 - chance.probability);
            let components =
                chance.rows.iter().map(|row| row.slope.components.len()).max().unwrap_or(1);
            // About this many rows lie within one deviation's worth of kernel around the plane.
            let density = 5.0 * tail * sample.len() as f64;
            let narrowest =
                (NEAR_ROWS * components.max(4) as f64 / density).min(WIDEST / SHARPENING);
            let width = (WIDEST / SHARPENING.powi(number as i32)).max(narrowest);
            sharper |= width > narrowest * SHARPENING.sqrt() && number + 1 < MAX_STAGES;
            let stride = (density * width / ENOUGH_NEAR_ROWS) as usize;
            let sample = if stride > 2 && sample.weights().is_none() {
                thinned(sample, stride)?
            } else {
                sample.clone()
            };
            smoothing = Some(Smoothing { sample, width });
        }
        views.push(Open { chance: index, level: chance.probability, smoothing });
    }
    Ok((views, sharper))
}

fn thinned(sample: &Scenarios, stride: usize) -> Result<Scenarios> {
    Scenarios::from_flat(
        sample.rows().step_by(stride).flatten().copied().collect(),
        sample.dimension(),
    )
}

/// Searches `base` with the `open` constraints from this many starts, and offers what it finds.
pub(super) fn search_from_starts(
    search: &mut Search,
    base: &Program,
    open: &[usize],
    starts: usize,
) -> Result<()> {
    let mut seen: Vec<f64> = Vec::new();
    for number in 0..starts {
        if search.is_proved() || (number > 0 && engine::is_exhausted(search.context)) {
            break;
        }
        let attempt =
            search_from(search, base, open, number, EXCHANGE_BUDGET / starts as u64, &mut seen);
        search.tolerate(attempt)?;
    }
    Ok(())
}

fn search_from(
    search: &mut Search,
    base: &Program,
    open: &[usize],
    number: usize,
    budget: u64,
    seen: &mut Vec<f64>,
) -> Result<()> {
    let (instance, relaxed) = (search.instance, base.relaxed());
    let mut generator = start_generator(search, number);
    // Wide smoothing would lead every start to the same point, so all but the first skip it.
    let mut level = usize::from(number > 0);
    let (mut views, mut sharper) = stage(instance, open, level)?;
    let counted = views.iter().any(|view| view.smoothing.is_some());
    let models = start(instance, &views, number, &mut generator);
    let Some(mut state) =
        descend(search, &relaxed, &views, models, &[], if counted { SMOOTHED } else { ROUGH })?
    else {
        return Ok(());
    };
    while sharper {
        level += 1;
        (views, sharper) = stage(instance, open, level)?;
        let models = views
            .iter()
            .zip(&state.models)
            .map(|(view, model)| model.retaken(instance, view, &state.point))
            .collect::<Result<_>>()?;
        state = descend(search, &relaxed, &views, models, &state.point, SMOOTHED)?.unwrap_or(state);
    }
    if counted {
        // Every other start lets the smooth model choose the whole numbers.
        if base.has_integers() && number.is_multiple_of(2) {
            state = descend(search, base, &views, state.models.clone(), &state.point, SMOOTHED)?
                .unwrap_or(state);
        }
        return finish_on_scenarios(search, base, open, &views, state, budget, &mut generator);
    }
    let (cost, unit) = (base.cost(&state.point), base.cost_unit(&state.point));
    let hopeless = search.best.as_ref().is_some_and(|best| cost > best.cost + HOPELESS * unit);
    if state.is_nearly_feasible()
        && (hopeless
            || seen.iter().any(|other| (cost - other).abs() <= search.context.tolerance * unit))
    {
        return Ok(());
    }
    seen.push(cost);
    finish(search, base, &views, state)
}

/// Takes a rough point of the relaxation to a checked point of `base`, under exact quantiles.
pub(super) fn finish(
    search: &mut Search,
    base: &Program,
    views: &[Open],
    mut state: State,
) -> Result<()> {
    let open: Vec<usize> = views.iter().map(|view| view.chance).collect();
    let mut continuous = base.clone();
    if base.has_integers() {
        let Some(whole) = descend(search, base, views, state.models, &state.point, INTEGER)? else {
            return Ok(());
        };
        (continuous, state) = (base.with_integers_at(&whole.point), whole);
    }
    // This point is what a stopped solve returns.
    if state.is_nearly_feasible() && (search.best.is_none() || base.has_integers()) {
        search.offer(base, &open, &state.point)?;
    }
    let is_joint = open.iter().any(|&index| search.instance.chance(index).0.rows.len() > 1);
    match descend(
        search,
        &continuous,
        views,
        state.models,
        &state.point,
        if is_joint { JOINT } else { PRECISE },
    )? {
        Some(state) if state.is_nearly_feasible() => search.offer(base, &open, &state.point),
        _ => Ok(()),
    }
}

fn finish_on_scenarios(
    search: &mut Search,
    base: &Program,
    open: &[usize],
    views: &[Open],
    state: State,
    budget: u64,
    generator: &mut Generator,
) -> Result<()> {
    let mut frozen = base.clone();
    for (view, model) in
        views.iter().zip(&state.models).filter(|(view, _)| view.smoothing.is_none())
    {
        model.freeze(search.instance, view, 0.0, &mut frozen);
    }
    let mut point = state.point;
    let mut settled = false;
    // Integers may prefer the scenarios of the smooth point, and a stopped solve needs an early answer.
    for round in u64::from(!base.has_integers() && search.best.is_some())..=EXCHANGE_ROUNDS {
        let mut proposal = point.clone();
        if round > 0 {
            let choices = scenario::choose(search.instance, base, open, &point);
            // Where many scenarios are dropped, the smooth point is nearly right and single ones matter little.
            let dropped: usize = choices
                .iter()
                .map(|kept| kept.dropped.iter().filter(|&&dropped| dropped).count())
                .sum();
            let budget = budget / (dropped / MANY_DROPPED + 1).min(MAX_THRIFT) as u64;
            let continuous =
                if settled && round > 1 { frozen.with_integers_at(&point) } else { frozen.clone() };
            match exchange::improve(
                &continuous,
                &choices,
                &point,
                budget / EXCHANGE_ROUNDS,
                generator,
                search.context,
            )? {
                Some(better) => proposal = better,
                None if settled => break,
                None => {}
            }
        }
        if let Some(next) = scenario::settle(search, &frozen, open, &proposal)? {
            search.offer(base, open, &next)?;
            if !settled || base.cost(&next) < base.cost(&point) {
                (point, settled) = (next, true);
            }
        }
    }
    Ok(())
}
