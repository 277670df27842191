//! Domain propagation through the rows and cones that a bound change touches.

use std::collections::VecDeque;

use super::cone::ConeHandler;
use super::domain::{Deduction, Domain, TrailMark};
use crate::engine::Row;

/// Visits per constraint in one run. Unbounded integers could otherwise tighten each other for ever.
const MAX_VISITS: usize = 8;

pub(super) struct Propagator {
    pub(super) rows: Vec<Row>,
    /// For each variable, the constraints that contain it. Cones are numbered after the rows.
    watchers: Vec<Vec<usize>>,
    /// For each constraint, its variables.
    members: Vec<Vec<usize>>,
}

impl Propagator {
    pub(super) fn new(rows: Vec<Row>, handlers: &[ConeHandler], columns: usize) -> Self {
        let of_rows = rows.iter().map(|row| row.terms.iter().map(|term| term.0).collect());
        let members: Vec<Vec<usize>> =
            of_rows.chain(handlers.iter().map(ConeHandler::columns)).collect();
        let mut watchers = vec![Vec::new(); columns];
        for (constraint, columns) in members.iter().enumerate() {
            columns.iter().for_each(|&column| watchers[column].push(constraint));
        }
        Self { rows, watchers, members }
    }

    /// The numbers of the rows that have this variable.
    pub(super) fn rows_with(&self, column: usize) -> impl Iterator<Item = usize> {
        self.watchers[column].iter().copied().filter(|&constraint| constraint < self.rows.len())
    }

    /// The variables of each constraint that has this one.
    pub(super) fn neighbours(&self, column: usize) -> impl ExactSizeIterator<Item = &[usize]> {
        self.watchers[column].iter().map(|&constraint| &self.members[constraint][..])
    }

    /// Propagates the bound changes `since` a mark, or else all bounds.
    pub(super) fn run(
        &self,
        domain: &mut Domain,
        handlers: &[ConeHandler],
        since: Option<TrailMark>,
    ) -> Deduction {
        let count = self.members.len();
        let mut is_waiting = vec![since.is_none(); count];
        let mut queue: VecDeque<usize> = (0..if since.is_none() { count } else { 0 }).collect();
        let mut mark = since.unwrap_or(domain.mark());
        for _ in 0..MAX_VISITS * count {
            for &constraint in domain.changed_since(mark).flat_map(|column| &self.watchers[column])
            {
                if !std::mem::replace(&mut is_waiting[constraint], true) {
                    queue.push_back(constraint);
                }
            }
            mark = domain.mark();
            let Some(constraint) = queue.pop_front() else { break };
            is_waiting[constraint] = false;
            let Some(row) = self.rows.get(constraint) else {
                handlers[constraint - self.rows.len()].propagate(domain)?;
                continue;
            };
            for (sign, limit) in [(1.0, row.upper), (-1.0, row.lower)] {
                if limit.is_finite() {
                    domain.narrow(&row.terms, -limit, sign)?;
                }
            }
        }
        Ok(())
    }
}
