//! The open nodes of branch and bound.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::rc::Rc;

use super::choice::BranchStep;
use super::domain::Change;

/// With this many open nodes, the search turns depth first, which needs no more memory.
const MAX_WAITING: usize = 200_000;

/// The bound changes on the path from the root, as a linked list that related nodes share.
#[derive(Clone, Default)]
pub(super) struct History(Option<Rc<(Vec<Change>, History)>>);

impl History {
    pub(super) fn then(&self, changes: Vec<Change>) -> Self {
        if changes.is_empty() { self.clone() } else { Self(Some(Rc::new((changes, self.clone())))) }
    }

    pub(super) fn changes(&self) -> impl Iterator<Item = Change> {
        let links = std::iter::successors(self.0.as_deref(), |link| link.1.0.as_deref());
        links.flat_map(|link| link.0.iter().copied())
    }
}

impl Drop for History {
    /// A recursive drop of a deep node would overflow the stack.
    fn drop(&mut self) {
        let mut next = self.0.take();
        while let Some((_, mut earlier)) = next.and_then(Rc::into_inner) {
            next = earlier.0.take();
        }
    }
}

pub(super) struct Node {
    /// A lower bound on the objective in its subtree.
    pub(super) bound: f64,
    /// Breaks ties between equal bounds: the greater goes first.
    pub(super) priority: i64,
    /// The bound changes down to its parent. `origin` has the branching from there, and the parent's cost.
    pub(super) history: History,
    pub(super) origin: Option<(BranchStep, f64)>,
}

impl Ord for Node {
    /// The node with the least bound is the greatest, for a heap.
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound).then(self.priority.cmp(&other.priority))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

/// Node selection: depth first among the nodes on the stack, then best bound first among the others.
#[derive(Default)]
pub(super) struct Queue {
    heap: BinaryHeap<Node>,
    stack: Vec<Node>,
}

impl Queue {
    pub(super) fn push(&mut self, node: Node, is_depth_first: bool) {
        match is_depth_first || self.heap.len() >= MAX_WAITING {
            true => self.stack.push(node),
            false => self.heap.push(node),
        }
    }

    pub(super) fn pop(&mut self) -> Option<Node> {
        self.stack.pop().or_else(|| self.heap.pop())
    }

    pub(super) fn len(&self) -> usize {
        self.heap.len() + self.stack.len()
    }

    pub(super) fn bound(&self) -> f64 {
        let nodes = self.stack.iter().chain(self.heap.peek());
        nodes.map(|node| node.bound).fold(f64::INFINITY, f64::min)
    }
}
