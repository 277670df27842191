//! Constraints on a table whose rows are the law. Their quantiles have steps, so a search sees them
//! smoothed, less at each stage.

use super::selection::Selection;
use crate::distribution::Scenarios;
use crate::engine::Program;
use crate::error::Result;
use crate::method::handler::{Handler, Reformulation};
use crate::method::local::{Smoothing, View};
use crate::method::problem::Problem;
use crate::model::PreparedChance;
use crate::verify::Treatment;

/// The smoothing in deviations at first, and the factor by which each stage narrows it. A wide
/// start passes over poor local optima, and each stage costs a descent.
const WIDEST: f64 = 0.4;
const SHARPENING: f64 = 2.5;
const MAX_STAGES: usize = 6;
/// Narrowing ends at about this many rows per component near the plane: fewer give a noisy gradient.
const NEAR_ROWS: f64 = 1.5;

struct OnScenarios(Reformulation, Scenarios);

pub(crate) fn find(constraint: &Reformulation) -> Option<Box<dyn Handler>> {
    let scenarios = constraint.prepared.source().scenarios()?;
    Some(Box::new(OnScenarios(constraint.clone(), scenarios.clone())))
}

/// Those of the `chances` that are on a table, each with that table.
pub(super) fn tables<'a>(
    problem: &'a Problem,
    chances: &[usize],
) -> impl Iterator<Item = (&'a PreparedChance, &'a Scenarios)> {
    let prepared = chances.iter().map(|&index| &problem.handler(index).constraint().prepared);
    prepared.filter_map(|prepared| Some((prepared, prepared.source().scenarios()?)))
}

/// The scenarios to keep at `point`, for each of those.
pub(crate) fn selections<'a>(
    problem: &'a Problem,
    program: &Program,
    chances: &[usize],
    point: &[f64],
) -> Vec<Selection<'a>> {
    tables(problem, chances)
        .map(|(prepared, table)| Selection::new(prepared, table, program, point))
        .collect()
}

impl Handler for OnScenarios {
    fn constraint(&self) -> &Reformulation {
        &self.0
    }

    fn treatment(&self) -> Treatment {
        Treatment::Scenarios
    }

    fn view(&self, stage: usize) -> Result<View> {
        let (level, sample) = (self.0.prepared.chance().probability, &self.1);
        let components =
            self.0.rows().iter().map(|row| row.slope.components.len()).max().unwrap_or(1);
        // About this many rows lie within one deviation's worth of smoothing around the plane.
        let density = 5.0 * level.min(1.0 - level) * sample.len() as f64;
        let narrowest = (NEAR_ROWS * components.max(4) as f64 / density).min(WIDEST / SHARPENING);
        let width = (WIDEST / SHARPENING.powi(stage as i32)).max(narrowest);
        Ok(View {
            smoothing: Some(Smoothing::new(sample.clone(), width, self.0.rows().len())),
            can_sharpen: width > narrowest * SHARPENING.sqrt() && stage + 1 < MAX_STAGES,
            ..View::exact(&self.0.prepared)
        })
    }

    fn linearize(&self, program: &mut Program, point: &[f64], _magnitudes: &[f64]) -> Result<()> {
        let rows = Selection::new(&self.0.prepared, &self.1, program, point)
            .nearest(point, f64::NEG_INFINITY);
        program.rows.extend(rows);
        Ok(())
    }
}
