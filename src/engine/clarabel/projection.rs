//! Moves a nearly feasible point onto the feasible set, far more exactly than a solve can.
//!
//! The step is solved for in units of the violation, so the solver's error is a share of that.

use super::adapter::{self, Care, Goal};
use super::assembly::Frame;
use super::definitions::Definitions;
use crate::engine::backend::Claim;
use crate::engine::clock::Clock;
use crate::engine::program::{Column, Program, Row};
use crate::error::Result;

/// Rows and bounds further off than this many violations cannot be reached by the step.
const HORIZON: f64 = 1e4;
/// A smaller violation is the rounding of the row itself.
const MIN_VIOLATION: f64 = 1e-15;

/// The nearest feasible point with the same integer values, if the engine finds one.
pub(crate) fn project(program: &Program, point: &[f64], clock: &Clock) -> Result<Option<Vec<f64>>> {
    let mut near = program.with_integers_at(point);
    let step = program.violation(point).max(MIN_VIOLATION);
    if !step.is_finite() {
        return Ok(None);
    }
    let horizon = HORIZON * step;
    for (column, &value) in near.columns.iter_mut().zip(point) {
        column.scale = column.scale.max(value.abs());
        if value - column.lower > horizon * column.scale {
            column.lower = f64::NEG_INFINITY;
        }
        if column.upper - value > horizon * column.scale {
            column.upper = f64::INFINITY;
        }
    }
    let is_spare = |column: &Column| column.cost == 0.0 && column.is_free() && !column.integer;
    let mut spare: Vec<bool> = program.columns.iter().map(is_spare).collect();
    for cone in std::mem::take(&mut near.cones) {
        let reach = horizon * near.cone_scale(&cone);
        if cone.excess(point) < -reach {
            continue;
        }
        // Away from its tip a cone is flat at this scale, and its large constant would cost digits.
        if cone.radius * cone.metric.deviation(&cone.slope.at(point)) > reach {
            // A tangent holds only nearby, so it cannot define a variable, whose coefficient may be all but zero.
            cone.variables().for_each(|index| spare[index] = false);
            near.rows.push(cone.tangent(point));
        } else {
            near.cones.push(cone);
        }
    }
    let is_near = |row: &Row| row.excess(point) >= -horizon * near.row_scale(&row.terms);
    let mut frame = Frame::whole(&near);
    frame.units.iter_mut().for_each(|unit| *unit *= step);
    (frame.origin, frame.rows) = (point.to_vec(), near.rows.iter().map(is_near).collect());

    let definitions = Definitions::remove(&near, &mut frame, spare);
    let Claim::Optimum { mut point, .. } =
        adapter::solve(&near, &frame, Goal::Nearest, Care::Usual, clock)?
    else {
        return Ok(None);
    };
    program.clamp(&mut point);
    definitions.apply(&near, &mut point);
    Ok(Some(point))
}
