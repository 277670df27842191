//! Branch and cut in one tree, with cones and lazy constraints replaced by cuts as they are needed (Quesada and
//! Grossmann, 1992). Every node is pruned by a verified bound or a verified contradiction.

use std::collections::BinaryHeap;

use super::node::{INTEGRALITY, Node, Pseudocosts};
use super::rounding;
use crate::engine::{
    Budget, Context, Multipliers, Optimum, Outcome, Probe, Program, Row, Session, generate_rows,
    is_outside, leaves,
};
use crate::error::{Error, Result};
use crate::numeric::affine;

/// A node costs this much however small its program.
const MIN_NODE_WORK: u64 = 100;
/// Integers without bounds can branch for ever, so n of them get at most 2ⁿ times this many nodes.
const NODES_PER_ORTHANT: u64 = 1_000;
/// Past the limit, each program still gets this many nodes to find a point.
const LAST_NODES: u64 = 200;
/// The gap and the nodes of a rough program that has a point.
const ROUGH_GAP: f64 = 1e-3;
const ROUGH_NODES: u64 = 1_000;
/// Rounds of tangents at a whole point, at the root, and at any other node: a tighter bound against
/// the time of a node.
const WHOLE_ROUNDS: usize = 300;
const ROOT_ROUNDS: usize = 30;
const NODE_ROUNDS: usize = 1;
/// A tangent is removed when it has had no multiplier in this many nodes.
const MAX_IDLE_NODES: u64 = 25;
/// A point with a smaller relative violation is left for the repair to finish.
const FEASIBLE: f64 = 3e-9;
/// Past this, a double is too coarse to tell whether a value is whole.
const MAX_INTEGER: f64 = 2e9;

/// Finds rows that a point breaks, of constraints that the program leaves out.
type Lazy<'a> = &'a dyn Fn(&[f64]) -> Result<Vec<Row>>;

struct Tree<'a> {
    lazy: Lazy<'a>,
    program: &'a Program,
    context: &'a Context,
    /// The linear rows and the tangents so far, with the bounds of the node in hand.
    master: Program,
    session: Session,
    /// For each of the master's rows, the last node at which it had a multiplier. Rows that are not
    /// tangents stay for ever.
    last_used: Vec<u64>,
    pseudocosts: Pseudocosts,
    queue: BinaryHeap<Node>,
    nodes: u64,
    gap: f64,
    cost_step: f64,
    incumbent: Option<Vec<f64>>,
    /// The least bound of the nodes that were closed without being infeasible.
    closed_bound: f64,
}

/// The program's hint, if it is feasible, is the point to beat.
pub(in crate::search) fn solve(
    program: &Program,
    context: &Context,
    lazy: Lazy,
) -> Result<Outcome> {
    let root = match context.solve_relaxed(program)? {
        Outcome::Solved(root) => root,
        ending => return Ok(ending),
    };
    require_integers_in_range(program, &root.point)?;
    if rounding::has_indivisible_row(program) {
        return Ok(Outcome::Infeasible(Multipliers::default()));
    }
    let mut tree = Tree::new(program, context, lazy);
    tree.queue.push(Node {
        bound: if program.rough { f64::NEG_INFINITY } else { root.bound },
        ..Node::root()
    });
    let ending = tree.run(&root.point);
    log::debug!("branch and bound visited {} nodes, and left {}", tree.nodes, tree.queue.len());
    if let Err(error @ Error::Oracle { .. }) = ending {
        return Err(error);
    }
    let bound =
        tree.queue.peek().map_or(tree.closed_bound, |node| node.bound.min(tree.closed_bound));
    match tree.incumbent {
        Some(point) => {
            let bound = bound.min(program.cost(&point));
            Ok(Outcome::Solved(Optimum { point, bound, multipliers: Multipliers::default() }))
        }
        None if bound == f64::INFINITY => Ok(Outcome::Infeasible(Multipliers::default())),
        None => ending.and(Err(Error::not_found("branch and bound reached its limit of work"))),
    }
}

fn require_integers_in_range(program: &Program, point: &[f64]) -> Result<()> {
    let mut values = program.columns.iter().zip(point);
    match values.find(|(column, value)| {
        column.integer && column.lower < column.upper && value.abs() > MAX_INTEGER
    }) {
        Some((_, value)) => Err(Error::LimitExceeded {
            item: "the size of an integer variable".into(),
            requested: value.abs() as u64,
            limit: MAX_INTEGER as u64,
        }),
        None => Ok(()),
    }
}

impl<'a> Tree<'a> {
    fn new(program: &'a Program, context: &'a Context, lazy: Lazy<'a>) -> Self {
        let master = Program { cones: Vec::new(), rough: false, ..program.clone() };
        Self {
            lazy,
            program,
            context,
            session: context.session(&master),
            last_used: vec![u64::MAX; master.rows.len()],
            pseudocosts: Pseudocosts::new(program),
            queue: BinaryHeap::new(),
            nodes: 0,
            gap: if program.rough { ROUGH_GAP } else { context.tolerance / 2.0 },
            cost_step: rounding::cost_step(program),
            incumbent: None,
            closed_bound: f64::INFINITY,
            master,
        }
    }

