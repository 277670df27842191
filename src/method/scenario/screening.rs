//! Screening: the search on a large table looks only at the scenarios that are near the tail.

use super::allowance::Allowance;
use super::handler::{selections, tables};
use super::selection::Selection;
use crate::distribution::Scenarios;
use crate::engine::Program;
use crate::error::Result;
use crate::method::local::{Smoothing, View};
use crate::method::problem::Problem;
use crate::model::PreparedChance;

/// A scenario stays in view if it is within this many standard deviations of failing. That covers the
/// smoothing kernel and the moves of a descent.
const MARGIN: f64 = 1.0;
/// A table with fewer numbers is projected as fast as a step's program is solved.
const MIN_NUMBERS: usize = 1 << 16;

/// The parts of the large tables that are near their tails at some plan.
#[derive(Default)]
pub(super) struct Screens(Vec<Screen>);

/// That part for one constraint, and its probability.
struct Screen {
    index: usize,
    part: Scenarios,
    share: f64,
}

/// Those of the `open` constraints whose tables are worth screening. Integers would move the plan too far.
pub(super) fn large_tables(problem: &Problem, program: &Program, open: &[usize]) -> Vec<usize> {
    let large = tables(problem, open).filter(|own| own.1.as_flat().len() >= MIN_NUMBERS);
    large.filter(|_| !program.has_integers()).map(|own| own.0.index).collect()
}

impl Screens {
    pub(super) fn new(
        problem: &Problem,
        program: &Program,
        large: &[usize],
        point: &[f64],
    ) -> Result<Self> {
        let mut screens = Vec::new();
        for (&index, selection) in large.iter().zip(selections(problem, program, large, point)) {
            screens.extend(Screen::new(index, &selection)?);
        }
        Ok(Self(screens))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn of(&self, index: usize) -> Option<&Screen> {
        self.0.iter().find(|screen| screen.index == index)
    }

    /// The scenarios to keep at `point`, among those in view.
    pub(super) fn selections<'a>(
        &'a self,
        problem: &'a Problem,
        program: &Program,
        open: &[usize],
        point: &[f64],
    ) -> Vec<Selection<'a>> {
        let select = |(prepared, table): (&'a PreparedChance, &'a Scenarios)| match self
            .of(prepared.index)
        {
            Some(Screen { part, share, .. }) => {
                let probability = (prepared.chance().probability - (1.0 - share)) / share;
                Selection::within(
                    prepared,
                    Allowance { scenarios: part, probability },
                    program,
                    point,
                )
            }
            None => Selection::new(prepared, table, program, point),
        };
        tables(problem, open).map(select).collect()
    }

    pub(super) fn apply(&self, mut views: Vec<View>) -> Vec<View> {
        for view in &mut views {
            if let Some(screen) = self.of(view.index()) {
                let on_part = |own: Smoothing| own.on_part(screen.part.clone(), screen.share);
                view.smoothing = view.smoothing.take().map(on_part);
            }
        }
        views
    }
}

impl Screen {
    /// There is none unless it halves the table.
    fn new(index: usize, selection: &Selection) -> Result<Option<Self>> {
        let (table, scores) = (selection.allowance.scenarios, &selection.scores);
        let least = selection.edge - MARGIN;
        let near: Vec<usize> = (0..table.len()).filter(|&own| scores[own] >= least).collect();
        if 2 * near.len() > table.len() {
            return Ok(None);
        }
        let mut values = Vec::with_capacity(near.len() * table.dimension());
        near.iter().for_each(|&own| values.extend_from_slice(table.row(own)));
        let mut part = Scenarios::from_flat(values, table.dimension())?;
        let mut share = near.len() as f64 / table.len() as f64;
        if let Some(weights) = table.weights() {
            let weights: Vec<f64> = near.iter().map(|&own| weights[own]).collect();
            share = weights.iter().sum();
            part = part.with_weights(weights)?;
        }
        Ok(Some(Self { index, part, share }))
    }
}
