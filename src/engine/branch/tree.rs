//! LP/NLP-based branch and bound: a single tree, in which cones and lazy constraints are enforced by cuts
//! (Quesada and Grossmann, 1992). A node is pruned only by a verified bound or by infeasibility.

use super::choice::{self, Branching, Pseudocosts};
use super::domain::{Change, TrailMark};
use super::fixing::ReducedCosts;
use super::master::Master;
use super::node::{History, Node, Queue};
use super::rounding::Dive;
use crate::engine::{Optimum, Outcome};
use crate::error::{Error, Result};

/// What a tree searches for.
#[derive(Clone, Copy)]
pub(super) enum TreeGoal<'a> {
    Proof,
    /// A better incumbent in a neighbourhood with few free variables.
    Neighbourhood,
    /// Any point: depth first, by rounding.
    Dive(&'a Dive),
}

pub(super) struct Tree<'a> {
    goal: TreeGoal<'a>,
    queue: Queue,
    /// The position on the master's trail that restores the root's bounds.
    root: TrailMark,
    /// The root's reduced costs, and the cutoff at which they were last used.
    root_costs: Option<(ReducedCosts, f64)>,
    /// The least lower bound among the pruned nodes that were not infeasible.
    pub(super) closed_bound: f64,
    pub(super) nodes: u64,
    /// The LP solution at the last node from which a plunge began.
    pub(super) guide: Vec<f64>,
}

impl<'a> Tree<'a> {
    /// A tree whose root has the master's current bounds and the lower bound `bound`.
    pub(super) fn new(master: &Master, goal: TreeGoal<'a>, bound: f64) -> Self {
        let mut queue = Queue::default();
        queue.push(Node { bound, priority: 0, history: History::default(), origin: None }, false);
        Self {
            goal,
            queue,
            root: master.domain.mark(),
            root_costs: None,
            closed_bound: f64::INFINITY,
            nodes: 0,
            guide: Vec::new(),
        }
    }

    /// The global lower bound. It is infinite if the root is infeasible.
    pub(super) fn bound(&self) -> f64 {
        self.queue.bound().min(self.closed_bound)
    }

    pub(super) fn waiting(&self) -> usize {
        self.queue.len()
    }

    /// Processes nodes for about this many LP `solves`, and leaves the master at the root. Even after an error,
    /// every open node stays in the queue.
    pub(super) fn grow(
        &mut self,
        master: &mut Master,
        costs: &mut Pseudocosts,
        solves: u64,
    ) -> Result<()> {
        let end = master.relaxation.solves.saturating_add(solves);
        let is_dive = matches!(self.goal, TreeGoal::Dive(_));
        // Plunging into the first child finds incumbents; best-bound selection then raises the bound.
        let (mut depth, max_depth) = (0, 2 * master.domain.columns.len() + 10);
        let mut ending = Ok(());
        while let Some(mut node) = self.queue.pop() {
            let children = match self.visit(master, costs, &mut node, depth > 0) {
                Ok(children) => children,
                Err(error) => {
                    self.queue.push(node, true);
                    ending = Err(error);
                    break;
                }
            };
            depth = if !children.is_empty() && depth < max_depth { depth + 1 } else { 0 };
            for (place, child) in children.into_iter().enumerate().rev() {
                self.queue.push(child, is_dive || (place == 0 && depth > 0));
            }
            if master.relaxation.solves >= end {
                break;
            }
        }
        master.domain.undo(self.root);
        ending
    }

    fn close(&mut self, bound: f64) -> Vec<Node> {
        self.closed_bound = self.closed_bound.min(bound);
        Vec::new()
    }

    /// Loads a node's bounds into the master. False if propagation shows them to be infeasible.
    fn enter(&mut self, master: &mut Master, node: &Node, is_at_parent: bool) -> bool {
        let step = node.origin.map(|origin| origin.0.change);
        if is_at_parent {
            return master.restrict(step).is_ok();
        }
        master.domain.undo(self.root);
        if let Some((costs, cutoff)) = &mut self.root_costs
            && master.cutoff() < *cutoff
        {
            let (changes, lost) = costs.fixings(master);
            (*cutoff, self.closed_bound) = (master.cutoff(), self.closed_bound.min(lost));
            if master.restrict(changes).is_err() {
                self.queue = Queue::default();
                return false;
            }
            self.root = master.domain.mark();
        }
        master.restrict(node.history.changes().chain(step)).is_ok()
    }

