//! From a solver's point, which is right to its tolerance, to one that passes the check.

use super::check;
use super::report::Check;
use super::scenario;
use super::search::Search;
use super::tangent::{Model, Open};
use crate::engine::{self, Owner, Program};
use crate::error::Result;
use crate::model::LawKind;
use crate::numeric::affine;
use crate::reduction::Instance;

/// A variable within this many magnitudes of a bound, or of zero, is put there.
const SNAP: f64 = 1e-8;
/// A projection leaves noise below this many magnitudes where a value should be zero.
const NOISE: f64 = 1e-14;
/// Unless that costs more than this share of the tolerance.
const SNAP_COST: f64 = 0.1;
/// How far inside the chance rows each projection aims, as a share of their terms. The later ones
/// outlast the noise of an oracle, and the corners of a kernel.
const MARGINS: [f64; 7] = [1e-12, 1e-12, 1e-11, 1e-10, 1e-9, 1e-8, 1e-7];
/// Projections with the variables at their bounds held there.
const PINNED_TRIES: usize = 3;

/// A point near `point` that passes the check, if one is found. It prefers one with exact zeros,
/// and one that does not lean on the check's tolerance.
pub(super) fn restore(
    search: &Search,
    base: &Program,
    open: &[usize],
    point: &[f64],
) -> Result<Option<(Vec<f64>, Check)>> {
    let clock = search.context.clock.lenient();
    let mut point = point.to_vec();
    base.clamp(&mut point);
    let (snapped, point) = (snap(base, &point, SNAP), &point[..]);
    let affordable = base.cost(&snapped) - base.cost(point)
        <= SNAP_COST * search.context.tolerance * base.cost_unit(point);
    let is_clean = |check: &Check| check.holds() && check.chances.iter().all(|chance| chance.clean);
    let mut passable = None;
    for (mut current, pinned) in
        [(snapped, true), (point.to_vec(), false)].into_iter().skip(usize::from(!affordable))
    {
        for (attempt, margin) in MARGINS.into_iter().map(Some).chain([None]).enumerate() {
            let check = check::examine(search.instance, &current, &search.grounds)?;
            if is_clean(&check) {
                return Ok(Some((current, check)));
            }
            // A simplex's point needs no snapping, and its small values are real.
            let is_vertex = pinned && attempt == 0 && base.cones.is_empty() && open.is_empty();
            let other = if is_vertex { point.to_vec() } else { snap(base, &current, NOISE) };
            if other != current {
                let check = check::examine(search.instance, &other, &search.grounds)?;
                if is_clean(&check) {
                    return Ok(Some((other, check)));
                }
            }
            if check.holds() && passable.is_none() {
                passable = Some((current.clone(), check));
            }
            let Some(margin) = margin.filter(|_| attempt < PINNED_TRIES || !pinned) else {
                break;
            };
            let mut program = local_program(search.instance, base, open, &current)?;
            current.resize(program.columns.len(), 0.0);
            for (column, &value) in
                program.columns.iter_mut().zip(&current).take(base.columns.len())
            {
                if pinned && (value == column.lower || value == column.upper) {
                    (column.lower, column.upper) = (value, value);
                }
            }
            let inside = engine::project(&tightened(&program, &current, margin), &current, &clock)?;
            let Some(next) = inside.map_or_else(
                || engine::project(&program, &current, &clock),
                |inside| Ok(Some(inside)),
            )?
            else {
                break;
            };
            current = next;
            current.truncate(base.columns.len());
        }
    }
    Ok(passable)
}

/// `base` with the open constraints as they look from `point`.
pub(super) fn local_program(
    instance: &Instance,
    base: &Program,
    open: &[usize],
    point: &[f64],
) -> Result<Program> {
    let mut program = base.clone();
    for &index in open {
        let (chance, source) = instance.chance(index);
        if let LawKind::Scenarios(scenarios) = &source.law.0 {
            let mut kept = scenario::Kept::new(instance, base, index, scenarios, point);
            program.rows.extend(kept.nearest(point, f64::NEG_INFINITY));
        } else {
            let open = Open { chance: index, level: chance.probability, smoothing: None };
            Model::at(instance, &open, point)?.write(instance, &open, 1.0, 1.0, &mut program);
        }
    }
    program.hint = point.to_vec();
    Ok(program)
}

fn snap(program: &Program, point: &[f64], share: f64) -> Vec<f64> {
    let values = program.columns.iter().zip(point).map(|(column, &value)| {
        let targets = [column.lower, column.upper, 0f64.clamp(column.lower, column.upper)];
        targets
            .into_iter()
            .find(|target| (value - target).abs() <= share * column.magnitude)
            .unwrap_or(value)
            + 0.0
    });
    values.collect()
}

fn tightened(program: &Program, point: &[f64], margin: f64) -> Program {
    let mut program = program.clone();
    for row in program.rows.iter_mut().filter(|row| matches!(row.owner, Owner::Chance(_))) {
        row.upper -= margin * (affine::size(&row.terms, point) + row.upper.abs());
    }
    for cone in program.cones.iter_mut().filter(|cone| matches!(cone.owner, Owner::Chance(_))) {
        cone.head.constant +=
            margin * (affine::size(&cone.head.terms, point) + cone.head.constant.abs());
    }
    program
}
