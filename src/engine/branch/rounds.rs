//! Outer approximation on a back end that has its own branch and bound but no lazy constraints
//! (Duran and Grossmann, 1986). Each round solves the lifted relaxation anew, from the best point so far.

use super::cone::Lift;
use super::master::Master;
use crate::engine::{Budget, Program};
use crate::error::Result;

/// The most rounds. Each cuts off the previous solution, and few programs need more than ten.
const MAX_ROUNDS: usize = 200;
/// The pieces in the first piecewise linear overestimate of t² for a lifted cone.
const PIECES: usize = 8;
/// A new breakpoint must be this far from the others, relative to its value.
const MIN_PIECE: f64 = 1e-4;
/// What one of the back end's pivots costs of the work budget.
const PIVOT_WORK: u64 = 10;
/// The least that a round costs of it, since a small program can take many nodes without a pivot.
const ROUND_WORK: u64 = Budget::LIMIT / 40;
/// Up to this many integers, the back end is skipped: its cuts gain little, and its nodes cost far more.
const FEW_INTEGERS: usize = 10;

/// Raises `bound` for the points within the master's bounds, trusting the back end without a certificate.
/// Anything else, such as its claim of infeasibility, is left for the crate's own tree to prove.
pub(super) fn run(master: &mut Master, bound: &mut f64) -> Result<()> {
    let (task, clock) = (master.task, &master.task.context.clock);
    let Some(mut backend) = task.context.engine.first_backend() else { return Ok(()) };
    if task.program.columns.iter().filter(|column| column.integer).count() <= FEW_INTEGERS {
        return Ok(());
    }
    master.relax(true)?;
    let mut breaks: Vec<Vec<f64>> = lifts(master).map(|lift| first_breaks(master, lift)).collect();
    for _ in 0..MAX_ROUNDS {
        let hint = master.incumbent.as_ref().map(|best| master.lifted(&best.point));
        if let Some(point) = &hint {
            refine(master, &mut breaks, point);
            master.add(master.handlers.iter().map(|handler| handler.tangent(point)).collect());
        }
        let mut program =
            Program { hint: hint.unwrap_or_default(), ..master.relaxation.linear.clone() };
        lifts(master)
            .zip(&breaks)
            .for_each(|(lift, breaks)| lift.write_pieces(&mut program, breaks));
        clock.tick()?;
        let Some(mut claim) = backend.solve_with_integers(&program, task.gap() / 2.0, clock) else {
            break;
        };
        log::debug!("{} bounds the cost by {}", backend.name(), claim.bound);
        *bound = bound.max(claim.bound);
        claim.point.truncate(master.domain.columns.len());
        master.propose(&claim.point)?;
        clock.check()?;
        let work = if claim.is_finished { PIVOT_WORK * claim.pivots } else { Budget::LIMIT };
        task.context.budget.spend(work.max(ROUND_WORK));
        let cuts = master.enforce(&claim.point)?;
        if master.closes(*bound) || !master.add(cuts) || master.is_out_of_work() {
            break;
        }
        refine(master, &mut breaks, &master.lifted(&claim.point));
    }
    Ok(())
}

fn lifts<'a>(master: &'a Master) -> impl Iterator<Item = &'a Lift> {
    master.handlers.iter().filter_map(|handler| handler.lift.as_ref())
}

fn first_breaks(master: &Master, lift: &Lift) -> Vec<f64> {
    let range = &master.domain.columns[lift.deviation];
    let at =
        |piece: usize| range.lower + (range.upper - range.lower) * piece as f64 / PIECES as f64;
    (0..PIECES).map(at).chain([range.upper]).collect()
}

/// Adds breakpoints at the standard deviations of a lifted point, so that the secants are exact there.
fn refine(master: &Master, breaks: &mut [Vec<f64>], point: &[f64]) {
    for (lift, breaks) in lifts(master).zip(breaks) {
        let value = point[lift.deviation];
        let (place, room) = (breaks.partition_point(|&end| end < value), MIN_PIECE * value);
        if (1..breaks.len()).contains(&place)
            && breaks[place - 1] + room < value
            && value < breaks[place] - room
        {
            breaks.insert(place, value);
        }
    }
}
