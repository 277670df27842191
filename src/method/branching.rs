//! Branch and bound on the user's own problem, whose plans are checked and reported as they are found.

use super::search::Search;
use crate::engine::branch::{self, Client, Effort};
use crate::engine::{Outcome, Program, Row};
use crate::error::Result;

/// Separates lazy constraints: finds the rows, left out of a program, that a point violates.
type Separator<'a> = &'a dyn Fn(&[f64]) -> Result<Vec<Row>>;

struct Reporter<'a, 'b> {
    search: &'a mut Search<'b>,
    relaxation: &'a Program,
    lazy: Separator<'a>,
    effort: Option<Effort>,
}

/// Solves `master`, which is the problem's `relaxation` with any valid rows added, and their variables.
pub(crate) fn solve(
    search: &mut Search,
    relaxation: &Program,
    master: &Program,
    lazy: Separator,
    effort: Option<Effort>,
) -> Result<Outcome> {
    branch::solve(master, search.context, &mut Reporter { search, relaxation, lazy, effort })
}

impl Client for Reporter<'_, '_> {
    fn cuts(&self, point: &[f64]) -> Result<Vec<Row>> {
        (self.lazy)(point)
    }

    fn take_point(&mut self, point: &[f64]) -> Result<()> {
        let own = &point[..self.relaxation.columns.len()];
        let attempt = self.search.offer(self.relaxation, &self.search.problem.open, own);
        self.search.tolerate(attempt).map(|_| ())
    }

    fn effort(&self) -> Option<Effort> {
        self.effort
    }

    fn take_bound(&mut self, bound: f64) {
        self.search.raise_bound(bound);
    }
}
