//! Outer approximation on a back end that has its own branch and bound but no lazy constraints
//! (Duran and Grossmann, 1986). Each round solves the master anew, from the best point so far.

use super::master::Master;
use super::tree;
use crate::engine::{Budget, Probe, generate_rows};
use crate::error::Result;

/// Rounds of cuts on the relaxation, which cost far less than a round of branching, and rounds of that.
const ROOT_ROUNDS: usize = 30;
const MAX_ROUNDS: usize = 200;
/// The crate's own tree goes first, for this many nodes over the program's rows and columns. It
/// closes most small programs at once and with a certificate, where each round would start anew.
const TRIAL_WORK: usize = 500_000;
/// What one of the back end's pivots costs of the budget.
const PIVOT_WORK: u64 = 10;

/// Raises `bound`, which then rests on the back end's word. Whatever it leaves open, such as a claim
/// that there is no point, is for the crate's own tree to prove.
pub(super) fn run(master: &mut Master, bound: &mut f64) -> Result<()> {
    let (task, clock) = (master.task, &master.task.context.clock);
    let Some(mut backend) = task.context.engine.first_backend() else { return Ok(()) };
    let size = task.program.columns.len() + task.program.rows.len();
    tree::run(master, bound, (TRIAL_WORK / size.max(1)) as u64)?;
    if *bound >= master.cutoff() || (task.program.rough && master.incumbent.is_some()) {
        return Ok(());
    }
    let mut session = task.context.session(&master.linear);
    generate_rows(
        &mut master.linear,
        ROOT_ROUNDS,
        |linear| session.solve(linear, clock),
        |_, probe| task.cuts(probe),
    )?;
    for _ in 0..MAX_ROUNDS {
        if *bound >= master.cutoff() {
            break;
        }
        clock.tick()?;
        master.linear.hint = master.incumbent.clone().unwrap_or_default();
        let Some(claim) = backend.solve_with_integers(&master.linear, task.gap() / 2.0, clock)
        else {
            break;
        };
        log::debug!("{} bounds the cost by {}", backend.name(), claim.bound);
        *bound = bound.max(claim.bound);
        master.propose(&claim.point)?;
        clock.check()?;
        let cuts = task.cuts(Probe::Point(&claim.point))?;
        let work = if claim.is_finished { PIVOT_WORK * claim.pivots } else { Budget::LIMIT };
        task.context.budget.spend(work);
        if cuts.is_empty() || task.context.budget.is_spent() {
            break;
        }
        master.linear.rows.extend(cuts);
    }
    Ok(())
}
