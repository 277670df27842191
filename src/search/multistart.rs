//! Descents from several starts, for constraints that have no exact form.

use super::descent::{StopRule, descend};
use super::polish::polish;
use super::scenarios;
use super::state::{Incumbent, Search};
use crate::distribution::{Generator, stream};
use crate::engine::Program;
use crate::error::Result;
use crate::rows::{Approximation, Problem, Start, View};
use crate::verify::Admitted;

/// The first starts take a normal law's radius times these, from the usual one to the mean-value
/// program. Later ones shift the centres at random.
const RADII: [f64; 4] = [1.0, 0.0, 0.4, 2.5];
/// More starts find better local optima. They are as many as fit into this many coefficients, or
/// numbers of a table, up to a limit that is lower where integers or joint rows make each one slow.
const START_COEFFICIENTS: usize = 600;
const START_NUMBERS: usize = 40_000;
const MAX_STARTS: usize = 16;
const COSTLY_STARTS: usize = 6;
/// The search on a table ends once this many starts reach its best plan, so one of them is a random one.
const AGREEING_STARTS: usize = RADII.len() + 1;
/// The first look at a start, without its integers.
const ROUGH: StopRule = StopRule { steps: 12, precision: 1e-4 };
/// The seed's streams for the starts.
const START_STREAMS: u64 = 1 << 61;

/// How many starts the size of a problem affords.
pub(crate) fn affordable_starts(problem: &Problem, relaxation: &Program) -> usize {
    let (mut coefficients, mut numbers, mut has_table) = (0, 0, false);
    for (chance, source) in problem.open.iter().map(|&index| problem.instance.chance(index)) {
        for row in &chance.rows {
            coefficients += row.slope.components.len() + row.slope.columns.len();
            numbers += source
                .sample
                .as_ref()
                .map_or(0, |sample| sample.len() * row.slope.components.len());
        }
        has_table |= source.scenarios().is_some();
    }
    // Rows whose direction is fixed look the same from every start.
    if !has_table && !relaxation.has_integers() && !problem.has_random_coefficients() {
        return 1;
    }
    let starts = (START_COEFFICIENTS / coefficients.max(1)).clamp(RADII.len(), MAX_STARTS);
    // The cones of a joint constraint make each step cost about twice as much.
    let numbers = numbers * (1 + usize::from(problem.has_joint(&problem.open)));
    let starts = if has_table { starts.min(START_NUMBERS / numbers.max(1) + 1) } else { starts };
    let is_costly = relaxation.has_integers() || (!has_table && problem.has_joint(&problem.open));
    if is_costly { starts.min(COSTLY_STARTS) } else { starts }
}

/// The first models of the start with this number, and its stream of random numbers.
pub(super) fn start(
    search: &Search<impl Admitted>,
    views: Vec<View>,
    number: usize,
) -> (Vec<Approximation>, Generator) {
    let mut generator = stream(search.seed, START_STREAMS + number as u64);
    let radius_factor = RADII.get(number).copied().unwrap_or(RADII[1 + number % 2]);
    let mut start =
        Start { radius_factor, generator: (number >= RADII.len()).then_some(&mut generator) };
    let models = views
        .into_iter()
        .map(|view| search.problem.handler(view.index()).local_model(view, &mut start));
    (models.collect(), generator)
}

/// Searches `relaxation` with the `open` constraints from this many starts, and offers what it finds.
pub(crate) fn run(
    search: &mut Search<impl Admitted>,
    relaxation: &Program,
    open: &[usize],
    starts: usize,
) -> Result<()> {
    let mut costs: Vec<f64> = Vec::new();
    for number in 0..starts {
        let repeats = |best: &Incumbent<_>| {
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
        let attempt = run_one(search, relaxation, open, (number, starts));
        costs.extend(search.tolerate(attempt)?.flatten());
    }
    Ok(())
}

/// Returns the cost that it reaches on a table.
fn run_one(
    search: &mut Search<impl Admitted>,
    relaxation: &Program,
    open: &[usize],
    (number, starts): (usize, usize),
) -> Result<Option<f64>> {
    // Wide smoothing would lead every start to the same point, so all but the first skip it.
    let stage = usize::from(number > 0);
    let (models, mut generator) = start(search, search.problem.views(open, stage)?, number);
    if models.iter().any(|model| model.view().is_smoothed()) {
        return scenarios::run(search, relaxation, models, stage, (number, starts), &mut generator);
    }
    let Some(iterate) = descend(search, &relaxation.relaxed(), models, &[], ROUGH)? else {
        return Ok(None);
    };
    polish(search, relaxation, iterate).map(|()| None)
}
