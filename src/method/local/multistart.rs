//! Descents from several starts, for constraints that have no exact form.

use super::descent::{Iterate, StopRule, descend};
use super::ellipsoid::Perturbation;
use super::guess::guess;
use super::model::Approximation;
use super::polish::polish;
use super::view::View;
use crate::distribution::{Generator, stream};
use crate::engine::Program;
use crate::error::Result;
use crate::method::problem::Problem;
use crate::method::search::{Incumbent, Search};
use crate::method::start;

/// The first starts scale a normal distribution's radius by these factors; zero gives the mean-value program.
/// Later starts shift the centres at random.
const RADII: [f64; 4] = [1.0, 0.0, 0.4, 2.5];
/// More starts find better local optima. Their number is this over the number of random coefficients.
const START_COEFFICIENTS: usize = 600;
/// On scenarios, their number is also at most about this over the number of values in the table.
const START_NUMBERS: usize = 40_000;
/// The most starts.
const MAX_STARTS: usize = 16;
/// The most starts where integers or joint constraints make each one slow.
const COSTLY_STARTS: usize = 6;
/// The search on a table ends once this many starts reach its best plan, so one of them is a random one.
const AGREEING_STARTS: usize = RADII.len() + 1;
/// The first descent from a start, with integrality relaxed.
const FIRST_DESCENT: StopRule = StopRule { steps: 12, precision: 1e-4 };
/// The first of the random number streams that the starts use.
const START_STREAMS: u64 = 1 << 61;

/// How many starts the size of a problem affords.
pub(crate) fn affordable_starts(problem: &Problem, relaxation: &Program) -> Result<usize> {
    let (mut coefficients, mut numbers) = (0, 0);
    let has_table = problem.views(&problem.open, 0)?.iter().any(View::is_smoothed);
    for prepared in problem.open.iter().map(|&index| &problem.handler(index).constraint().prepared)
    {
        let (chance, source) = (prepared.chance(), prepared.source());
        let scenarios = source.sample.as_ref().map_or(0, |sample| sample.len());
        for row in &chance.rows {
            coefficients += row.slope.components.len() + row.slope.columns.len();
            numbers += scenarios * row.slope.components.len();
        }
    }
    // Rows whose direction is fixed look the same from every start.
    if !has_table && !relaxation.has_integers() && !problem.has_random_coefficients() {
        return Ok(1);
    }
    let starts = (START_COEFFICIENTS / coefficients.max(1)).clamp(RADII.len(), MAX_STARTS);
    // The cones of a joint constraint make each step cost about twice as much.
    let numbers = numbers * (1 + usize::from(problem.has_joint(&problem.open)));
    let starts = if has_table { starts.min(START_NUMBERS / numbers.max(1) + 1) } else { starts };
    let is_costly = relaxation.has_integers() || (!has_table && problem.has_joint(&problem.open));
    Ok(if is_costly { starts.min(COSTLY_STARTS) } else { starts })
}

/// One of several starts.
pub(crate) struct Attempt {
    pub(crate) models: Vec<Approximation>,
    pub(crate) generator: Generator,
    pub(crate) number: usize,
    pub(crate) starts: usize,
}

impl Attempt {
    fn new(search: &Search, views: Vec<View>, number: usize, starts: usize) -> Self {
        let mut generator = stream(search.seed, START_STREAMS + number as u64);
        let radius_factor = RADII.get(number).copied().unwrap_or(RADII[1 + number % 2]);
        let mut start = Perturbation {
            radius_factor,
            generator: (number >= RADII.len()).then_some(&mut generator),
        };
        let models = views.into_iter().map(|view| guess(view, &mut start)).collect();
        Self { models, generator, number, starts }
    }
}

/// The local models at a point, without any history.
pub(crate) fn models_at(
    problem: &Problem,
    views: Vec<View>,
    point: &[f64],
) -> Result<Vec<Approximation>> {
    let guesses = views.into_iter().map(|view| guess(view, &mut Perturbation::default()));
    guesses.map(|guess| Ok(guess.moved(point, &problem.core.scales)?.0)).collect()
}

/// The models to begin with: those at the user's start, if there is one.
pub(crate) fn first_models(search: &Search, mut views: Vec<View>) -> Result<Vec<Approximation>> {
    let Some(start) = &search.start else { return Ok(Attempt::new(search, views, 0, 1).models) };
    views.iter_mut().for_each(|view| view.is_near_optimum = start.is_trusted);
    models_at(search.problem, views, &start.point)
}

/// Offers the local optimum near the user's start, and returns the incumbent's cost. It leaves
/// constraints that are tested or smoothed to their own methods.
pub(crate) fn descend_from_start(search: &mut Search, relaxation: &Program) -> Result<Option<f64>> {
    let (problem, Some(point)) = (search.problem, start::padded(search, relaxation)) else {
        return Ok(None);
    };
    let views = problem.views(&problem.open, 0)?;
    if !problem.tested().is_empty() || views.iter().any(View::is_smoothed) {
        return Ok(None);
    }
    let attempt = first_models(search, views).and_then(|models| {
        polish(search, relaxation, Iterate { point, models, excess: f64::INFINITY })
    });
    Ok(search.tolerate(attempt)?.and_then(|()| Some(search.incumbent.as_ref()?.cost)))
}

/// Offers the local optimum near a point, under exact quantiles.
pub(crate) fn descend_from(search: &mut Search, relaxation: &Program, point: &[f64]) -> Result<()> {
    let problem = search.problem;
    let attempt = models_at(problem, problem.views(&problem.open, 0)?, point).and_then(|models| {
        polish(search, relaxation, Iterate { point: point.to_vec(), models, excess: f64::INFINITY })
    });
    search.tolerate(attempt).map(|_| ())
}

/// Searches `relaxation` with the `open` constraints from this many starts, and offers what it finds.
/// `descent` may return the cost that it reaches, so that the search ends once several starts agree.
pub(crate) fn from_starts(
    search: &mut Search,
    relaxation: &Program,
    open: &[usize],
    starts: usize,
    descent: fn(&mut Search, &Program, Attempt) -> Result<Option<f64>>,
) -> Result<()> {
    let mut costs: Vec<f64> = Vec::new();
    for number in 0..starts {
        let repeats = |best: &Incumbent| {
            let room = search.context.tolerance * best.unit();
            costs.iter().filter(|&&cost| (cost - best.cost).abs() <= room).count()
        };
        if search.is_proved()
            || (number > 0 && search.context.budget.is_spent())
            || search.incumbent.as_ref().map_or(0, repeats) >= AGREEING_STARTS
        {
            break;
        }
        log::debug!("start {} of {starts}", number + 1);
        // Wide smoothing would lead every start to the same point, so all but the first skip it.
        let views = search.problem.views(open, usize::from(number > 0))?;
        let attempt = descent(search, relaxation, Attempt::new(search, views, number, starts));
        costs.extend(search.tolerate(attempt)?.flatten());
    }
    Ok(())
}

pub(super) fn descend_and_polish(
    search: &mut Search,
    relaxation: &Program,
    attempt: Attempt,
) -> Result<Option<f64>> {
    let iterate = descend(search, &relaxation.relaxed(), attempt.models, &[], FIRST_DESCENT)?;
    iterate.map_or(Ok(()), |iterate| polish(search, relaxation, iterate)).map(|()| None)
}
