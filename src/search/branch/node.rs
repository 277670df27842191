//! The nodes of branch and bound, and the choice of a variable by pseudocosts (Bénichou et al., 1971).

use std::cmp::Ordering;

use crate::engine::Program;

/// A value this near to a whole number is rounded, and the rounded point is then judged.
pub(super) const INTEGRALITY: f64 = 1e-6;
/// Keeps a gain of zero on one side from hiding that on the other.
const MIN_GAIN_SHARE: f64 = 1e-6;

#[derive(Clone)]
pub(super) struct Node {
    /// No point in it costs less.
    pub(super) bound: f64,
    /// Decides between equal bounds: the greater goes first.
    pub(super) priority: i64,
    /// The variables whose bounds differ from the root's, with those bounds.
    pub(super) ranges: Vec<(usize, f64, f64)>,
    pub(super) origin: Option<Branch>,
}

/// The step that made a node: `variable` had to move by `distance` from a point of this `cost`.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    variable: usize,
    distance: f64,
    cost: f64,
}

impl Node {
    pub(super) fn root() -> Self {
        Self { bound: f64::NEG_INFINITY, priority: 0, ranges: Vec::new(), origin: None }
    }

    /// The two halves that exclude the variable's value in `point`, the nearer one first.
    pub(super) fn children(&self, program: &Program, point: &[f64], variable: usize) -> [Self; 2] {
        let (column, value, cost) =
            (&program.columns[variable], point[variable], program.cost(point));
        let child = |lower: f64, upper: f64| {
            let others = self.ranges.iter().filter(|range| range.0 != variable).copied();
            Self {
                ranges: others.chain([(variable, lower, upper)]).collect(),
                origin: Some(Branch {
                    variable,
                    distance: value.clamp(lower, upper) - value,
                    cost,
                }),
                ..*self
            }
        };
        let (down, up) = (child(column.lower, value.floor()), child(value.ceil(), column.upper));
        if value.round() > value { [up, down] } else { [down, up] }
    }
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

/// The rise in cost per unit of distance that branching has shown, as sums and counts: down and
/// up for each variable, and last for all together.
pub(super) struct Pseudocosts(Vec<[(f64, f64); 2]>);

impl Pseudocosts {
    pub(super) fn new(program: &Program) -> Self {
        Self(vec![[(0.0, 0.0); 2]; program.columns.len() + 1])
    }

    pub(super) fn record(&mut self, branch: Branch, cost: f64) {
        if branch.distance.abs() > INTEGRALITY {
            for index in [branch.variable, self.0.len() - 1] {
                let entry = &mut self.0[index][usize::from(branch.distance > 0.0)];
                *entry = (
                    entry.0 + (cost - branch.cost).max(0.0) / branch.distance.abs(),
                    entry.1 + 1.0,
                );
            }
        }
    }

    /// The variable further than `tolerance` from whole that promises most on both sides.
    pub(super) fn choose(&self, program: &Program, point: &[f64], tolerance: f64) -> Option<usize> {
        let mean = |(sum, count): (f64, f64)| (count > 0.0).then(|| sum / count);
        let all = self.0[self.0.len() - 1]
            .map(|entry| mean(entry).filter(|&mean| mean > 0.0).unwrap_or(1.0));
        let score = |index: usize| {
            let fraction = point[index] - point[index].floor();
            let gain = |side: usize| {
                mean(self.0[index][side]).unwrap_or(all[side]).max(MIN_GAIN_SHARE * all[side])
            };
            (gain(0) / all[0]) * (gain(1) / all[1]) * fraction * (1.0 - fraction)
        };
        let is_fractional = |&index: &usize| {
            program.columns[index].integer
                && (point[index] - point[index].round()).abs() > tolerance
        };
        let scores =
            (0..program.columns.len()).filter(is_fractional).map(|index| (index, score(index)));
        scores.max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
    }
}