    /// Prunes a node, or returns its children.
    fn visit(
        &mut self,
        master: &mut Master,
        costs: &mut Pseudocosts,
        node: &mut Node,
        is_at_parent: bool,
    ) -> Result<Vec<Node>> {
        if master.closes(node.bound) {
            return Ok(self.close(master.step.rounded_up(node.bound)));
        }
        if !self.enter(master, node, is_at_parent) || !master.consult()? {
            return Ok(Vec::new());
        }
        self.nodes += 1;
        let is_first = node.origin.is_none() && matches!(self.goal, TreeGoal::Proof);
        let optimum = match master.relax(is_first) {
            Ok(Outcome::Solved(optimum)) => optimum,
            Ok(Outcome::Infeasible(_)) => return Ok(Vec::new()),
            // The node keeps its parent's bound, so the global bound stays valid.
            Ok(Outcome::Unbounded(_)) | Err(Error::Engine { .. } | Error::Inaccurate { .. }) => {
                return Ok(self.close(node.bound));
            }
            Err(error) => return Err(error),
        };
        let cost = master.task.program.cost(&optimum.point);
        if let Some((step, before)) = node.origin {
            costs.record(master, step, cost - before);
        }
        node.bound = node.bound.max(optimum.bound);
        if master.closes(node.bound) {
            return Ok(self.close(master.step.rounded_up(node.bound)));
        }
        if !is_at_parent {
            self.guide.clone_from(&optimum.point);
        }
        let mut changes = self.fixings(master, node, &optimum);
        if master.restrict(changes.iter().copied()).is_err() {
            return Ok(Vec::new());
        }
        master.relaxation.remove_idle_cuts();
        let mut steps = self.branching(master, costs, &optimum.point, cost)?;
        if steps.is_none() && !master.closes(node.bound) {
            if !master.consult()? {
                return Ok(Vec::new());
            }
            match master.solve_substituted() {
                Ok(Outcome::Solved(optimum)) => {
                    node.bound = node.bound.max(optimum.bound);
                    let cost = master.task.program.cost(&optimum.point);
                    steps = self.branching(master, costs, &optimum.point, cost)?;
                }
                Ok(Outcome::Infeasible(_)) => return Ok(Vec::new()),
                Ok(Outcome::Unbounded(_)) | Err(Error::Engine { .. }) => {}
                Err(error) => return Err(error),
            }
        }
        let Some(steps) = steps else {
            return Ok(self.close(master.step.rounded_up(node.bound)));
        };
        changes.extend(node.origin.map(|origin| origin.0.change));
        let history = node.history.then(changes);
        // With unbounded integers, the newest node may lie on an infinite path, so the oldest goes first.
        let priority = if master.is_endless { -1 } else { 1 } * self.nodes as i64;
        let child = |step: choice::BranchStep| Node {
            bound: node.bound.max(step.bound),
            priority,
            history: history.clone(),
            origin: Some((step, cost)),
        };
        Ok(steps.map(child).into())
    }

    fn fixings(&mut self, master: &Master, node: &Node, optimum: &Optimum) -> Vec<Change> {
        if master.incumbent.is_none() && node.origin.is_some() {
            return Vec::new();
        }
        let costs = ReducedCosts::new(master, optimum);
        if node.origin.is_none() {
            self.root_costs = Some((costs, f64::INFINITY));
            return Vec::new();
        }
        let (changes, lost) = costs.fixings(master);
        self.close(lost);
        changes
    }

    /// `None` if the point is integer feasible, and so optimal for its node.
    fn branching(
        &mut self,
        master: &mut Master,
        costs: &mut Pseudocosts,
        point: &[f64],
        cost: f64,
    ) -> Result<Option<Branching>> {
        let chosen = match self.goal {
            TreeGoal::Dive(dive) => dive.choose(master.task, point),
            TreeGoal::Proof => costs.choose(master, (point, cost), true)?,
            TreeGoal::Neighbourhood => costs.choose(master, (point, cost), false)?,
        };
        if chosen.is_some() {
            return Ok(chosen);
        }
        master.propose(point)?;
        if master.closes(cost) {
            return Ok(None);
        }
        let suspects = master.client.suspects(master.task.own(point))?;
        if let Some(index) =
            suspects.into_iter().find(|&index| master.domain.is_free_integer(index))
        {
            return Ok(Some(choice::halves(index, &master.domain.columns[index], point[index])));
        }
        // With a big M, an integer within the integrality tolerance can still hide a violated row.
        let distance = |index: &usize| (point[*index] - point[*index].round()).abs();
        let furthest =
            master.task.fractional(point, 0.0).max_by(|a, b| distance(a).total_cmp(&distance(b)));
        let Some(index) = furthest.or_else(|| master.hidden_violation(point)) else {
            return Ok(None);
        };
        // Both sides must be narrower than the node, even if the value is an integer.
        let value = point[index];
        let below = value.floor().min(master.domain.columns[index].upper - 1.0);
        Ok(Some(choice::around(index, value, below)))
    }
}
