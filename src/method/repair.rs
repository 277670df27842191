//! From a solver's point, which is right to its tolerance, to one that the check admits.

use super::problem::Problem;
use crate::engine::tolerance::{FEASIBILITY, STRICT};
use crate::engine::{self, Cone, Context, Owner, Probe, Program};
use crate::error::Result;
use crate::numeric::affine::{self, Terms};
use crate::numeric::rounding::DECIMAL_ROUNDING;
use crate::numeric::tolerance::{Activity, SUM_ROUNDING, Tolerance};
use crate::verify::Check;

/// A variable within this many column scales of a bound, or of zero, is put there. Users expect exact zeros.
const SNAP: f64 = 1e-8;
/// Unless that costs more than this share of the optimality tolerance.
const SNAP_COST: f64 = 0.1;
/// Each refused projection aims this many times further inside the chance rows. That soon outlasts the
/// noise of an oracle and the corners of a kernel, at some cost in the objective.
const MARGIN_GROWTH: f64 = 20.0;
/// The widest such margin, as a share of the rows' terms.
const MAX_MARGIN: f64 = 1e-6;
/// A projection may miss a constraint by this share of its step.
const STEP_ERROR: f64 = 1e-5;
/// A feasible set of one point, such as a cone's tip, can be lost to this share of rounding.
const ROUNDING: f64 = 1e-15;

/// A point with its check.
type Checked = (Vec<f64>, Check);

pub(super) struct Repair<'a> {
    pub(super) problem: &'a Problem,
    pub(super) context: &'a Context,
    pub(super) program: &'a Program,
    /// The chance constraints that the program leaves out.
    pub(super) open: &'a [usize],
    pub(super) admit: &'a dyn Fn(&[f64]) -> Result<Option<Check>>,
}

impl Repair<'_> {
    /// A point near `values` that the check admits, if one is found. It prefers one that does not lean
    /// on the feasibility tolerance, and then one with exact zeros.
    pub(super) fn run(&self, values: &[f64]) -> Result<Option<Checked>> {
        let (program, mut given) = (self.program, values.to_vec());
        program.clamp(&mut given);
        let snapped = program.snapped(&given, SNAP);
        let affordable =
            program.cost(&given) + SNAP_COST * self.context.tolerance * program.cost_unit(&given);
        let pinned =
            if program.cost(&snapped) <= affordable { self.project(snapped, true)? } else { None };
        if pinned
            .as_ref()
            .is_some_and(|(point, check)| check.is_strict() && program.cost(point) <= affordable)
        {
            return Ok(pinned);
        }
        let is_better = |(new, own): &Checked, (old, other): &Checked| {
            own.is_strict() && (!other.is_strict() || program.cost(new) <= program.cost(old))
        };
        Ok(match (pinned, self.project(given, false)?) {
            (Some(pinned), Some(free)) if is_better(&free, &pinned) => Some(free),
            (pinned, free) => pinned.or(free),
        })
    }

    /// Projects a point onto the constraints, with a growing margin, until it holds without the tolerance.
    /// If it `is_pinned`, variables at a bound or at zero stay there: a row whose terms are all zero, as at
    /// the apex of a cone, has no tolerance for noise.
    fn project(&self, mut point: Vec<f64>, is_pinned: bool) -> Result<Option<Checked>> {
        let (program, clock, mut admitted) = (self.program, self.context.clock.lenient(), None);
        // Where the objective's terms cancel, the usual margin would cost too much.
        let is_delicate =
            STRICT * program.cost_size(&point) > self.context.tolerance * program.net_cost(&point);
        let first = if is_delicate { DECIMAL_ROUNDING } else { STRICT };
        let (mut margin, mut last) = (first, if is_pinned { FEASIBILITY } else { MAX_MARGIN });
        loop {
            let denoised =
                Some(program.snapped(&point, SUM_ROUNDING)).filter(|other| *other != point);
            for values in [point.clone()].into_iter().chain(denoised) {
                match (self.admit)(&values)? {
                    Some(check) if check.is_strict() => return Ok(Some((values, check))),
                    check => admitted = admitted.or(check.map(|check| (values, check))),
                }
            }
            if margin > last {
                return Ok(admitted);
            }
            log::debug!("recovery: a projection with the margin {margin:.0e}; pinned: {is_pinned}");
            let mut local = self.problem.restricted(program, self.open, &point)?;
            point.resize(local.columns.len(), 0.0);
            for term in std::mem::take(&mut local.lazy) {
                local.rows.push(term.cut(Probe::Point(&point))?);
            }
            // A quantile that was added to a big M has lost its last digits.
            if margin > first {
                local = tightened(&local, &point, f64::EPSILON, 0.0);
            }
            let mut local = local.with_integers_at(&point);
            for (column, &value) in local.columns.iter_mut().zip(&point[..program.columns.len()]) {
                if is_pinned && [column.lower, column.upper, 0.0].contains(&value) {
                    (column.lower, column.upper) = (value, value);
                }
            }
            // A projection is right to a share of its own step, which at a cone's apex is more than the row's terms.
            let floor = if is_pinned { 0.0 } else { STEP_ERROR * local.violation(&point) };
            let mut nearest = None;
            for (share, floor) in [(margin, floor), (0.0, 0.0), (-ROUNDING, 0.0)] {
                nearest =
                    engine::project(&tightened(&local, &point, share, floor), &point, &clock)?;
                if nearest.is_some() {
                    break;
                }
                // No wider margin would fit either, but freeing the variables may help.
                last = if is_pinned && self.open.is_empty() { 0.0 } else { last };
            }
            let Some(mut nearest) = nearest else { return Ok(admitted) };
            // On an ill-conditioned basis this breaks other rows by more than it mends.
            let mut solved = nearest.clone();
            engine::solve_equations(&local, &mut solved);
            if solved != nearest && local.violation(&solved) <= local.violation(&nearest) + margin {
                nearest = solved;
            }
            (point, margin) = (nearest[..program.columns.len()].to_vec(), margin * MARGIN_GROWTH);
        }
    }
}

