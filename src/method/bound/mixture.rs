//! Spatial branch and bound on the risks of a mixture's components (Hu, Sun and Zhu, 2022).
//!
//! A row holds exactly when there are risks r with Σ w·r ≤ ε at which it holds under each component. A node
//! gives each risk a range, and its relaxation has a cone for each component, at the top of that range.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::relaxation::component_cone;
use crate::engine::{Outcome, Program, dispatch};
use crate::error::Result;
use crate::law::ChanceRow;
use crate::method::local::descend_from;
use crate::method::search::Search;
use crate::union::Part;

/// A range that holds less than this share of its row's risk is not split.
const MIN_WIDTH: f64 = 1e-10;
/// What a node costs of the work budget, for each coefficient of its cones.
const WORK_PER_COEFFICIENT: u64 = 3;
/// The least that a node costs of it.
const MIN_WORK: u64 = 3_000;
/// With more open nodes, the search ends for lack of memory.
const MAX_NODES: usize = 1_000_000;

/// A row under a mixture, and the risk that it may have.
struct MixedRow<'a> {
    row: &'a ChanceRow,
    parts: Vec<Part<'a>>,
    risk: f64,
}

#[derive(Clone)]
struct Node {
    bound: f64,
    /// For each row and component, the least and the greatest risk.
    ranges: Vec<Vec<[f64; 2]>>,
}

/// The range to split, and where.
struct Split {
    row: usize,
    part: usize,
    at: f64,
}

impl Ord for Node {
    /// The node with the least bound is the greatest, for a heap.
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound)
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

impl MixedRow<'_> {
    /// Lowers the top of each range to the risk that the others leave. False if they leave none.
    fn narrow(&self, ranges: &mut [[f64; 2]]) -> bool {
        let spent: f64 =
            self.parts.iter().zip(&*ranges).map(|(part, range)| part.weight * range[0]).sum();
        let left = self.risk * (1.0 + MIN_WIDTH) - spent;
        for (part, range) in self.parts.iter().zip(ranges) {
            range[1] = range[1].min(range[0] + left / part.weight);
        }
        left >= 0.0
    }

    /// Each component's risk at a point.
    fn risks(&self, point: &[f64]) -> Vec<f64> {
        let risk = |part: &Part| {
            let cone = component_cone(self.row, part, 0.5);
            let distance = -cone.head.at(point) / cone.metric.deviation(&cone.slope.at(point));
            if distance.is_nan() { 0.0 } else { part.tail.risk(distance) }
        };
        self.parts.iter().map(risk).collect()
    }
}

/// Among the rows that `point` violates, the component whose risk is furthest above its range's bottom.
/// `None` if there is none, or if its row is no longer convex in that range.
fn split(rows: &[MixedRow], node: &Node, point: &[f64]) -> Option<Split> {
    let mut best = (MIN_WIDTH, None);
    for (number, (row, ranges)) in rows.iter().zip(&node.ranges).enumerate() {
        let risks = row.risks(point);
        if row.parts.iter().zip(&risks).map(|(part, risk)| part.weight * risk).sum::<f64>()
            <= row.risk
        {
            continue;
        }
        for (part, (&[low, high], risk)) in ranges.iter().zip(risks).enumerate() {
            let share = row.parts[part].weight * (risk.min(high) - low) / row.risk;
            if share > best.0 {
                let at = low.midpoint(risk.min(high)).min(0.5);
                best = (share, (at > low).then_some(Split { row: number, part, at }));
            }
        }
    }
    best.1
}

/// Raises the search's bound, and improves its incumbent. `master` is `relaxation` with valid rows added.
/// It ends within the work budget, unless there is a time limit.
pub(super) fn branch(search: &mut Search, relaxation: &Program, master: &Program) -> Result<()> {
    let (problem, context, mut rows) = (search.problem, search.context, Vec::new());
    for (chance, source) in problem.open.iter().map(|&index| problem.chance(index)) {
        let Some(parts) = source.parts(chance).filter(|parts| parts.len() > 1) else { continue };
        let random = chance.rows.iter().filter(|row| row.has_random_coefficients());
        rows.extend(random.map(|row| MixedRow {
            row,
            parts: parts.clone(),
            risk: 1.0 - chance.probability,
        }));
    }
    let ranges = rows.iter().map(|row| vec![[0.0, 1.0]; row.parts.len()]).collect();
    let mut queue = BinaryHeap::from_iter(
        (!rows.is_empty()).then_some(Node { bound: search.bound.cost, ranges }),
    );
    // The root's cones are implied by each node's.
    let master = Program { cones: relaxation.cones.clone(), ..master.clone() };
    for count in 1usize.. {
        let Some(mut node) = queue.pop() else { break };
        search.raise_bound_of_better(node.bound)?;
        let is_spent = context.budget.is_spent() && !context.clock.has_limit();
        if search.is_proved() || is_spent || queue.len() > MAX_NODES {
            return Ok(());
        }
        if !rows.iter().zip(&mut node.ranges).all(|(row, ranges)| row.narrow(ranges)) {
            continue;
        }
        let mut program = master.clone();
        for (row, ranges) in rows.iter().zip(&node.ranges) {
            for (part, range) in row.parts.iter().zip(ranges).filter(|pair| pair.1[1] <= 0.5) {
                program.add_cone(component_cone(row.row, part, range[1]));
            }
        }
        let size: usize = program
            .cones
            .iter()
            .map(|cone| cone.slope.components.len() * cone.slope.columns.len())
            .sum();
        context.budget.spend(MIN_WORK.max(WORK_PER_COEFFICIENT * size as u64));
        let optimum = match dispatch::solve(&program, context)? {
            Outcome::Solved(optimum) => optimum,
            Outcome::Infeasible(_) => continue,
            Outcome::Unbounded(_) => return Ok(()),
        };
        node.bound = node.bound.max(optimum.bound);
        let point = &optimum.point[..relaxation.columns.len()];
        if count.is_power_of_two() && node.bound < search.cutoff() {
            descend_from(search, &relaxation.heuristic().with_integers_at(point), point)?;
        }
        let Some(Split { row, part, at }) = split(&rows, &node, point) else {
            // No bound can pass this node's.
            search.offer(relaxation, &problem.open, point)?;
            match queue.peek().is_some_and(|next| next.bound < node.bound) {
                true => queue.push(node),
                false => return search.raise_bound_of_better(node.bound),
            }
            continue;
        };
        for end in 0..2 {
            let mut child = node.clone();
            child.ranges[row][part][end] = at;
            queue.push(child);
        }
    }
    if rows.is_empty() { Ok(()) } else { search.raise_bound_of_better(f64::INFINITY) }
}
