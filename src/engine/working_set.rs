//! Cone programs solved on the few cones and variables that matter, with the rest priced.

use super::assembly::Frame;
use super::cone::{self, Ending, Goal, Solved};
use super::definitions::Definitions;
use super::scaling::power_of_two;
use super::{Optimum, Outcome, Owner, Program, Watch};
use crate::error::{Error, Result};

/// With fewer cones, or fewer variables that can rest at zero, one solve of everything is faster.
const MIN_CONES: usize = 24;
const MIN_VARIABLES: usize = 64;
/// The fewest cones or variables that a round may add.
const BATCH: usize = 20;
/// Partial solves may cost this share of the whole one before that is solved instead.
const PATIENCE: f64 = 0.3;
/// Relative excesses, reduced costs and values below this are the solver's noise.
const NOISE: f64 = 1e-9;
/// A hint's variable below this many magnitudes is at rest, and a cone this near is binding.
const HINT_RESOLUTION: f64 = 1e-6;
/// An answer with a relative violation or gap past this is solved again in better units.
const GOOD: f64 = 3e-8;
/// An answer with a violation past this is no answer.
const USABLE: f64 = 1e-4;
/// New units shrink by at most this factor, in case that the optimum is zero.
const MAX_SHRINK: f64 = 1e-4;

/// Solves a continuous program with Clarabel.
pub(super) fn solve(program: &Program, watch: &Watch) -> Result<Outcome> {
    let solved = solve_with_duals(program, watch)?;
    match solved.ending {
        Ending::Point => Ok(Outcome::Solved(Optimum { point: solved.point, bound: solved.bound })),
        Ending::Infeasible => Ok(Outcome::Infeasible),
        Ending::Unbounded => Ok(Outcome::Unbounded),
        Ending::Failed => Err(Error::engine("the cone solver did not converge")),
    }
}

/// For each row and cone, its owner and how fast the optimal cost falls as its limit rises.
pub(crate) fn multipliers(program: &Program, watch: &Watch) -> Result<Vec<(Owner, f64)>> {
    let solved = solve_with_duals(program, watch)?;
    if solved.ending != Ending::Point || solved.bound.is_infinite() {
        return Err(Error::engine("the cone solver found no multipliers"));
    }
    let rows = program.rows.iter().map(|row| row.owner).zip(solved.row_multipliers(program));
    Ok(rows
        .chain(program.cones.iter().map(|cone| cone.owner).zip(solved.cone_multipliers(program)))
        .collect())
}

fn solve_with_duals(program: &Program, watch: &Watch) -> Result<Solved> {
    let flaw = |solved: &Solved| match solved.ending {
        Ending::Point => {
            let gap =
                (program.cost(&solved.point) - solved.bound) / program.cost_unit(&solved.point);
            program.violation(&solved.point).max(gap.abs().min(USABLE))
        }
        _ => f64::INFINITY,
    };
    let cost_unit = power_of_two(program.typical_cost());
    let first = solve_growing(program, cost_unit, false, watch)?;
    let first_flaw = flaw(&first);
    if first_flaw <= GOOD || first.ending == Ending::Unbounded {
        return Ok(first);
    }
    let second = match first.ending {
        Ending::Point => {
            let unit = program.cost_unit(&first.point).max(MAX_SHRINK * MAX_SHRINK * cost_unit);
            solve_growing(&refitted(program, &first.point), unit, true, watch)?
        }
        _ => solve_growing(program, cost_unit, true, watch)?,
    };
    let second_flaw = flaw(&second);
    let (mut best, flaw) =
        if first_flaw < second_flaw { (first, first_flaw) } else { (second, second_flaw) };
    if best.ending == Ending::Point && flaw > USABLE {
        best.ending = Ending::Failed;
    }
    Ok(best)
}

/// The program with magnitudes that suit a rough answer.
fn refitted(program: &Program, point: &[f64]) -> Program {
    let shrink = program.extent(point).clamp(MAX_SHRINK, 1.0);
    let mut program = program.clone();
    for (column, value) in program.columns.iter_mut().zip(point) {
        column.magnitude = power_of_two(value.abs().max(shrink * column.magnitude));
    }
    program.hint = point.to_vec();
    program
}

fn solve_growing(
    program: &Program,
    cost_unit: f64,
    cautious: bool,
    watch: &Watch,
) -> Result<Solved> {
    let whole = Frame::whole(program);
    let resting = resting_variables(program);
    let mut frame = first_frame(program, &whole, &resting);
    let mut spent = 0.0;
    for round in 0.. {
        let moving = resting.iter().filter(|&&index| frame.units[index] > 0.0).count();
        let active = frame.cones.iter().filter(|&&active| active).count();
        let share = |part: usize, all: usize| if all == 0 { 1.0 } else { part as f64 / all as f64 };
        // Dense factors make the work grow faster than the number of variables.
        let work = share(moving, resting.len()).powf(2.5) * share(active, frame.cones.len());
        spent += work.max(PATIENCE / BATCH as f64);
        if spent > PATIENCE && (round > 0 || work > 2.0 * PATIENCE) {
            break;
        }
        let mut solved = solve_frame(program, &frame, cost_unit, cautious, watch)?;
        let grown = match solved.ending {
            Ending::Point => {
                let cones = add_cones(program, &mut frame, &solved.point, active.max(2 * BATCH));
                add_variables(program, &mut frame, &resting, &mut solved, cost_unit, moving)
                    || cones
            }
            Ending::Infeasible if moving == resting.len() => false,
            Ending::Infeasible => {
                match add_variables(program, &mut frame, &resting, &mut solved, cost_unit, moving) {
                    true => true,
                    false => break,
                }
            }
            _ => break,
        };
        if !grown {
            return Ok(solved);
        }
        watch.poll()?;
    }
    solve_frame(program, &whole, cost_unit, cautious, watch)
}

