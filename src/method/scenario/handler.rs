//! The handler of a constraint on scenarios. Empirical quantiles are not smooth, so the search smooths them,
//! with a bandwidth that narrows at each stage.

use super::selection::Selection;
use crate::distribution::Scenarios;
use crate::engine::Program;
use crate::error::Result;
use crate::method::handler::{Handler, Reformulation};
use crate::method::local::{Smoothing, View};
use crate::method::problem::Problem;
use crate::model::PreparedChance;
use crate::verify::Treatment;

/// The first bandwidth, in standard deviations. A wide one passes over poor local optima.
const WIDEST: f64 = 0.4;
/// Each stage divides the bandwidth by this.
const SHARPENING: f64 = 2.5;
/// The most stages. Each costs a descent.
const MAX_STAGES: usize = 6;
/// Narrowing ends at about this many scenarios per component within the bandwidth of the quantile. Fewer
/// would give a noisy gradient.
const NEAR_SCENARIOS: f64 = 1.5;
/// The most numbers in all the tables of outcomes of one problem.
const TABULATED_NUMBERS: usize = 1 << 24;

struct OnScenarios(Reformulation, Scenarios);

pub(crate) fn find(constraint: Reformulation) -> Option<Box<dyn Handler>> {
    let scenarios = constraint.prepared.source().scenarios()?.clone();
    Some(Box::new(OnScenarios(constraint, scenarios)))
}

/// The handler of a constraint whose independent values have so few outcomes that they are a table.
pub(crate) fn tabulated(constraint: &Reformulation) -> Option<Box<dyn Handler>> {
    let numbers = TABULATED_NUMBERS / constraint.prepared.instance.model.chances.len();
    find(Reformulation { prepared: constraint.prepared.tabulated(numbers)?, ..constraint.clone() })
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
        // About this many scenarios lie near the quantile, per standard deviation of bandwidth.
        let density = 5.0 * level.min(1.0 - level) * sample.len() as f64;
        let narrowest =
            (NEAR_SCENARIOS * components.max(4) as f64 / density).min(WIDEST / SHARPENING);
        let width = (WIDEST / SHARPENING.powi(stage as i32)).max(narrowest);
        Ok(View {
            smoothing: Some(Smoothing::new(sample.clone(), width, self.0.rows().len())),
            can_sharpen: width > narrowest * SHARPENING.sqrt() && stage + 1 < MAX_STAGES,
            ..View::exact(&self.0.prepared)
        })
    }

    fn linearize(&self, program: &mut Program, point: &[f64], _scales: &[f64]) -> Result<()> {
        let rows = Selection::new(&self.0.prepared, &self.1, program, point)
            .nearest(point, f64::NEG_INFINITY);
        program.rows.extend(rows);
        Ok(())
    }
}
