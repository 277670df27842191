//! A polytope that holds every plan of interest, as a dense program with verified bounds.

use crate::engine::{Column, Program, Row};
use crate::numeric::affine;
use crate::numeric::dense::{Ending, Rows, Vertex};
use crate::numeric::vector::{dot, largest};

/// With more variables, a dense pivot costs too much.
const MAX_VARIABLES: usize = 200;
/// The most numbers in the program's own rows. Further rows are left out.
const MAX_ENTRIES: usize = 200_000;
/// The simplex needs a box, and gets one of this many scales. No bound rests on it.
const REACH: f64 = 1e4;
/// A limit is raised by this share of its terms, and a bound by that of its own.
const ROUNDING: f64 = 1e-13;
/// Smaller multipliers are the simplex's perturbation of the costs.
const MIN_MULTIPLIER: f64 = 1e-9;
/// A variable without a bound drops out of a proof if this share of its terms is all that is left of it.
const RESIDUAL: f64 = 1e-7;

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
            bounds.iter().map(|(lower, upper)| (lower.max(-REACH), upper.min(REACH))).collect();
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
        let ceiling = -(enough + limit) + MIN_MULTIPLIER;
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

    /// The bound on `direction`·x that any multipliers prove (Neumaier and Shcherbina, 2004).
    fn proved(
        &self,
        direction: &[f64],
        multipliers: impl Iterator<Item = (usize, f64)>,
        near: &[f64],
    ) -> f64 {
        let (mut left, mut sizes): (Vec<f64>, Vec<f64>) =
            direction.iter().map(|value| (*value, value.abs())).unzip();
        let (mut bound, mut size) = (0.0, 0.0);
        for (row, weight) in multipliers
            .filter(|&(row, weight)| row >= 2 * self.dimension() && weight > MIN_MULTIPLIER)
        {
            bound += weight * self.rows.limit(row);
            size += weight * self.rows.limit(row).abs();
            for ((left, size), value) in left.iter_mut().zip(&mut sizes).zip(self.rows.normal(row))
            {
                *left -= weight * value;
                *size += weight * value.abs();
            }
        }
        let end = |(position, &(lower, upper)): (usize, &(f64, f64))| match if left[position] > 0.0
        {
            upper
        } else {
            lower
        } {
            end if end.is_infinite() && left[position].abs() <= RESIDUAL * sizes[position] => {
                near[position].abs().copysign(left[position])
            }
            end => end,
        };
        let ends: Vec<f64> = self.bounds.iter().enumerate().map(end).collect();
        let reach: f64 = sizes.iter().zip(&ends).map(|(size, end)| size * end.abs()).sum();
        bound + dot(&left, &ends) + ROUNDING * (size + reach)
    }
}
