//! Integer variables: microlp's branch and bound, with cones replaced by their tangent planes.

use super::simplex::{self, Effort, FEASIBILITY};
use super::{Optimum, Outcome, Program, Row, Session, Watch, session};
use crate::error::{Error, Result};

/// Nodes over all rounds, times the size of the program. It ends a search that has no time limit
/// after a minute or so, at the same place on every machine.
const WORK_LIMIT: u64 = 400_000_000;
/// Rounds of cuts at integer points.
const MAX_ROUNDS: usize = 2_000;
/// Rounds of cuts on the relaxation, which cost far less than a round of branching.
const ROOT_ROUNDS: usize = 30;
/// A point this close to a cone, relative to its terms, is on it.
const ON_CONE: f64 = 1e-9;
/// The search for a first point: its rounds, and the gap and nodes of each.
const DIVE_ROUNDS: usize = 25;
const DIVE_GAP: f64 = 0.01;
const DIVE_NODES: u64 = 500;

struct Search<'a> {
    program: &'a Program,
    watch: &'a Watch,
    /// The linear rows and the tangent planes so far: a relaxation.
    master: Program,
    best: Option<Vec<f64>>,
    bound: f64,
    work: u64,
}

pub(super) fn solve(program: &Program, watch: &Watch) -> Result<Outcome> {
    let root = match session::solve(&program.relaxed(), watch)? {
        Outcome::Solved(root) => root,
        ending => return Ok(ending),
    };
    simplex::require_integers_in_range(program, &root.point)?;
    let master = Program { cones: Vec::new(), ..program.clone() };
    let mut search = Search { program, watch, master, best: None, bound: root.bound, work: 0 };
    let ending = search.run(&root.point);
    match (search.best, ending) {
        (Some(point), _) => {
            Ok(Outcome::Solved(Optimum { bound: search.bound.min(program.cost(&point)), point }))
        }
        (None, Ok(Some(ending))) => Ok(ending),
        (None, Ok(None)) => Err(Error::not_found("branch and bound reached its limit of work")),
        (None, Err(error)) => Err(error),
    }
}

impl Search<'_> {
    fn run(&mut self, root: &[f64]) -> Result<Option<Outcome>> {
        if !self.program.cones.is_empty() {
            self.surround(root)?;
            self.dive()?;
        }
        let gap = self.watch.tolerance / 4.0;
        for _ in 0..MAX_ROUNDS {
            self.watch.tick()?;
            let optimum = match self.branch(&self.master.clone(), gap, u64::MAX)? {
                Outcome::Solved(optimum) => optimum,
                ending => return Ok(Some(ending)),
            };
            self.bound = self.bound.max(optimum.bound);
            let cuts = self.cuts(&optimum.point);
            self.complete(optimum.point)?;
            let closed = |best: &Vec<f64>| {
                self.program.cost(best) - self.bound <= 2.0 * gap * self.program.cost_unit(best)
            };
            if cuts.is_empty() || self.best.as_ref().is_some_and(closed) || self.work >= WORK_LIMIT
            {
                break;
            }
            self.master.rows.extend(cuts.into_iter().map(|(row, _)| row));
        }
        Ok(None)
    }

    fn branch(&mut self, program: &Program, gap: f64, nodes: u64) -> Result<Outcome> {
        let size = (program.columns.len() + 4 * program.rows.len()) as u64;
        let nodes = nodes.min(WORK_LIMIT.saturating_sub(self.work) / size).max(1);
        let effort = Some(Effort { gap, nodes, start: self.best.as_deref() });
        let answer = match simplex::solve(program, FEASIBILITY[0], effort, self.watch) {
            Err(Error::Engine { .. })
            | Ok(simplex::Answer { outcome: Outcome::Infeasible, .. }) => {
                simplex::solve(program, FEASIBILITY[1], effort, self.watch)
            }
            answer => answer,
        }?;
        self.work += answer.nodes * size;
        Ok(answer.outcome)
    }

    /// The tangent planes of the cones that `point` is outside, each with its excess.
    fn cuts(&self, point: &[f64]) -> Vec<(Row, f64)> {
        let cones = self.program.cones.iter().map(|cone| (cone, cone.excess(point)));
        let outside =
            cones.filter(|(cone, excess)| *excess > ON_CONE * self.program.cone_reach(cone));
        outside.map(|(cone, excess)| (cone.tangent(point), excess)).collect()
    }

    /// Adds planes around the relaxation's optimum, enough to make the master bounded.
    fn surround(&mut self, root: &[f64]) -> Result<()> {
        self.master.rows.extend(self.program.cones.iter().map(|cone| cone.tangent(root)));
        let reach = self
            .program
            .columns
            .iter()
            .zip(root)
            .map(|(column, value)| value.abs() / column.magnitude);
        let mut session =
            Session::new(self.master.relaxed().boxed(10.0 * reach.fold(1.0, f64::max)));
        for _ in 0..ROOT_ROUNDS {
            let Outcome::Solved(optimum) = session.solve(self.watch)? else { break };
            let cuts = self.cuts(&optimum.point);
            let close =
                self.bound - optimum.bound <= DIVE_GAP.powi(2) * self.program.cost_unit(root);
            if cuts.is_empty()
                || (close
                    && !matches!(
                        session::solve(&self.master.relaxed(), self.watch)?,
                        Outcome::Unbounded
                    ))
            {
                break;
            }
            for (row, _) in cuts {
                self.master.rows.push(row.clone());
                session.add(row);
            }
        }
        Ok(())
    }

    /// Looks for a first point by pushing each cut past its cone, so that a stopped search has one.
    fn dive(&mut self) -> Result<()> {
        let mut inner = self.master.clone();
        for round in 0..DIVE_ROUNDS {
            let optimum = match self.branch(&inner, DIVE_GAP, DIVE_NODES) {
                Ok(Outcome::Solved(optimum)) => optimum,
                Err(Error::Stopped) => return Err(Error::Stopped),
                _ => break,
            };
            for (row, excess) in self.cuts(&optimum.point) {
                inner
                    .rows
                    .push(Row { upper: row.upper - excess * round as f64 / 2.0, ..row.clone() });
                self.master.rows.push(row);
            }
            self.complete(optimum.point)?;
            if self.best.is_some() {
                break;
            }
        }
        Ok(())
    }

    /// Keeps the best point that has these integer values, and the planes that touch there.
    fn complete(&mut self, mut point: Vec<f64>) -> Result<()> {
        if !self.cuts(&point).is_empty() {
            if self.program.columns.iter().all(|column| column.integer) {
                return Ok(());
            }
            point = match session::solve(&self.program.with_integers_at(&point), self.watch) {
                Ok(Outcome::Solved(optimum)) => optimum.point,
                Err(Error::Stopped) => return Err(Error::Stopped),
                _ => return Ok(()),
            };
            self.master.rows.extend(self.program.cones.iter().map(|cone| cone.tangent(&point)));
        }
        if self.best.as_ref().is_none_or(|best| self.program.cost(&point) < self.program.cost(best))
        {
            self.best = Some(point);
        }
        Ok(())
    }
}
