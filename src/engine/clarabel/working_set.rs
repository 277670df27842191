//! Cone programs solved on the few cones and variables that matter, with the rest priced.

use super::adapter::{self, Care, Goal};
use super::assembly::Frame;
use super::definitions::Definitions;
use super::lifting::{Lifting, twins};
use crate::engine::backend::{Backend, Claim};
use crate::engine::certificate;
use crate::engine::clock::Clock;
use crate::engine::low_rank::Lines;
use crate::engine::program::{Column, Cone, Program, Row};
use crate::engine::scaling::power_of_two;
use crate::engine::tolerance::{FEASIBILITY, SEPARATION};
use crate::error::Result;
use crate::numeric::order;

/// With fewer cones, one solve of them all is faster.
const MIN_CONES: usize = 24;
/// With fewer variables that can rest at zero, one solve of them all is faster.
const MIN_VARIABLES: usize = 64;
/// With a hint, one round is often enough.
const MIN_HINTED_VARIABLES: usize = 32;
/// The low-rank method's work grows only in proportion to the variables.
const MIN_LOW_RANK_VARIABLES: usize = 500;
/// The fewest cones or variables that a round may add.
const BATCH: usize = 20;
/// Partial solves may cost this share of the whole one before that is solved instead.
const PATIENCE: f64 = 0.3;
/// With this many linear rows each round is costly, so rounds are coarse until the cones no longer double.
const MIN_COARSE_ROWS: usize = 2_000;
/// A coarse round also brings in the cones that are within this share of their limits.
const NEARLY_BROKEN: f64 = 0.2;
/// A hint's variable below this many scales is at rest, and a cone this near is binding.
const HINT_RESOLUTION: f64 = 1e-6;
/// A second try takes the cost's unit from the first one's point, but no less than this share of
/// the typical cost, in case that the optimum is zero.
const MIN_COST_SHARE: f64 = 1e-8;

pub(in crate::engine) struct Clarabel;

impl Backend for Clarabel {
    fn name(&self) -> &'static str {
        "Clarabel"
    }

    fn solve(&mut self, program: &Program, clock: &Clock) -> Result<Claim> {
        let care = if program.is_coarse { Care::Ranking } else { Care::Usual };
        solve_growing(program, power_of_two(program.typical_cost()), care, clock)
    }

    fn solve_carefully(&mut self, program: &Program, clock: &Clock) -> Result<Claim> {
        let typical = power_of_two(program.typical_cost());
        let unit = match program.hint.is_empty() {
            true => typical,
            false => program.cost_unit(&program.hint).max(MIN_COST_SHARE * typical),
        };
        solve_growing(program, unit, Care::Cautious, clock)
    }
}

fn solve_growing(program: &Program, cost_unit: f64, care: Care, clock: &Clock) -> Result<Claim> {
    let whole = Frame::whole(program);
    let (resting, twins) = (resting_variables(program), twins(&program.cones));
    let mut frame = first_frame(program, &whole, &resting, &twins);
    // Cones that share a norm come in together and count as one, since each costs only a row.
    let norms = |frame: &Frame| {
        (0..twins.len()).filter(|&index| frame.cones[index] && twins[index].0 == index).count()
    };
    let all = norms(&whole);
    if care == Care::Usual
        && let Some(claim) = solve_tightest_rows(program, &frame, &twins, cost_unit, clock)?
    {
        return Ok(claim);
    }
    let mut spent = 0.0;
    let mut is_coarse = care == Care::Usual
        && program.rows.len() >= MIN_COARSE_ROWS
        && frame.cones.contains(&false);
    // While many variables want in, a round only has to rank them.
    let mut is_ranking = care == Care::Usual && !resting.is_empty() && program.hint.is_empty();
    for round in 0.. {
        let moving = resting.iter().filter(|&&index| frame.units[index] > 0.0).count();
        let active = norms(&frame);
        let share = |part: usize, all: usize| if all == 0 { 1.0 } else { part as f64 / all as f64 };
        // Dense factors make the work grow faster than the number of variables.
        let work = share(moving, resting.len()).powf(2.5) * share(active, all);
        spent += work.max(PATIENCE / BATCH as f64);
        if spent > PATIENCE && (round > 0 || work > 2.0 * PATIENCE) {
            break;
        }
        let round_care = match std::mem::take(&mut is_ranking) {
            _ if is_coarse => Care::Coarse,
            true => Care::Ranking,
            false => care,
        };
        let claim = solve_frame(program, &frame, &twins, cost_unit, round_care, clock)?;
        let grown = match &claim {
            Claim::Optimum { point, multipliers } => {
                // Beside many linear rows, more cones cost less than another round.
                let most = active.max(2 * BATCH).max(program.rows.len() / BATCH);
                let violated = add_cones(program, &mut frame, &twins, point, most, is_coarse);
                // No more cones bind than there are variables. If that is many, further rounds are wasted.
                if violated.min(program.columns.len()) as f64 > PATIENCE * all as f64 {
                    break;
                }
                let mut wanted = 0;
                if moving < resting.len() {
                    let costs = certificate::reduced_costs(program, multipliers, 1.0);
                    let (frame, point) = (&mut frame, Some(&point[..]));
                    wanted = add_variables(program, frame, &resting, &costs, cost_unit, point);
                }
                is_ranking = round_care != care && wanted > moving.max(BATCH) / 2;
                violated + wanted > 0
            }
            Claim::Infeasible(_) if moving == resting.len() => false,
            Claim::Infeasible(multipliers) => {
                let costs = certificate::reduced_costs(program, multipliers, 0.0);
                if add_variables(program, &mut frame, &resting, &costs, 1.0, None) == 0 {
                    break;
                }
                true
            }
            _ if round_care == Care::Ranking => false,
            _ => break,
        };
        if !grown && round_care == care {
            return Ok(claim);
        }
        is_coarse &= norms(&frame) > 2 * active;
    }
    solve_frame(program, &whole, &twins, cost_unit, care, clock)
}

