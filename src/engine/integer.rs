//! Integer variables: microlp's branch and bound, with cones replaced by their tangents.

use super::lifting::Lifted;
use super::simplex::{self, Answer, Effort, FEASIBILITY};
use super::{Optimum, Outcome, Program, Row, Watch, dispatch};
use crate::error::{Error, Result};

/// Nodes in one solve, times the size of their programs. It ends a search that has no time limit
/// within a minute or so, at the same place on every machine.
const WORK_LIMIT: u64 = 150_000_000;
/// A node costs this much however small its program.
const MIN_NODE_WORK: u64 = 100;
/// Few integers without bounds can branch for ever, so n of them get at most 2ⁿ times this many nodes.
const NODES_PER_ORTHANT: u64 = 1_000;
/// Past the limit, each program still gets this many nodes to find a point.
const LAST_NODES: u64 = 200;
/// Rounds of cuts at integer points.
const MAX_ROUNDS: usize = 1_000;
/// Rounds of cuts on the relaxation, which cost far less than a round of branching.
const ROOT_ROUNDS: usize = 30;
/// How far from whole an integer may be, and how far out of a row its rounding may then leave the point.
const INTEGRALITY: f64 = 1e-9;
const LEAK: f64 = 1e-7;
/// A rough program's gap, the nodes of each of its rounds, and its rounds once it has a point.
const ROUGH_GAP: f64 = 1e-3;
const ROUGH_NODES: u64 = 600;
const ROUGH_ROUNDS: usize = 3;
/// A point this close to a cone, relative to its terms, is on it.
const ON_CONE: f64 = 1e-9;
/// The search for a first point: its rounds, and the gap and nodes of each.
const DIVE_ROUNDS: usize = 25;
const DIVE_GAP: f64 = 0.01;
const DIVE_NODES: u64 = 200;
/// Thresholds tried when a stopped search rounds its relaxation.
const ROUNDINGS: usize = 20;

struct Search<'a> {
    program: &'a Program,
    watch: &'a Watch,
    /// The linear rows and the tangents so far: a relaxation.
    master: Program,
    cones: Vec<Lifted>,
    best: Option<Vec<f64>>,
    bound: f64,
}

/// Whether this solve has used up its branching.
pub(crate) fn is_exhausted(watch: &Watch) -> bool {
    watch.branching.get() >= WORK_LIMIT
}

/// The program's hint, if it is feasible, is the point to beat.
pub(super) fn solve(program: &Program, watch: &Watch) -> Result<Outcome> {
    let root = match dispatch::solve(&program.relaxed(), watch)? {
        Outcome::Solved(root) => root,
        ending => return Ok(ending),
    };
    simplex::require_integers_in_range(program, &root.point)?;
    let mut master = Program {
        cones: Vec::new(),
        ..program.with_yielding_equations().unwrap_or_else(|| program.clone())
    };
    let cones = program.cones.iter().map(|cone| Lifted::new(cone, &mut master)).collect();
    let mut hint = program.hint.clone();
    program.clamp(&mut hint);
    let best = Some(hint)
        .filter(|hint| hint.len() == program.columns.len() && program.violation(hint) <= ON_CONE);
    let mut search = Search { program, watch, master, cones, best, bound: root.bound };
    let ending = search.run(&root.point);
    if search.best.is_none() && watch.has_stopped() {
        search.best = rounded(program, &root.point, &watch.unlimited());
    }
    match (search.best, ending) {
        (Some(point), _) => {
            Ok(Outcome::Solved(Optimum { bound: search.bound.min(program.cost(&point)), point }))
        }
        (None, Ok(Some(ending))) => Ok(ending),
        (None, Ok(None)) => Err(Error::not_found("branch and bound reached its limit of work")),
        (None, Err(error)) => Err(error),
    }
}

/// A point from rounding the relaxation's optimum, for a search that was stopped before it had one.
fn rounded(program: &Program, root: &[f64], watch: &Watch) -> Option<Vec<f64>> {
    let fraction = |value: f64| value - value.floor();
    let whole = program.columns.iter().zip(root).filter(|(column, _)| column.integer);
    let mut thresholds: Vec<f64> =
        whole.map(|(_, &value)| fraction(value)).chain([0.0, 1.0]).collect();
    thresholds.sort_by(f64::total_cmp);
    thresholds.dedup();
    let solve = |&threshold: &f64| {
        let round = |&value: &f64| value.floor() + f64::from(fraction(value) > threshold);
        match dispatch::solve(
            &program.with_integers_at(&root.iter().map(round).collect::<Vec<_>>()),
            watch,
        ) {
            Ok(Outcome::Solved(optimum)) => Some(optimum.point),
            _ => None,
        }
    };
    let points = thresholds.iter().step_by(thresholds.len().div_ceil(ROUNDINGS)).filter_map(solve);
    points.min_by(|a, b| program.cost(a).total_cmp(&program.cost(b)))
}

/// Whether a big M let a row through on an integer that was nearly whole, and is now rounded.
fn leaks(program: &Program, point: &[f64]) -> bool {
    program.with_integers_at(point).violation(point) > LEAK
}

