//! Branch and cut in one tree, with cones and lazy constraints replaced by cuts as they are needed
//! (Quesada and Grossmann, 1992). Every node is pruned by a verified bound or a verified contradiction.

use std::collections::BinaryHeap;

use super::master::{Master, Task, WHOLE_ROUNDS};
use super::node::{INTEGRALITY, Node, Pseudocosts};
use super::rounding;
use crate::engine::{Budget, Optimum, Outcome, Probe, Program, Session, generate_rows};
use crate::error::{Error, Result};

/// A node costs this much of the budget however small its program.
const MIN_NODE_WORK: u64 = 100;
/// Integers without bounds can branch for ever, so n of them get at most 2ⁿ times this many nodes.
const NODES_PER_ORTHANT: u64 = 1_000;
/// Past the budget, each program still gets this many nodes to find a point. A rough program that
/// has one gets the second number.
const LAST_NODES: u64 = 200;
const ROUGH_NODES: u64 = 1_000;
/// Rounds of cuts at the root and at any other fractional node: a tighter bound against a node's time.
const ROOT_ROUNDS: usize = 30;
const NODE_ROUNDS: usize = 1;
/// A cut is removed when it has had no multiplier in this many nodes. Kept longer, it slows every pivot.
const MAX_IDLE_NODES: u64 = 25;

struct Tree<'a, 'b> {
    /// Its bounds are those of the node in hand.
    master: &'b mut Master<'a>,
    session: Session,
    /// For each of the master's rows, the last node at which it had a multiplier. Rows that are not
    /// cuts stay for ever.
    last_used: Vec<u64>,
    pseudocosts: Pseudocosts,
    queue: BinaryHeap<Node>,
    nodes: u64,
    cost_step: f64,
    /// The least bound of the nodes that were closed without being infeasible.
    closed_bound: f64,
}

/// Raises `bound`, to infinity if there is no point, however the search ends.
pub(super) fn run(master: &mut Master, bound: &mut f64, max_nodes: u64) -> Result<()> {
    let Task { program, context, .. } = master.task;
    let mut tree = Tree {
        session: context.session_for_branching(&master.linear),
        last_used: vec![u64::MAX; program.rows.len()],
        pseudocosts: Pseudocosts::new(program),
        queue: BinaryHeap::from([Node { bound: *bound, ..Node::root() }]),
        nodes: 0,
        cost_step: rounding::cost_step(program),
        closed_bound: f64::INFINITY,
        master,
    };
    let ending = tree.search(max_nodes);
    tree.master.linear.columns.copy_from_slice(&program.columns);
    log::debug!("branch and bound visited {} nodes, and left {}", tree.nodes, tree.queue.len());
    *bound = tree.queue.peek().map_or(tree.closed_bound, |node| node.bound.min(tree.closed_bound));
    ending
}

impl Tree<'_, '_> {
    /// Whatever ends it, every node that is not closed stays in the queue.
    fn search(&mut self, max_nodes: u64) -> Result<()> {
        let Task { program, context, .. } = self.master.task;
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
            let is_enough = self.nodes >= max_nodes
                || (program.rough && self.master.incumbent.is_some() && self.nodes >= ROUGH_NODES);
            let is_over = is_enough || (self.nodes >= LAST_NODES && context.budget.is_spent());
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
        if node.bound < self.master.cutoff() {
            self.master.task.context.clock.poll()?;
            match self.relax(node, least_work) {
                Ok(Outcome::Infeasible(_)) => return Ok(None),
                Ok(Outcome::Solved(optimum)) => {
                    node.bound = node.bound.max(self.rounded_up(optimum.bound));
                    if let Some(variable) = self.examine(node, &optimum)? {
                        return Ok(Some(node.children(
                            &self.master.linear,
                            &optimum.point,
                            variable,
                        )));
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

    /// Solves the master at a node, with cuts until a whole point breaks none.
    fn relax(&mut self, node: &Node, least_work: u64) -> Result<Outcome> {
        let (task, cutoff) = (self.master.task, self.master.cutoff());
        self.nodes += 1;
        self.master.linear.columns.copy_from_slice(&task.program.columns);
        if self.nodes.is_multiple_of(MAX_IDLE_NODES) {
            self.remove_idle_cuts();
        }
        for &(index, lower, upper) in &node.ranges {
            let column = &mut self.master.linear.columns[index];
            (column.lower, column.upper) = (lower, upper);
        }
        let solve = |linear: &Program| {
            let size = linear.columns.len()
                + linear.rows.iter().map(|row| 2 + row.terms.len() / 8).sum::<usize>();
            task.context.budget.spend(least_work.max(size as u64));
            if node.origin.is_none() {
                task.context.clock.tick()?;
            }
            self.session.solve(linear, &task.context.clock)
        };
        let mut rounds = if node.origin.is_some() { NODE_ROUNDS } else { ROOT_ROUNDS };
        let broken = |linear: &Program, probe: Probe| {
            if let Probe::Point(point) = probe {
                let is_fractional =
                    || self.pseudocosts.choose(linear, point, INTEGRALITY).is_some();
                if linear.cost(point) >= cutoff || (rounds == 0 && is_fractional()) {
                    return Ok(Vec::new());
                }
                rounds = rounds.saturating_sub(1);
            }
            task.cuts(probe)
        };
        generate_rows(&mut self.master.linear, WHOLE_ROUNDS, solve, broken)
    }

    /// Learns what it can from a node's optimum, and names the variable to branch on, if any.
    fn examine(
        &mut self,
        node: &Node,
        Optimum { point, multipliers, .. }: &Optimum,
    ) -> Result<Option<usize>> {
        let program = self.master.task.program;
        self.last_used.resize(self.master.linear.rows.len(), self.nodes);
        for (used, _) in
            self.last_used.iter_mut().zip(&multipliers.rows).filter(|pair| *pair.1 != 0.0)
        {
            *used = self.nodes.max(*used);
        }
        if let Some(branch) = node.origin {
            self.pseudocosts.record(branch, program.cost(point));
        }
        let mut variable = self.pseudocosts.choose(program, point, INTEGRALITY);
        if variable.is_none() && node.bound < self.master.cutoff() {
            self.master.propose(point)?;
            // A big M can let a row through on an integer that is nearly whole.
            variable = self.pseudocosts.choose(program, point, 0.0);
        }
        Ok(variable.filter(|_| node.bound < self.master.cutoff()))
    }

    fn remove_idle_cuts(&mut self) {
        self.last_used.resize(self.master.linear.rows.len(), self.nodes);
        let is_recent = |used: &u64| *used >= self.nodes - MAX_IDLE_NODES;
        let is_kept: Vec<bool> = self.last_used.iter().map(is_recent).collect();
        if is_kept.contains(&false) {
            self.last_used.retain(is_recent);
            self.session.retain_rows(&mut self.master.linear, &is_kept);
        }
    }

    /// The least cost that a whole point can have at or above `bound`.
    fn rounded_up(&self, bound: f64) -> f64 {
        let steps = bound / self.cost_step;
        match steps.is_finite() {
            true => bound.max(self.cost_step * (steps - INTEGRALITY * (1.0 + steps.abs())).ceil()),
            false => bound,
        }
    }
}
