//! A dual simplex for few variables and many dense rows, where rows come and go.
//!
//! Finding the worst vertex of a kernel and exchanging scenarios each need thousands of such solves. A pivot
//! here costs microseconds, far less than one of the sparse simplex.

use nalgebra::DMatrix;

use crate::numeric::vector::{add_scaled, dot, flagged, largest, short_dot};

/// The feasibility tolerance. Rows are scaled to about one.
const FEASIBILITY: f64 = 1e-11;
/// A pivot below this fraction of the largest candidate would make the inverse inaccurate.
const MIN_PIVOT: f64 = 1e-9;
/// Harris' tolerance: duals may go this far below zero so that a larger pivot can be taken.
const DUAL_SLACK: f64 = 1e-13;
/// The size of the cost perturbation that prevents cycling.
const PERTURBATION: f64 = 1e-11;
/// The inverse is computed anew after this many updates.
const REFRESH: usize = 400;
/// Pivots per variable after which a solve is given up.
const PIVOTS_PER_VARIABLE: usize = 200;

/// Rows `normal`·x ≤ `limit`. The first ones are the box: upper then lower, variable by variable.
#[derive(Clone)]
pub(crate) struct Rows {
    dimension: usize,
    normals: Vec<f64>,
    limits: Vec<f64>,
}

/// A dual feasible vertex: it is optimal for the rows that define it.
#[derive(Clone)]
pub(crate) struct Vertex {
    pub(crate) point: Vec<f64>,
    pub(crate) basis: Vec<usize>,
    pub(crate) duals: Vec<f64>,
    /// After an infeasible solve, a Farkas certificate: rows and their multipliers.
    pub(crate) conflict: Vec<(usize, f64)>,
    /// A solve is abandoned once its count of work passes this.
    pub(crate) work_limit: u64,
    cost: Vec<f64>,
    /// One edge direction per basic row: the columns of the basis' inverse.
    edges: Vec<f64>,
    updates: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Ending {
    Optimal,
    Infeasible,
    /// The cost passed the ceiling, or the arithmetic broke down.
    Abandoned,
}

impl Rows {
    /// The box with these finite bounds.
    pub(crate) fn new(bounds: &[(f64, f64)]) -> Self {
        let mut rows = Self { dimension: bounds.len(), normals: Vec::new(), limits: Vec::new() };
        let mut normal = vec![0.0; bounds.len()];
        for (index, &(lower, upper)) in bounds.iter().enumerate() {
            for (sign, limit) in [(1.0, upper), (-1.0, -lower)] {
                normal[index] = sign;
                rows.push(&normal, limit);
            }
            normal[index] = 0.0;
        }
        rows
    }

    pub(crate) fn push(&mut self, normal: &[f64], limit: f64) {
        self.normals.extend_from_slice(normal);
        self.limits.push(limit);
    }

    pub(crate) fn len(&self) -> usize {
        self.limits.len()
    }

    pub(crate) fn limit(&self, row: usize) -> f64 {
        self.limits[row]
    }

    pub(crate) fn set_limit(&mut self, row: usize, limit: f64) {
        self.limits[row] = limit;
    }

    #[inline]
    pub(crate) fn normal(&self, row: usize) -> &[f64] {
        &self.normals[row * self.dimension..][..self.dimension]
    }

    #[inline]
    pub(crate) fn excess(&self, row: usize, point: &[f64]) -> f64 {
        if row < 2 * self.dimension {
            let value = point[row / 2];
            return if row.is_multiple_of(2) { value } else { -value } - self.limits[row];
        }
        short_dot(self.normal(row), point) - self.limits[row]
    }

    /// Moves a row outward by `distance`. The vertex keeps its basis, so its duals stay valid.
    pub(crate) fn shift(&mut self, row: usize, distance: f64, vertex: &mut Vertex) {
        self.limits[row] += distance;
        if let Some(position) = vertex.basis.iter().position(|&basic| basic == row) {
            add_scaled(
                &mut vertex.point,
                distance,
                &vertex.edges[position * self.dimension..][..self.dimension],
            );
        }
    }
}

impl Vertex {
    /// The corner of the box where `cost` is least.
    pub(crate) fn corner(rows: &Rows, cost: &[f64]) -> Self {
        let dimension = rows.dimension;
        let unit = largest(cost).max(f64::MIN_POSITIVE);
        let nudged = |(index, cost): (usize, &f64)| {
            cost / unit + PERTURBATION * (1.0 + index as f64 / dimension as f64)
        };
        let cost: Vec<f64> = cost.iter().enumerate().map(nudged).collect();
        let basis: Vec<usize> =
            (0..dimension).map(|index| 2 * index + usize::from(cost[index] > 0.0)).collect();
        let edges: Vec<f64> = basis.iter().flat_map(|&row| rows.normal(row)).copied().collect();
        let point = basis.iter().map(|&row| rows.normal(row)[row / 2] * rows.limits[row]).collect();
        Self {
            point,
            basis,
            duals: cost.iter().map(|cost| cost.abs()).collect(),
            conflict: Vec::new(),
            work_limit: u64::MAX,
            cost,
            edges,
            updates: 0,
        }
    }

    /// The objective value, with the costs scaled so that the largest is one.
    pub(crate) fn value(&self) -> f64 {
        dot(&self.cost, &self.point)
    }

