//! Whole points next to one that branch and bound found.
//!
//! Each would cost a round of branching to find, so they are tried directly.

use super::state::Search;
use crate::engine::Program;
use crate::error::Result;

/// With more integer variables than this, pairs of steps are too many to try.
const MAX_INTEGERS: usize = 200;
/// Moves made and points checked in one climb.
const MAX_MOVES: usize = 40;
const MAX_CHECKS: usize = 1_500;

/// Moves the search's best.values to better neighbours while any passes the check. Without integers there are none.
pub(crate) fn climb(search: &mut Search, base: &Program, open: &[usize]) -> Result<()> {
    let mut checks = 0;
    for _ in 0..MAX_MOVES {
        let Some(best) = search.incumbent.clone().filter(|_| !search.is_proved()) else { break };
        for point in better(base, &best.values, search.cutoff()) {
            checks += 1;
            if checks > MAX_CHECKS {
                return Ok(());
            }
            search.context.clock.poll()?;
            if search.problem.verifier().examine(&point)?.holds() {
                search.offer(base, open, &point)?;
                break;
            }
        }
        if search.incumbent.as_ref().is_none_or(|now| now.cost >= best.cost) {
            break;
        }
    }
    Ok(())
}

/// The points one or two whole steps from `point` that cost less than `cutoff` and meet the
/// program's rows, cheapest first.
pub(super) fn better(program: &Program, point: &[f64], cutoff: f64) -> Vec<Vec<f64>> {
    let columns = &program.columns;
    let integers: Vec<usize> = (0..columns.len()).filter(|&index| columns[index].integer).collect();
    if integers.len() > MAX_INTEGERS {
        return Vec::new();
    }
    let allowed = |&(index, step): &(usize, f64)| {
        (columns[index].lower..=columns[index].upper).contains(&(point[index] + step))
    };
    let steps: Vec<(usize, f64)> =
        integers.iter().flat_map(|&index| [(index, 1.0), (index, -1.0)]).filter(allowed).collect();
    let room = cutoff - program.cost(point);
    let mut found = Vec::new();
    let mut moved = point.to_vec();
    for (place, first) in steps.iter().enumerate() {
        let others = steps[..place].iter().filter(|second| second.0 != first.0).copied();
        for pair in others.chain([(first.0, 0.0)]).map(|second| [*first, second]) {
            if pair.iter().map(|&(index, step)| columns[index].cost * step).sum::<f64>() < room {
                pair.iter().for_each(|&(index, step)| moved[index] += step);
                // The newest cuts are the likeliest to refuse it.
                if program.rows.iter().rev().all(|row| row.excess(&moved) <= 0.0) {
                    found.push(moved.clone());
                }
                pair.iter().for_each(|&(index, _)| moved[index] = point[index]);
            }
        }
    }
    found.sort_by(|a, b| program.cost(a).total_cmp(&program.cost(b)));
    found
}
