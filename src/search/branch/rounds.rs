//! Outer approximation on a back end that has its own branch and bound but no lazy constraints
//! (Duran and Grossmann, 1986). Each round solves the master anew, from the best point so far.

use super::master::Master;
use crate::engine::{Budget, Probe, generate_rows};
use crate::error::Result;

/// Rounds of cuts on the relaxation, which cost far less than a round of branching, and rounds of that.
const ROOT_ROUNDS: usize = 30;
const MAX_ROUNDS: usize = 200;

/// Raises `bound`, which then rests on the back end's word. Whatever it leaves open, such as a claim
/// that there is no point, is for the crate's own tree to prove.
pub(super) fn run(master: &mut Master, bound: &mut f64) -> Result<()> {
    let (task, clock) = (master.task, &master.task.context.clock);
    let Some(mut backend) = task.context.engine.first_backend() else { return Ok(()) };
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
        if !claim.is_finished {
            task.context.budget.spend(Budget::LIMIT);
        }
        if cuts.is_empty() || !claim.is_finished {
            break;
        }
        master.linear.rows.extend(cuts);
    }
    Ok(())
}