    /// Pivots until every row holds or the value passes `ceiling`. Adds its multiplications to `work`.
    pub(crate) fn optimize(&mut self, rows: &Rows, ceiling: f64, work: &mut u64) -> Ending {
        self.optimize_among(rows, 0..rows.len(), ceiling, work)
    }

    /// The same on some of the rows, which must include the box.
    pub(crate) fn optimize_among(
        &mut self,
        rows: &Rows,
        among: impl Iterator<Item = usize> + Clone,
        ceiling: f64,
        work: &mut u64,
    ) -> Ending {
        let dimension = rows.dimension;
        let mut shares = vec![0.0; dimension];
        // Partial pricing: the rows that the last full scan found violated are tried before another scan.
        let mut broken: Vec<usize> = Vec::new();
        for _ in 0..PIVOTS_PER_VARIABLE * (dimension + 1) {
            if self.updates >= REFRESH && !self.refresh(rows) {
                break;
            }
            let mut worst = self.worst(rows, &mut broken, work);
            if worst.is_none() {
                broken.extend(among.clone());
                worst = self.worst(rows, &mut broken, work);
            }
            let Some((entering, excess)) = worst else { return Ending::Optimal };
            for (share, edge) in shares.iter_mut().zip(self.edges.chunks_exact(dimension)) {
                *share = short_dot(edge, rows.normal(entering));
            }
            let Some(leaving) = self.ratio_test(&shares) else {
                let others = self.basis.iter().zip(&shares).map(|(&row, share)| (row, -share));
                self.conflict = others.chain([(entering, 1.0)]).collect();
                return Ending::Infeasible;
            };
            self.pivot(entering, leaving, excess, &shares);
            *work += 2 * (dimension * dimension) as u64;
            if self.value() > ceiling || *work > self.work_limit {
                break;
            }
        }
        Ending::Abandoned
    }

    /// The most violated of the `candidates`, from which it removes those that hold.
    fn worst(
        &self,
        rows: &Rows,
        candidates: &mut Vec<usize>,
        work: &mut u64,
    ) -> Option<(usize, f64)> {
        *work += (candidates.len() * (rows.dimension + 4)) as u64;
        let tolerance = FEASIBILITY * largest(&self.point).max(1.0);
        let broken = flagged(candidates.iter().map(|&row| {
            let excess = rows.excess(row, &self.point);
            ((row, excess), excess > tolerance)
        }));
        let (mut most, mut worst) = (tolerance, None);
        candidates.clear();
        for (row, excess) in broken {
            candidates.push(row);
            if excess > most && !self.basis.contains(&row) {
                (most, worst) = (excess, Some((row, excess)));
            }
        }
        worst
    }

    /// Harris' test: among the rows whose dual reaches zero about first, the largest pivot.
    fn ratio_test(&self, shares: &[f64]) -> Option<usize> {
        let least = MIN_PIVOT * largest(shares);
        let eligible = || (0..shares.len()).filter(move |&position| shares[position] > least);
        let ratio = |position: usize, slack: f64| (self.duals[position] + slack) / shares[position];
        let step =
            eligible().map(|position| ratio(position, DUAL_SLACK)).fold(f64::INFINITY, f64::min);
        eligible()
            .filter(|&position| ratio(position, 0.0) <= step)
            .max_by(|&a, &b| shares[a].total_cmp(&shares[b]))
    }

    fn pivot(&mut self, entering: usize, leaving: usize, excess: f64, shares: &[f64]) {
        let dimension = shares.len();
        let edge: Vec<f64> = self.edges[leaving * dimension..][..dimension]
            .iter()
            .map(|value| value / shares[leaving])
            .collect();
        let step = self.duals[leaving] / shares[leaving];
        for (position, other) in self.edges.chunks_exact_mut(dimension).enumerate() {
            if position == leaving {
                other.copy_from_slice(&edge);
                self.duals[position] = step;
            } else {
                other
                    .iter_mut()
                    .zip(&edge)
                    .for_each(|(own, value)| *own -= shares[position] * value);
                self.duals[position] = (self.duals[position] - step * shares[position]).max(0.0);
            }
        }
        add_scaled(&mut self.point, -excess, &edge);
        self.basis[leaving] = entering;
        self.updates += 1;
    }

    /// One step of iterative refinement: a product with an ill-conditioned inverse leaves the point
    /// off its basic rows by far more than rounding.
    pub(crate) fn refine(&mut self, rows: &Rows) {
        let excesses: Vec<f64> =
            self.basis.iter().map(|&row| rows.excess(row, &self.point)).collect();
        for (excess, edge) in excesses.iter().zip(self.edges.chunks_exact(rows.dimension)) {
            add_scaled(&mut self.point, -excess, edge);
        }
    }

    /// Recomputes everything from the basis; false if that is singular.
    pub(crate) fn refresh(&mut self, rows: &Rows) -> bool {
        let dimension = rows.dimension;
        let matrix = DMatrix::from_fn(dimension, dimension, |row, column| {
            rows.normal(self.basis[row])[column]
        });
        let Some(inverse) = matrix.lu().try_inverse() else { return false };
        self.edges.copy_from_slice(inverse.as_slice());
        self.point.fill(0.0);
        for (position, edge) in self.edges.chunks_exact(dimension).enumerate() {
            add_scaled(&mut self.point, rows.limits[self.basis[position]], edge);
            self.duals[position] = (-dot(edge, &self.cost)).max(0.0);
        }
        self.updates = 0;
        self.point.iter().all(|value| value.is_finite())
    }
}