/// The program with its chance rows and epigraphs tighter by the share `margin` of their terms at a point, plus the share
/// `floor` of the row scale where they have no constant, so that all terms can vanish. Each linear inequality
/// that must hold with its rounding to spare gets that room.
///
/// No row gets tighter than its variables' bounds allow, and no cone whose variables are all held.
pub(crate) fn tightened(program: &Program, point: &[f64], margin: f64, floor: f64) -> Program {
    let (columns, mut tighter) = (&program.columns, program.clone());
    let moves = |index: usize| columns[index].lower < columns[index].upper;
    let least = |&(index, value): &(usize, f64)| {
        value * if value > 0.0 { columns[index].lower } else { columns[index].upper }
    };
    let room = |terms: &Terms, constant: f64| {
        let least = if constant == 0.0 { floor * program.row_scale(terms) } else { 0.0 };
        margin * (affine::size(terms, point) + constant.abs()) + least
    };
    for row in &mut tighter.rows {
        if matches!(row.owner, Owner::Chance(_) | Owner::Term) {
            let inside = row.upper - room(&row.terms, row.upper);
            row.upper = inside.max(row.terms.iter().map(least).sum::<f64>().min(row.upper));
        } else if matches!(row.owner, Owner::Linear(_)) && row.lower < row.upper {
            let activity = Activity::new(&row.terms, point, |index| !moves(index));
            let spare =
                |limit: f64| 2.0 * (-Tolerance::DEFAULT.linear(&activity, limit, false)).max(0.0);
            let (lower, upper) = (row.lower + spare(row.lower), row.upper - spare(row.upper));
            if lower <= upper {
                (row.lower, row.upper) = (lower, upper);
            }
        }
    }
    let cones = tighter
        .cones
        .iter_mut()
        .filter(|cone| matches!(cone.owner, Owner::Chance(_) | Owner::Term));
    for Cone { head, .. } in cones.filter(|cone| cone.variables().any(moves)) {
        head.constant += room(&head.terms, head.constant);
    }
    tighter
}