/// The optimum, if it rests on the inequalities that are tightest at the hint. No more of them can bind than
/// there are variables, so that many are tried where they are at most half, and nothing else is left out.
fn solve_tightest_rows(
    program: &Program,
    frame: &Frame,
    twins: &[(usize, f64)],
    cost_unit: f64,
    clock: &Clock,
) -> Result<Option<Claim>> {
    let (hint, kept) =
        (&program.hint, program.columns.len() - usize::from(program.squares.is_some()));
    let inequalities = program.rows.iter().enumerate().filter(|(_, row)| row.lower < row.upper);
    let is_whole = |(unit, column): (&f64, &Column)| *unit > 0.0 || column.lower == column.upper;
    if hint.len() < program.columns.len()
        || inequalities.clone().count() < 2 * kept.max(BATCH)
        || frame.cones.contains(&false)
        || !frame.units.iter().zip(&program.columns).all(is_whole)
    {
        return Ok(None);
    }
    let slack =
        |(index, row): (usize, &Row)| (index, -row.excess(hint) / program.row_scale(&row.terms));
    let mut slacks: Vec<(usize, f64)> = inequalities.map(slack).collect();
    order::sort(&mut slacks, |own| own.1);
    let (mut frame, idle) = (frame.clone(), slacks.split_off(kept.max(BATCH)));
    idle.iter().for_each(|entry| frame.rows[entry.0] = false);
    let claim = solve_frame(program, &frame, twins, cost_unit, Care::Usual, clock)?;
    let holds = |point: &[f64]| idle.iter().all(|entry| program.rows[entry.0].excess(point) <= 0.0);
    Ok(Some(claim).filter(|claim| matches!(claim, Claim::Optimum { point, .. } if holds(point))))
}

/// The variables inside cones that have a bound at zero, if they are many.
fn resting_variables(program: &Program) -> Vec<usize> {
    let mut inside = vec![false; program.columns.len()];
    // In narrow cones a variable causes little fill, and so costs too little to leave out.
    let wide = program.cones.iter().filter(|cone| cone.slope.columns.len() >= MIN_HINTED_VARIABLES);
    let columns = wide.flat_map(|cone| &cone.slope.columns);
    columns.for_each(|column| inside[column.0] = true);
    let rests = |&index: &usize| {
        let column = &program.columns[index];
        inside[index] && (column.lower == 0.0) != (column.upper == 0.0)
    };
    let resting: Vec<usize> = (0..inside.len()).filter(rests).collect();
    let dense = |cone: &Cone| Some(cone.metric.shape.common_rows()? + 2);
    let dense: Option<usize> = program.cones.iter().map(dense).sum();
    let is_low_rank =
        dense.is_some_and(|dense| Lines::are_few(dense + program.rows.len(), inside.len()));
    let least = match (is_low_rank, program.hint.is_empty()) {
        (true, _) => MIN_LOW_RANK_VARIABLES,
        (false, true) => MIN_VARIABLES,
        (false, false) => MIN_HINTED_VARIABLES,
    };
    if resting.len() >= least { resting } else { Vec::new() }
}

