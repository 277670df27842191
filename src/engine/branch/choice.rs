//! Reliability branching: pseudocosts, initialised by strong branching (Achterberg, Koch and Martin, 2005). The
//! candidates are the fractional integers and the standard deviation variables of lifted cones.

use super::domain::Change;
use super::master::Master;
use crate::engine::tolerance::INTEGRALITY;
use crate::engine::{Column, Outcome};
use crate::error::{Error, Result};
use crate::numeric::order;

/// A variable's pseudocosts are trusted after this many branchings on each side.
const RELIABLE: f64 = 2.0;
/// Strong branching stops after this many consecutive candidates without a better score.
const LOOKAHEAD: usize = 4;
/// The floor on each gain in the product score, so that a zero on one side does not hide the other.
const MIN_GAIN_SHARE: f64 = 1e-6;
/// A standard deviation variable is a candidate if it is below its true value by this fraction.
const MIN_SHORTFALL: f64 = 1e-4;
/// Spatial branching leaves each child at least this fraction of the range.
const MIN_PART: f64 = 0.1;

/// One side of a branching, which moves the variable by `distance`.
#[derive(Clone, Copy)]
pub(super) struct BranchStep {
    pub(super) change: Change,
    distance: f64,
    /// The lower bound that strong branching proved for this child.
    pub(super) bound: f64,
}

/// Two children that together keep every integer point. The first is explored first.
pub(super) type Branching = [BranchStep; 2];

fn step(change: Change, distance: f64) -> BranchStep {
    BranchStep { change, distance, bound: f64::NEG_INFINITY }
}

/// Down to the integer `below`, and up to the next.
pub(super) fn around(column: usize, value: f64, below: f64) -> Branching {
    let down = step(Change::at_most(column, below), below - value);
    [down, step(Change::at_least(column, below + 1.0), below + 1.0 - value)]
}

/// Splits the range of a variable that is at an integer: in the middle, or next to `value` if it is unbounded.
/// The part without that value goes first.
pub(super) fn halves(column: usize, range: &Column, value: f64) -> Branching {
    let middle = Some(range.lower.midpoint(range.upper)).filter(|middle| middle.is_finite());
    let below = middle.unwrap_or(value.round()).floor().clamp(range.lower, range.upper - 1.0);
    // A distance of zero keeps the gain, which is not the linear program's, out of the pseudocosts.
    let [down, up] = [Change::at_most(column, below), Change::at_least(column, below + 1.0)]
        .map(|change| step(change, 0.0));
    if value < below + 0.5 { [up, down] } else { [down, up] }
}

pub(super) fn on_integer(column: usize, value: f64, is_up_first: bool) -> Branching {
    let [down, up] = around(column, value, value.floor());
    if is_up_first { [up, down] } else { [down, up] }
}

/// Spatial branchings on the lifted cones whose secant admits `point` although the cone does not.
fn on_deviations(master: &Master, point: &[f64]) -> Vec<Branching> {
    let branchings = master.handlers.iter().filter_map(|handler| {
        let column = handler.lift.as_ref()?.deviation;
        let (range, relaxed, actual) =
            (&master.domain.columns[column], point[column], handler.deviation(point));
        let width = range.upper - range.lower;
        let secant = relaxed * relaxed + (relaxed - range.lower) * (range.upper - relaxed);
        let actual = actual.min(secant.sqrt());
        (actual - relaxed > MIN_SHORTFALL * actual.max(range.scale)).then(|| {
            let middle = f64::midpoint(relaxed, actual)
                .min(range.upper - MIN_PART * width)
                .max(range.lower + MIN_PART * width);
            [
                step(Change::at_most(column, middle), relaxed - actual),
                step(Change::at_least(column, middle), actual - relaxed),
            ]
        })
    });
    branchings.collect()
}

/// The objective gains per unit change of a variable, as observed in past branchings.
#[derive(Clone, Copy, Default)]
struct Pseudocost {
    sum: f64,
    count: f64,
}

impl Pseudocost {
    fn mean(self) -> Option<f64> {
        (self.count > 0.0).then(|| self.sum / self.count)
    }
}