    /// Whatever ends it, every node that is not closed stays in the queue.
    fn run(&mut self, root: &[f64]) -> Result<()> {
        let program = self.program;
        if program.hint.len() == program.columns.len() {
            self.offer(&program.hint)?;
        }
        self.touch(root);
        rounding::roundings(program, root).iter().try_for_each(|point| self.complete(point))?;
        let integers = || program.columns.iter().filter(|column| column.integer);
        let is_open = integers().any(|column| (column.upper - column.lower).is_infinite());
        let orthants = integers().count().min(u32::BITS as usize);
        let least_work = MIN_NODE_WORK.max(if is_open {
            Budget::LIMIT / (NODES_PER_ORTHANT << orthants)
        } else {
            0
        });
        // A plunge follows the nearer child, which finds points; the queue then raises the bound.
        let (mut plunge, mut depth, max_depth) = (None, 0, 2 * integers().count() + 10);
        while let Some(mut node) = plunge.take().or_else(|| self.queue.pop()) {
            let is_enough = program.rough && self.incumbent.is_some() && self.nodes >= ROUGH_NODES;
            let is_over = is_enough || (self.nodes >= LAST_NODES && self.context.budget.is_spent());
            let children = match if is_over { Ok(None) } else { self.visit(&mut node, least_work) }
            {
                Ok(children) if !is_over => children,
                ending => {
                    self.queue.push(node);
                    return ending.map(|_| ());
                }
            };
            depth = if children.is_some() && depth < max_depth { depth + 1 } else { 0 };
            for mut child in children.into_iter().flatten() {
                // Without bounds, the newest node may be on a path that never ends.
                child.priority = if is_open { -1 } else { 1 } * self.nodes as i64;
                match plunge {
                    None if depth > 0 => plunge = Some(child),
                    _ => self.queue.push(child),
                }
            }
        }
        Ok(())
    }

    /// Closes a node, or returns its children.
    fn visit(&mut self, node: &mut Node, least_work: u64) -> Result<Option<[Node; 2]>> {
        if node.bound < self.cutoff() {
            self.context.clock.poll()?;
            match self.relax(node, least_work) {
                Ok(Outcome::Infeasible(_)) => return Ok(None),
                Ok(Outcome::Solved(optimum)) => {
                    node.bound = node.bound.max(self.rounded_up(optimum.bound));
                    if let Some(variable) = self.examine(node, &optimum)? {
                        return Ok(Some(node.children(&self.master, &optimum.point, variable)));
                    }
                }
                // The node keeps its parent's bound, and so no proof can pass over it.
                Ok(Outcome::Unbounded(_))
                | Err(Error::Engine { .. } | Error::Inaccurate { .. }) => {}
                Err(error) => return Err(error),
            }
        }
        self.closed_bound = self.closed_bound.min(node.bound);
        Ok(None)
    }

    /// Solves the master at a node, with tangents until a whole point is inside every cone.
    fn relax(&mut self, node: &Node, least_work: u64) -> Result<Outcome> {
        self.nodes += 1;
        if self.nodes.is_multiple_of(MAX_IDLE_NODES) {
            self.remove_idle_tangents();
        }
        self.master.columns.copy_from_slice(&self.program.columns);
        for &(index, lower, upper) in &node.ranges {
            (self.master.columns[index].lower, self.master.columns[index].upper) = (lower, upper);
        }
        let cutoff = self.cutoff();
        let Self { lazy, program, context, master, session, pseudocosts, .. } = self;
        let solve = |master: &Program| {
            let size = master.columns.len()
                + master.rows.iter().map(|row| 2 + row.terms.len() / 8).sum::<usize>();
            context.budget.spend(least_work.max(size as u64));
            if node.origin.is_none() {
                context.clock.tick()?;
            }
            session.solve(master, &context.clock)
        };
        let mut rounds = if node.origin.is_some() { NODE_ROUNDS } else { ROOT_ROUNDS };
        let broken = |master: &Program, probe: Probe| {
            Ok(match probe {
                Probe::Ray(ray) => {
                    let left = program.cones.iter().filter(|cone| leaves(cone, ray));
                    left.map(|cone| cone.tangent_along(&cone.slope.along(ray))).collect()
                }
                Probe::Point(point) if master.cost(point) >= cutoff => Vec::new(),
                Probe::Point(point)
                    if rounds == 0 && pseudocosts.choose(program, point, INTEGRALITY).is_some() =>
                {
                    Vec::new()
                }
                Probe::Point(point) => {
                    rounds = rounds.saturating_sub(1);
                    let outside =
                        program.cones.iter().filter(|cone| is_outside(program, cone, point));
                    outside
                        .map(|cone| cone.tangent(point))
                        .chain(deep_cuts(*lazy, program, point)?)
                        .collect()
                }
            })
        };
        generate_rows(master, WHOLE_ROUNDS, solve, broken)
    }