fn first_frame(
    program: &Program,
    whole: &Frame,
    resting: &[usize],
    twins: &[(usize, f64)],
) -> Frame {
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
    if (0..twins.len()).filter(|&index| twins[index].0 == index).count() >= MIN_CONES {
        frame.cones.fill(false);
        let binds = |&index: &usize| {
            let cone = &program.cones[index];
            !program.hint.is_empty()
                && cone.excess(&hint) > -HINT_RESOLUTION * program.cone_scale(cone)
        };
        activate(&mut frame, twins, (0..twins.len()).filter(binds));
    }
    frame
}

/// Brings some cones into a frame, with their twins.
fn activate(frame: &mut Frame, twins: &[(usize, f64)], cones: impl Iterator<Item = usize>) {
    cones.for_each(|index| frame.cones[twins[index].0] = true);
    twins.iter().enumerate().for_each(|(index, twin)| frame.cones[index] = frame.cones[twin.0]);
}

/// Activates the cones that `point` breaks most, or nearly breaks if it is coarse, and says how many
/// norms they have.
fn add_cones(
    program: &Program,
    frame: &mut Frame,
    twins: &[(usize, f64)],
    point: &[f64],
    most: usize,
    is_coarse: bool,
) -> usize {
    let share = if is_coarse { NEARLY_BROKEN } else { 0.0 };
    let excess = |cone: &Cone| cone.excess(point) + share * cone.head.constant.abs();
    let idle = program.cones.iter().enumerate().filter(|(index, _)| !frame.cones[*index]);
    let outside =
        idle.map(|(index, cone)| (index, cone, excess(cone))).filter(|entry| entry.2 > 0.0);
    let excesses = outside.map(|(index, cone, excess)| {
        (index, excess / program.cone_scale(cone).max(cone.head.constant.abs()))
    });
    let mut broken: Vec<(usize, f64)> = excesses.filter(|entry| entry.1 > SEPARATION).collect();
    order::sort(&mut broken, |own| -own.1);
    let mut is_new = vec![true; twins.len()];
    broken.retain(|entry| std::mem::take(&mut is_new[twins[entry.0].0]));
    activate(frame, twins, broken.iter().take(most).map(|entry| entry.0));
    broken.len()
}

/// Frees the resting variables that would gain most, and says how many would gain.
fn add_variables(
    program: &Program,
    frame: &mut Frame,
    resting: &[usize],
    costs: &[f64],
    cost_unit: f64,
    point: Option<&[f64]>,
) -> usize {
    let gain = |index: usize| {
        let column = &program.columns[index];
        costs[index] * column.scale / cost_unit * if column.lower == 0.0 { -1.0 } else { 1.0 }
    };
    let held = resting.iter().filter(|&&index| frame.units[index] == 0.0);
    let mut gains: Vec<(usize, f64)> =
        held.map(|&index| (index, gain(index))).filter(|entry| entry.1 > 0.0).collect();
    if gains.iter().all(|entry| entry.1 <= FEASIBILITY) {
        return 0;
    }
    // While many variables want in, those that plainly want out make room.
    if let Some(point) = point.filter(|_| gains.len() > BATCH / 2) {
        for &index in resting.iter().filter(|&&index| gain(index) < -HINT_RESOLUTION.sqrt()) {
            if point[index].abs() <= HINT_RESOLUTION * frame.units[index] {
                frame.units[index] = 0.0;
            }
        }
    }
    let moving = resting.iter().filter(|&&index| frame.units[index] > 0.0).count();
    order::sort(&mut gains, |own| -own.1);
    for &(index, _) in gains.iter().take(moving.max(BATCH)) {
        frame.units[index] = program.columns[index].scale;
    }
    gains.len()
}

/// Solves a frame without the rows that only define a variable which nothing else in it uses.
fn solve_frame(
    program: &Program,
    frame: &Frame,
    twins: &[(usize, f64)],
    cost_unit: f64,
    care: Care,
    clock: &Clock,
) -> Result<Claim> {
    let mut frame = frame.clone();
    let spare = program.columns.iter().map(|column| column.cost == 0.0 && column.is_free());
    let definitions = Definitions::remove(program, &mut frame, spare.collect());
    let lifted = Lifting::new(program, frame, twins);
    let goal = Goal::Cost(cost_unit, &lifted.squares);
    let mut claim =
        lifted.restore(adapter::solve(&lifted.program, &lifted.frame, goal, care, clock)?);
    if let Claim::Optimum { point, .. } = &mut claim {
        program.clamp_to_bounds(point);
        definitions.apply(program, point);
    }
    Ok(claim)
}