/// The variables inside cones that have a bound at zero, if they are many.
fn resting_variables(program: &Program) -> Vec<usize> {
    let mut inside = vec![false; program.columns.len()];
    program
        .cones
        .iter()
        .flat_map(|cone| &cone.slope.columns)
        .for_each(|column| inside[column.0] = true);
    let rests = |&index: &usize| {
        let column = &program.columns[index];
        inside[index] && (column.lower == 0.0) != (column.upper == 0.0)
    };
    let resting: Vec<usize> = (0..inside.len()).filter(rests).collect();
    if resting.len() >= MIN_VARIABLES { resting } else { Vec::new() }
}

fn first_frame(program: &Program, whole: &Frame, resting: &[usize]) -> Frame {
    let mut frame = whole.clone();
    let mut hint = program.hint.clone();
    hint.resize(program.columns.len(), 0.0);
    for (rank, &index) in resting.iter().enumerate() {
        let wanted = match program.hint.is_empty() {
            true => rank % resting.len().div_ceil(BATCH) == 0,
            false => hint[index].abs() > HINT_RESOLUTION * whole.units[index],
        };
        if !wanted {
            frame.units[index] = 0.0;
        }
    }
    if program.cones.len() >= MIN_CONES {
        for (active, cone) in frame.cones.iter_mut().zip(&program.cones) {
            *active = !program.hint.is_empty()
                && cone.excess(&hint) > -HINT_RESOLUTION * program.cone_reach(cone);
        }
    }
    frame
}

/// Activates the cones that `point` breaks most, and says whether there were any.
fn add_cones(program: &Program, frame: &mut Frame, point: &[f64], most: usize) -> bool {
    let idle = program.cones.iter().enumerate().filter(|(index, _)| !frame.cones[*index]);
    let outside =
        idle.map(|(index, cone)| (index, cone, cone.excess(point))).filter(|entry| entry.2 > 0.0);
    let excesses = outside.map(|(index, cone, excess)| {
        (index, excess / program.cone_reach(cone).max(cone.head.constant.abs()))
    });
    let mut broken: Vec<(usize, f64)> = excesses.filter(|entry| entry.1 > NOISE / 10.0).collect();
    broken.sort_by(|a, b| b.1.total_cmp(&a.1));
    broken.iter().take(most).for_each(|entry| frame.cones[entry.0] = true);
    !broken.is_empty()
}

/// Frees the resting variables that would gain most, and says whether any would gain.
fn add_variables(
    program: &Program,
    frame: &mut Frame,
    resting: &[usize],
    solved: &mut Solved,
    cost_unit: f64,
    moving: usize,
) -> bool {
    if moving == resting.len() {
        return false;
    }
    let costs = solved.reduced_costs(program);
    let gain = |index: usize| {
        let column = &program.columns[index];
        costs[index] * column.magnitude / cost_unit * if column.lower == 0.0 { -1.0 } else { 1.0 }
    };
    let held = resting.iter().filter(|&&index| frame.units[index] == 0.0);
    let mut gains: Vec<(usize, f64)> =
        held.map(|&index| (index, gain(index))).filter(|entry| entry.1 > 0.0).collect();
    if gains.iter().all(|entry| entry.1 <= NOISE) {
        solved.bound -= cost_unit * gains.iter().map(|entry| entry.1).sum::<f64>();
        return false;
    }
    let mut kept = moving;
    // While many variables want in, those that plainly want out make room.
    if solved.ending == Ending::Point && gains.len() > BATCH / 2 {
        for &index in resting {
            let at_rest = solved.point[index].abs() <= HINT_RESOLUTION * frame.units[index];
            if frame.units[index] > 0.0 && at_rest && gain(index) < -HINT_RESOLUTION.sqrt() {
                frame.units[index] = 0.0;
                kept -= 1;
            }
        }
    }
    gains.sort_by(|a, b| b.1.total_cmp(&a.1));
    for &(index, _) in gains.iter().take(kept.max(BATCH)) {
        frame.units[index] = program.columns[index].magnitude;
    }
    true
}

/// Solves a frame without the rows that only define a variable which nothing else in it uses.
fn solve_frame(
    program: &Program,
    frame: &Frame,
    cost_unit: f64,
    cautious: bool,
    watch: &Watch,
) -> Result<Solved> {
    let mut frame = frame.clone();
    let spare = program.columns.iter().map(|column| column.cost == 0.0 && column.is_free());
    let definitions = Definitions::remove(program, &mut frame, spare.collect());
    let mut solved = cone::solve(program, &frame, Goal::Cost(cost_unit), cautious, watch)?;
    if solved.ending == Ending::Point {
        program.clamp(&mut solved.point);
        definitions.apply(program, &mut solved.point);
    }
    Ok(solved)
}