impl Search<'_> {
    fn run(&mut self, root: &[f64]) -> Result<Option<Outcome>> {
        if !self.cones.is_empty() {
            self.surround(root)?;
            self.dive()?;
        }
        let (gap, nodes) = if self.program.rough {
            (ROUGH_GAP, ROUGH_NODES)
        } else {
            (self.watch.tolerance / 4.0, u64::MAX)
        };
        for round in 0..MAX_ROUNDS {
            if self.program.rough && self.best.is_some() && round >= ROUGH_ROUNDS {
                break;
            }
            self.watch.tick()?;
            let optimum = match self.branch(
                &self.master,
                gap,
                if self.best.is_some() { nodes } else { nodes.saturating_mul(1 + round as u64) },
            )? {
                Outcome::Solved(optimum) => optimum,
                ending => return Ok(Some(ending)),
            };
            self.bound = self.bound.max(optimum.bound);
            let inside = self.cut(&optimum.point).is_empty();
            self.complete(optimum.point, inside)?;
            let closed = |best: &Vec<f64>| {
                self.program.cost(best) - self.bound <= 2.0 * gap * self.program.cost_unit(best)
            };
            if inside || self.best.as_ref().is_some_and(closed) || is_exhausted(self.watch) {
                break;
            }
        }
        Ok(None)
    }

    fn branch(&self, program: &Program, gap: f64, nodes: u64) -> Result<Outcome> {
        let size = (program.columns.len()
            + program.rows.iter().map(|row| 2 + row.terms.len() / 8).sum::<usize>())
            as u64;
        let integers =
            program.columns.iter().filter(|column| column.integer).count().min(u32::BITS as usize);
        let size = size.max(MIN_NODE_WORK).max(WORK_LIMIT / (NODES_PER_ORTHANT << integers));
        let nodes =
            nodes.min(WORK_LIMIT.saturating_sub(self.watch.branching.get()) / size).max(LAST_NODES);
        let solve = |feasibility: f64, integrality: f64| {
            simplex::solve(
                program,
                feasibility,
                Some(Effort { gap, integrality, nodes, start: self.best.as_deref() }),
                self.watch,
            )
        };
        let answer = match solve(FEASIBILITY[0], INTEGRALITY) {
            Err(Error::Engine { .. }) | Ok(Answer { outcome: Outcome::Infeasible, .. }) => {
                solve(FEASIBILITY[1], INTEGRALITY)
            }
            Ok(Answer { outcome: Outcome::Solved(optimum), .. })
                if leaks(program, &optimum.point) =>
            {
                solve(FEASIBILITY[0], 0.0)
            }
            answer => answer,
        };
        let spent = answer.as_ref().map_or(nodes, |answer| answer.nodes);
        self.watch.branching.set(self.watch.branching.get() + spent * size);
        Ok(answer?.outcome)
    }

    /// Cuts `point` off from each cone that it is outside, and returns those with their excesses.
    fn cut(&mut self, point: &[f64]) -> Vec<(usize, f64)> {
        let excesses = self.program.cones.iter().map(|cone| cone.excess(point)).enumerate();
        let outside: Vec<(usize, f64)> = excesses
            .filter(|&(index, excess)| {
                excess > ON_CONE * self.program.cone_reach(&self.program.cones[index])
            })
            .collect();
        outside
            .iter()
            .for_each(|&(index, _)| self.master.rows.extend(self.cones[index].tangents(point)));
        outside
    }

    fn touch(&mut self, point: &[f64]) {
        self.master.rows.extend(self.cones.iter_mut().flat_map(|cone| cone.tangents(point)));
    }

    /// Adds tangents at the relaxation's optimum, and more until the master is bounded.
    fn surround(&mut self, root: &[f64]) -> Result<()> {
        self.touch(root);
        let radius = 10.0 * self.program.extent(root).max(1.0);
        for _ in 0..ROOT_ROUNDS {
            if !matches!(dispatch::solve(&self.master.relaxed(), self.watch)?, Outcome::Unbounded) {
                break;
            }
            match dispatch::solve(&self.master.relaxed().boxed(radius), self.watch)? {
                Outcome::Solved(optimum) if !self.cut(&optimum.point).is_empty() => {}
                _ => break,
            }
        }
        Ok(())
    }

    /// Looks for a first point by pushing each cut past its cone, so that a stopped search has one.
    fn dive(&mut self) -> Result<()> {
        let mut pushed: Vec<Row> = Vec::new();
        for round in 0..DIVE_ROUNDS {
            if self.best.is_some() {
                break;
            }
            let mut inner = self.master.clone();
            inner.rows.extend_from_slice(&pushed);
            let optimum = match self.branch(&inner, DIVE_GAP, DIVE_NODES) {
                Ok(Outcome::Solved(optimum)) => optimum,
                Err(Error::Stopped) => return Err(Error::Stopped),
                _ => break,
            };
            let outside = self.cut(&optimum.point);
            for &(index, excess) in &outside {
                let row = self.program.cones[index].tangent(&optimum.point);
                pushed.push(Row { upper: row.upper - excess * round as f64 / 2.0, ..row });
            }
            self.complete(optimum.point, outside.is_empty())?;
        }
        Ok(())
    }

    /// Keeps the best point that has these integer values, and the tangents there.
    fn complete(&mut self, mut point: Vec<f64>, inside: bool) -> Result<()> {
        point.truncate(self.program.columns.len());
        if !inside {
            if self.program.columns.iter().all(|column| column.integer) {
                return Ok(());
            }
            point = match dispatch::solve(&self.program.with_integers_at(&point), self.watch) {
                Ok(Outcome::Solved(optimum)) => optimum.point,
                Err(Error::Stopped) => return Err(Error::Stopped),
                _ => return Ok(()),
            };
            self.touch(&point);
        }
        if self.best.as_ref().is_none_or(|best| self.program.cost(&point) < self.program.cost(best))
        {
            self.best = Some(point);
        }
        Ok(())
    }
}
