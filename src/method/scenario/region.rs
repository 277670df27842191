//! A polytope that holds every plan of interest, as a dense program with verified bounds.

use crate::engine::tolerance::FEASIBILITY;
use crate::engine::{BOUND_RESIDUAL, Column, Program, Row, least_over_bounds};
use crate::method::search::HORIZON;
use crate::numeric::affine;
use crate::numeric::dense::{Ending, Rows, Vertex};
use crate::numeric::vector::largest;

/// With more variables, a dense pivot costs too much.
const MAX_VARIABLES: usize = 200;
/// The most numbers in the program's own rows. Further rows are left out.
const MAX_ENTRIES: usize = 200_000;
/// A limit is raised by this share of its terms, and a bound by that of its own.
const ROUNDING: f64 = 1e-13;

/// Its coordinates are scales away from an origin.
pub(super) struct Region<'a> {
    origin: &'a [f64],
    columns: &'a [Column],
    moving: Vec<usize>,
    /// The variables' own bounds.
    bounds: Vec<(f64, f64)>,
    pub(super) rows: Rows,
    /// The box and the program's rows come first, and are this many.
    pub(super) own: usize,
    pub(super) work: u64,
}

impl<'a> Region<'a> {
    /// Cones give their tangents at `origin`.
    pub(super) fn new(program: &'a Program, origin: &'a [f64]) -> Option<Self> {
        let columns = &program.columns[..];
        let moving: Vec<usize> = (0..columns.len())
            .filter(|&index| columns[index].lower < columns[index].upper)
            .collect();
        (1..=MAX_VARIABLES).contains(&moving.len()).then_some(())?;
        let scaled = |&index: &usize| {
            let Column { lower, upper, scale, .. } = columns[index];
            ((lower - origin[index]) / scale, (upper - origin[index]) / scale)
        };
        let bounds: Vec<(f64, f64)> = moving.iter().map(scaled).collect();
        let boxed: Vec<(f64, f64)> =
            bounds.iter().map(|(lower, upper)| (lower.max(-HORIZON), upper.min(HORIZON))).collect();
        let mut this =
            Self { origin, columns, moving, bounds, rows: Rows::new(&boxed), own: 0, work: 0 };
        let tangents: Vec<Row> = program.cones.iter().map(|cone| cone.tangent(origin)).collect();
        for row in
            tangents.iter().chain(program.rows.iter().rev()).take(MAX_ENTRIES / this.dimension())
        {
            for (sign, limit) in
                [(1.0, row.upper), (-1.0, row.lower)].into_iter().filter(|side| side.1.is_finite())
            {
                this.push(&row.terms, sign, limit);
            }
        }
        this.own = this.rows.len();
        Some(this)
    }

    pub(super) fn dimension(&self) -> usize {
        self.moving.len()
    }

    /// Adds `sign`·`terms`·u ≤ `sign`·`limit`, and returns what a unit of its excess stands for.
    pub(super) fn push(&mut self, terms: &[(usize, f64)], sign: f64, limit: f64) -> f64 {
        let mut normal = vec![0.0; self.dimension()];
        for &(index, value) in terms {
            if let Ok(position) = self.moving.binary_search(&index) {
                normal[position] = sign * value * self.columns[index].scale;
            }
        }
        let unit = Some(largest(&normal)).filter(|unit| unit.is_normal()).unwrap_or(1.0);
        normal.iter_mut().for_each(|value| *value /= unit);
        let room = sign * (limit - affine::evaluate(terms, self.origin));
        self.rows.push(&normal, (room + self.rounding(terms, limit)) / unit);
        unit
    }

    /// By how much `push` raises a limit.
    pub(super) fn rounding(&self, terms: &[(usize, f64)], limit: f64) -> f64 {
        ROUNDING * (limit.abs() + affine::size(terms, self.origin))
    }

    /// Where the excess of a row is greatest on the box alone.
    pub(super) fn corner(&self, target: usize) -> Vertex {
        Vertex::corner(
            &self.rows,
            &self.rows.normal(target).iter().map(|value| -value).collect::<Vec<_>>(),
        )
    }

    /// A bound on the excess of the `target` row where the region's own rows and `others` hold. The
    /// search for it starts from `vertex`, and ends once the bound is below `enough`.
    pub(super) fn most(
        &mut self,
        target: usize,
        vertex: &mut Vertex,
        others: impl Iterator<Item = usize> + Clone,
        enough: f64,
    ) -> f64 {
        let limit = self.rows.limit(target);
        let ceiling = -(enough + limit) + FEASIBILITY;
        let ending =
            vertex.optimize_among(&self.rows, (0..self.own).chain(others), ceiling, &mut self.work);
        self.work += 2 * self.dimension().pow(2) as u64;
        if ending == Ending::Infeasible
            && self.proved(
                &vec![0.0; self.dimension()],
                vertex.conflict.iter().copied(),
                &vertex.point,
            ) < 0.0
        {
            return f64::NEG_INFINITY;
        }
        let multipliers = vertex.basis.iter().copied().zip(vertex.duals.iter().copied());
        let most = self.proved(self.rows.normal(target), multipliers, &vertex.point) - limit;
        if most.is_nan() { f64::INFINITY } else { most }
    }

    /// The upper bound on `direction`·x that any multipliers prove.
    fn proved(
        &self,
        direction: &[f64],
        multipliers: impl Iterator<Item = (usize, f64)>,
        near: &[f64],
    ) -> f64 {
        let mut sums: Vec<(f64, f64)> =
            direction.iter().map(|value| (-value, value.abs())).collect();
        let (mut limits, mut size) = (0.0, 0.0);
        // No bound rests on the box, and tiny multipliers are the simplex's perturbation of the costs.
        for (row, weight) in
            multipliers.filter(|&(row, weight)| row >= 2 * self.dimension() && weight > FEASIBILITY)
        {
            limits -= weight * self.rows.limit(row);
            size += weight * self.rows.limit(row).abs();
            for (sum, value) in sums.iter_mut().zip(self.rows.normal(row)) {
                *sum = (sum.0 + weight * value, sum.1 + weight * value.abs());
            }
        }
        let is_residual = |_, sum: f64, size: f64| sum.abs() <= BOUND_RESIDUAL * size;
        let (least, size) = least_over_bounds(
            [(limits, size)].into_iter(),
            &sums,
            |k| self.bounds[k],
            near,
            is_residual,
        );
        ROUNDING * size - least
    }
}
