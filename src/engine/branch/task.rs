//! An integer program as it was given, and the caller who waits for its answer.

use crate::engine::tolerance::RESOLVED;
use crate::engine::{Column, Context, Program, Row};
use crate::error::Result;
use crate::numeric::affine;

/// The share of the optimality tolerance at which a tree ends. The rest is for the repair of its point.
const GAP_SHARE: f64 = 0.98;
/// The gap of a heuristic program.
const HEURISTIC_GAP: f64 = 1e-3;

/// How much of the budget a search for a good point may spend.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// It ends after this much if its relative gap is within `gap`, and after `most` in any case.
    pub(crate) least: u64,
    pub(crate) gap: f64,
    pub(crate) most: u64,
}

/// Knows the constraints that the program leaves out, and hears of progress.
pub(crate) trait Client {
    /// Valid rows that a point breaks.
    fn cuts(&self, _point: &[f64]) -> Result<Vec<Row>> {
        Ok(Vec::new())
    }

    /// The integer variables of a constraint that has no rows and that an integer point violates, in the
    /// order in which to branch on them. Empty if all such constraints hold.
    fn suspects(&self, _point: &[f64]) -> Result<Vec<usize>> {
        Ok(Vec::new())
    }

    /// The lower bounds that those constraints put on the [`propagated`](Self::propagated) variables within a
    /// node's bounds, or `None` if they leave no point. It must be exact where their integers are fixed.
    fn propagate(&self, _columns: &[Column]) -> Result<Option<Vec<(usize, f64)>>> {
        Ok(Some(Vec::new()))
    }

    fn propagated(&self) -> Vec<usize> {
        Vec::new()
    }

    /// Called with each point that is better than the last.
    fn take_point(&mut self, _point: &[f64]) -> Result<()> {
        Ok(())
    }

    fn take_bound(&mut self, _bound: f64) {}

    /// `None` to go on until the proof, or the end of the solve's budget.
    fn effort(&self) -> Option<Effort> {
        None
    }
}

/// The client of a program that is complete, and of which only the outcome matters.
pub(crate) struct Silent;

impl Client for Silent {}

/// The client of a program of which any good point will do.
pub(crate) struct Hurried(pub(crate) Effort);

impl Client for Hurried {
    fn effort(&self) -> Option<Effort> {
        Some(self.0)
    }
}

/// The client of a program that lacks the rows which a function finds.
pub(crate) struct Lazy<Find>(pub(crate) Find);

impl<Find: Fn(&[f64]) -> Result<Vec<Row>>> Client for Lazy<Find> {
    fn cuts(&self, point: &[f64]) -> Result<Vec<Row>> {
        self.0(point)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub(super) program: &'a Program,
    pub(super) context: &'a Context,
}

impl Task<'_> {
    pub(super) fn gap(self) -> f64 {
        if self.program.is_heuristic { HEURISTIC_GAP } else { GAP_SHARE * self.context.tolerance }
    }

    /// The part of a lifted point that is the program's own.
    pub(super) fn own(self, point: &[f64]) -> &[f64] {
        &point[..self.program.columns.len()]
    }

    /// Whether a point breaks a row by more than a simplex can resolve.
    pub(super) fn breaks(self, row: &Row, point: &[f64]) -> bool {
        let excess = row.excess(point);
        excess > 0.0
            && excess
                > RESOLVED * (affine::size(&row.terms, point) + self.program.row_scale(&row.terms))
    }

    /// The integer variables that are further than `tolerance` from an integer.
    pub(super) fn fractional(self, point: &[f64], tolerance: f64) -> impl Iterator<Item = usize> {
        let pairs = self.program.columns.iter().zip(point).enumerate();
        pairs.filter_map(move |(index, (column, &value))| {
            let is_at_bound = value == column.lower || value == column.upper;
            (column.integer && !is_at_bound && (value - value.round()).abs() > tolerance)
                .then_some(index)
        })
    }
}