/// The down and up pseudocosts of each variable. The last entry pools all integer variables.
pub(super) struct Pseudocosts(Vec<[Pseudocost; 2]>);

impl Pseudocosts {
    pub(super) fn new(master: &Master) -> Self {
        Self(vec![Default::default(); master.domain.columns.len() + 1])
    }

    pub(super) fn record(&mut self, master: &Master, step: BranchStep, gain: f64) {
        let column = step.change.column;
        if step.distance.abs() > INTEGRALITY && gain.is_finite() {
            let all = master.domain.columns[column].integer.then_some(self.0.len() - 1);
            for index in all.into_iter().chain([column]) {
                let record = &mut self.0[index][usize::from(step.distance > 0.0)];
                record.sum += gain.max(0.0) / step.distance.abs();
                record.count += 1.0;
            }
        }
    }

    fn of(&self, step: &BranchStep) -> Pseudocost {
        self.0[step.change.column][usize::from(step.distance > 0.0)]
    }

    fn gain(&self, step: &BranchStep) -> f64 {
        let all = self.0[self.0.len() - 1][usize::from(step.distance > 0.0)];
        step.distance.abs() * self.of(step).mean().or(all.mean()).unwrap_or(1.0)
    }

    /// The best branching at a fractional point of this `cost`. `may_try` allows strong branching.
    pub(super) fn choose(
        &mut self,
        master: &mut Master,
        (point, cost): (&[f64], f64),
        may_try: bool,
    ) -> Result<Option<Branching>> {
        let integers = master.task.fractional(point, INTEGRALITY);
        let mut candidates: Vec<Branching> = integers
            .map(|index| on_integer(index, point[index], point[index].round() > point[index]))
            .collect();
        if candidates.is_empty() {
            return Ok(None);
        }
        candidates.extend(on_deviations(master, point));
        let typical =
            self.0[self.0.len() - 1].iter().filter_map(|record| record.mean()).sum::<f64>();
        let unit = if typical > 0.0 { typical } else { master.task.program.cost_unit(point) };
        let score =
            |gains: [f64; 2]| gains.iter().map(|gain| (gain / unit).max(MIN_GAIN_SHARE)).product();
        let mut scored: Vec<(f64, Branching)> = candidates
            .into_iter()
            .map(|steps| (score(steps.map(|step| self.gain(&step))), steps))
            .collect();
        // Among equals the most fractional goes first.
        order::sort(&mut scored, |(_, steps)| steps[0].distance * steps[1].distance);
        order::sort(&mut scored, |(score, _)| -score);
        let (mut best, mut idle): (Option<(f64, Branching)>, usize) = (None, 0);
        for (mut value, mut steps) in scored {
            let is_range = !master.domain.columns[steps[0].change.column].integer;
            let is_known = steps.iter().all(|step| self.of(step).count >= RELIABLE);
            if may_try && !is_known && (idle < LOOKAHEAD || is_range) {
                for side in 0..2 {
                    steps[side].bound = strong_branch(master, steps[side].change)?;
                    self.record(master, steps[side], steps[side].bound - cost);
                    if master.closes(steps[side].bound) {
                        return Ok(Some([steps[1 - side], steps[side]]));
                    }
                }
                value = score(steps.map(|step| step.bound - cost));
                idle += 1;
            }
            if best.is_none_or(|best| value > best.0) {
                (best, idle) = (Some((value, steps)), 0);
            }
        }
        Ok(best.map(|best| best.1))
    }
}

/// Strong branching: the lower bound of the current node after one bound change.
fn strong_branch(master: &mut Master, change: Change) -> Result<f64> {
    let mark = master.domain.mark();
    let outcome = master.restrict([change]).ok().map(|()| master.probe());
    master.domain.undo(mark);
    match outcome {
        None | Some(Ok(Outcome::Infeasible(_))) => Ok(f64::INFINITY),
        Some(Ok(Outcome::Solved(optimum))) => Ok(optimum.bound),
        Some(Ok(Outcome::Unbounded(_)) | Err(Error::Engine { .. } | Error::Inaccurate { .. })) => {
            Ok(f64::NEG_INFINITY)
        }
        Some(Err(error)) => Err(error),
    }
}