    /// Learns what it can from a node's optimum, and names the variable to branch on, if any.
    fn examine(&mut self, node: &Node, optimum: &Optimum) -> Result<Option<usize>> {
        let point = &optimum.point[..];
        self.last_used.resize(self.master.rows.len(), self.nodes);
        for (used, _) in
            self.last_used.iter_mut().zip(&optimum.multipliers.rows).filter(|pair| *pair.1 != 0.0)
        {
            *used = self.nodes.max(*used);
        }
        if let Some(branch) = node.origin {
            self.pseudocosts.record(branch, self.program.cost(point));
        }
        let mut variable = self.pseudocosts.choose(self.program, point, INTEGRALITY);
        if variable.is_none() && node.bound < self.cutoff() {
            if !self.offer(point)? {
                self.complete(point)?;
            }
            // A big M can let a row through on an integer that is nearly whole.
            variable = self.pseudocosts.choose(self.program, point, 0.0);
        }
        Ok(variable.filter(|_| node.bound < self.cutoff()))
    }

    fn remove_idle_tangents(&mut self) {
        self.last_used.resize(self.master.rows.len(), self.nodes);
        let is_recent = |used: &u64| *used >= self.nodes - MAX_IDLE_NODES;
        let is_kept: Vec<bool> = self.last_used.iter().map(is_recent).collect();
        if is_kept.contains(&false) {
            self.last_used.retain(is_recent);
            self.master.columns.copy_from_slice(&self.program.columns);
            self.session.retain_rows(&mut self.master, &is_kept);
        }
    }

    /// The cost that a node must be able to beat.
    fn cutoff(&self) -> f64 {
        let cutoff =
            |point: &Vec<f64>| self.program.cost(point) - self.gap * self.program.cost_unit(point);
        self.incumbent.as_ref().map_or(f64::INFINITY, cutoff)
    }

    /// The least cost that a whole point can have at or above `bound`.
    fn rounded_up(&self, bound: f64) -> f64 {
        let steps = bound / self.cost_step;
        match steps.is_finite() {
            true => bound.max(self.cost_step * (steps - INTEGRALITY * (1.0 + steps.abs())).ceil()),
            false => bound,
        }
    }

    fn touch(&mut self, point: &[f64]) {
        self.master.rows.extend(self.program.cones.iter().map(|cone| cone.tangent(point)));
    }

    /// Rounds a point, keeps it if it is feasible and the best, and says whether it needs no repair.
    fn offer(&mut self, point: &[f64]) -> Result<bool> {
        let (program, mut point) = (self.program, point.to_vec());
        program.clamp(&mut point);
        if self.incumbent.as_ref().is_some_and(|best| program.cost(&point) >= program.cost(best)) {
            return Ok(true);
        }
        let is_feasible = program.with_integers_at(&point).violation(&point) <= FEASIBLE
            && deep_cuts(self.lazy, program, &point)?.is_empty();
        self.incumbent = is_feasible.then_some(point).or(self.incumbent.take());
        Ok(is_feasible)
    }

    /// Offers the best point that has these integer values, and adds the tangents there.
    fn complete(&mut self, point: &[f64]) -> Result<()> {
        let mut fixed = Program { rough: true, ..self.program.with_integers_at(point) };
        if fixed.columns.iter().all(|column| column.lower == column.upper) {
            return self.offer(point).map(|_| ());
        }
        self.context.clock.tick()?;
        let (mut session, cutoff) = (self.context.session(&fixed), self.cutoff());
        let broken = |fixed: &Program, probe: Probe| match probe {
            Probe::Point(point) if fixed.cost(point) < cutoff => deep_cuts(self.lazy, fixed, point),
            _ => Ok(Vec::new()),
        };
        match generate_rows(
            &mut fixed,
            WHOLE_ROUNDS,
            |fixed| session.solve(fixed, &self.context.clock),
            broken,
        ) {
            Ok(Outcome::Solved(optimum)) => {
                self.touch(&optimum.point);
                self.offer(&optimum.point).map(|_| ())
            }
            Err(Error::Engine { .. }) | Ok(_) => Ok(()),
            Err(error) => Err(error),
        }
    }
}

/// The lazy rows that a point breaks by more than a simplex can resolve.
fn deep_cuts(lazy: Lazy, program: &Program, point: &[f64]) -> Result<Vec<Row>> {
    let mut rows = lazy(point)?;
    rows.retain(|row| {
        row.excess(point) > FEASIBLE * (affine::size(&row.terms, point) + program.reach(&row.terms))
    });
    Ok(rows)
}
