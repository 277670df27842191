//! From a solver's point, which is right to its tolerance, to one that the check admits.

use super::problem::Problem;
use crate::engine::{self, Context, Owner, Program};
use crate::error::Result;
use crate::numeric::affine;
use crate::numeric::tolerance::{Activity, Tolerance};
use crate::verify::Check;

/// A variable within this many scales of a bound, or of zero, is put there, unless that costs
/// more than this share of the tolerance. Users expect exact zeros.
const SNAP: f64 = 1e-8;
const SNAP_COST: f64 = 0.1;
/// A projection leaves noise below this many scales where a value should be zero.
const NOISE: f64 = 1e-14;
/// How far inside the chance rows each projection aims, as a share of their terms. The later ones
/// outlast the noise of an oracle and the corners of a kernel, at some cost in the objective.
const MARGINS: [f64; 7] = [1e-12, 1e-12, 1e-11, 1e-10, 1e-9, 1e-8, 1e-7];
/// The margin that comes before them where the objective's terms cancel so far that they would cost too much.
const LEAST_MARGIN: f64 = 2.0 * f64::EPSILON;
/// So many of them are first tried with the variables at their bounds or at zero held there. A row
/// whose terms are all zero, as at the apex of a cone, has no tolerance for noise.
const PINNED_MARGINS: usize = 3;
/// A feasible set of one point, such as a cone's tip, can be lost to this share of rounding.
const ROUNDING: f64 = 1e-15;

/// A point near `values` that the check admits, if one is found. It prefers one with exact zeros,
/// and one that does not lean on the check's tolerance.
pub(super) fn repair(
    problem: &Problem,
    context: &Context,
    program: &Program,
    open: &[usize],
    values: &[f64],
    admit: &dyn Fn(&[f64]) -> Result<Option<Check>>,
) -> Result<Option<(Vec<f64>, Check)>> {
    let (clock, mut given) = (context.clock.lenient(), values.to_vec());
    program.clamp(&mut given);
    let snapped = snap(program, &given, SNAP);
    let affordable =
        program.cost(&given) + SNAP_COST * context.tolerance * program.cost_unit(&given);
    let is_cheap = program.cost(&snapped) <= affordable;
    let is_delicate =
        MARGINS[0] * program.cost_size(&given) > context.tolerance * program.net_cost(&given);
    let least_margin = is_delicate.then_some(LEAST_MARGIN);
    // A point that holds outright but paid for its zeros, and one that leans on the tolerance.
    let (mut dear, mut passable): (Option<(Vec<f64>, Check)>, _) = (None, None);
    'starts: for (mut current, is_pinned) in
        [(snapped, true), (given.clone(), false)].into_iter().skip(usize::from(!is_cheap))
    {
        let usual = &MARGINS[..if is_pinned { PINNED_MARGINS } else { MARGINS.len() }];
        let margins: Vec<f64> = least_margin.iter().chain(usual).copied().collect();
        let mut has_inside = true;
        for attempt in 0..=margins.len() {
            // A simplex's point needs no snapping, and its small values are real.
            let is_vertex =
                is_pinned && attempt == 0 && program.cones.is_empty() && open.is_empty();
            let other = if is_vertex { given.clone() } else { snap(program, &current, NOISE) };
            for values in [Some(&current), Some(&other).filter(|other| **other != current)]
                .into_iter()
                .flatten()
            {
                match admit(values)? {
                    Some(point) if point.is_strict() => {
                        let cost = program.cost(values);
                        if is_pinned && cost > affordable && !program.cones.is_empty() {
                            dear = Some((values.clone(), point));
                            continue 'starts;
                        }
                        let cheaper = dear.filter(|dear| program.cost(&dear.0) < cost);
                        return Ok(cheaper.or_else(|| Some((values.clone(), point))));
                    }
                    Some(point) if passable.is_none() => passable = Some((values.clone(), point)),
                    _ => {}
                }
            }
            let Some(&margin) = margins.get(attempt).filter(|_| has_inside) else { break };
            let mut local = problem.restricted(program, open, &current)?;
            let known = current.len();
            current.resize(local.columns.len(), 0.0);
            // A quantile that was added to a big M has lost its last digits.
            if attempt > 0 {
                local = tightened(&local, &current, f64::EPSILON);
            }
            let mut local = local.with_integers_at(&current);
            for (column, &value) in local.columns.iter_mut().zip(&current[..known]) {
                if is_pinned && [column.lower, column.upper, 0.0].contains(&value) {
                    (column.lower, column.upper) = (value, value);
                }
            }
            let mut nearest = None;
            for share in [margin, 0.0, -ROUNDING] {
                nearest = engine::project(&tightened(&local, &current, share), &current, &clock)?;
                if nearest.is_some() {
                    break;
                }
                // No wider margin would fit either, but freeing the variables may help.
                has_inside = !(is_pinned && open.is_empty());
            }
            let Some(nearest) = nearest else { break };
            current = nearest;
            current.truncate(program.columns.len());
        }
    }
    if dear.is_some() {
        return Ok(dear);
    }
    log::debug!(
        "repair found {}",
        if passable.is_some() { "only a point within the tolerance" } else { "no point" }
    );
    Ok(passable)
}

fn snap(program: &Program, point: &[f64], share: f64) -> Vec<f64> {
    let values = program.columns.iter().zip(point).map(|(column, &value)| {
        let targets = [column.lower, column.upper, 0f64.clamp(column.lower, column.upper)];
        targets
            .into_iter()
            .find(|target| (value - target).abs() <= share * column.scale)
            .unwrap_or(value)
            + 0.0
    });
    values.collect()
}

/// The program with its chance rows tighter by this share of their terms at a point, and with room
/// in each linear inequality that must hold with its rounding to spare.
///
/// No row gets tighter than its variables' bounds allow, and no cone whose variables are all held.
pub(crate) fn tightened(program: &Program, point: &[f64], margin: f64) -> Program {
    let columns = &program.columns;
    let moves = |index: usize| columns[index].lower < columns[index].upper;
    let least = |&(index, value): &(usize, f64)| {
        value * if value > 0.0 { columns[index].lower } else { columns[index].upper }
    };
    let mut program = program.clone();
    for row in program.rows.iter_mut().filter(|row| matches!(row.owner, Owner::Chance(_))) {
        let inside = row.upper - margin * (affine::size(&row.terms, point) + row.upper.abs());
        row.upper = inside.max(row.terms.iter().map(least).sum::<f64>().min(row.upper));
    }
    for row in program
        .rows
        .iter_mut()
        .filter(|row| matches!(row.owner, Owner::Linear(_)) && row.lower < row.upper)
    {
        let activity = Activity::new(&row.terms, point, |index| !moves(index));
        let spare =
            |limit: f64| 2.0 * (-Tolerance::DEFAULT.linear(&activity, limit, false)).max(0.0);
        let (lower, upper) = (row.lower + spare(row.lower), row.upper - spare(row.upper));
        if lower <= upper {
            (row.lower, row.upper) = (lower, upper);
        }
    }
    let cones = program.cones.iter_mut().filter(|cone| matches!(cone.owner, Owner::Chance(_)));
    for cone in cones.filter(|cone| cone.variables().any(moves)) {
        cone.head.constant +=
            margin * (affine::size(&cone.head.terms, point) + cone.head.constant.abs());
    }
    program
}
