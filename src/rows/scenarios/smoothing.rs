//! Constraints on a table whose rows are the law. Their quantiles have steps, so a search sees them
//! smoothed, less at each stage.

use super::allowance::Allowance;
use super::disjunction::Disjunction;
use super::selection::Selection;
use crate::distribution::Scenarios;
use crate::engine::Program;
use crate::error::Result;
use crate::rows::handler::{Handler, Reformulation};
use crate::rows::local::{Smoothing, View};
use crate::verify::Treatment;

/// The smoothing in deviations at first, and the factor by which each stage narrows it. A wide
/// start passes over poor local optima, and each stage costs a descent.
const WIDEST: f64 = 0.4;
const SHARPENING: f64 = 2.5;
const MAX_STAGES: usize = 6;
/// Narrowing ends at about this many rows per component near the plane: fewer give a noisy gradient.
const NEAR_ROWS: f64 = 1.5;

struct OnScenarios(Reformulation, Scenarios);

pub(in crate::rows) fn find(constraint: &Reformulation) -> Option<Box<dyn Handler>> {
    Some(Box::new(OnScenarios(
        constraint.clone(),
        constraint.prepared.source().scenarios()?.clone(),
    )))
}

impl Handler for OnScenarios {
    fn constraint(&self) -> &Reformulation {
        &self.0
    }

    fn treatment(&self) -> Treatment {
        Treatment::Scenarios
    }

    fn is_convex(&self) -> bool {
        false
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

    fn restrict(&self, program: &mut Program, point: &[f64], _magnitudes: &[f64]) -> Result<()> {
        let rows = Selection::new(&self.0.prepared, &self.1, program, point)
            .nearest(point, f64::NEG_INFINITY);
        program.rows.extend(rows);
        Ok(())
    }

    fn disjunction(&self) -> Option<Disjunction<'_>> {
        let probability = self.0.prepared.chance().probability;
        Some(Disjunction::new(&self.0.prepared, Allowance { scenarios: &self.1, probability }))
    }

    fn select(&self, program: &Program, point: &[f64]) -> Option<Selection<'_>> {
        Some(Selection::new(&self.0.prepared, &self.1, program, point))
    }
}
