//! K_N(p) in whitened coordinates, with only the quantiles that its worst vertices need.
//!
//! A half-space starts at a lower bound (a floor) on its quantile. A worst vertex that is defined by exact
//! half-spaces alone satisfies the others too, and so is the worst vertex of K_N(p) itself.

use crate::error::{Error, Result};
use crate::grid::NormalGrid;
use crate::numeric::dense::{Ending, Rows, Vertex};
use crate::numeric::order;
use crate::numeric::vector::largest;
use crate::oracle::QuantileOracle;
use crate::reduction::SpanLaw;

/// Half-spaces are moved out by this many standard deviations, so that rounding cannot empty a flat kernel.
const ROUNDING: f64 = 1e-11;
/// The quantiles that are asked for at first, per dimension. Each further round asks for twice as many.
const FIRST_BATCH: usize = 2;

pub(super) struct LazyKernel<'a> {
    law: &'a SpanLaw<'a>,
    pub(super) level: f64,
    /// A far larger bounding box, followed by the half-spaces.
    rows: Rows,
    is_exact: Vec<bool>,
}

impl<'a> LazyKernel<'a> {
    /// Quantiles rise with the level, so a `lower` polytope of the same distribution gives floors.
    pub(super) fn new(
        (law, grid): &'a (SpanLaw<'a>, NormalGrid),
        level: f64,
        lower: Option<&Self>,
    ) -> Result<Self> {
        let floors: Option<Vec<f64>> = match lower {
            Some(lower) => Some(lower.offsets().collect()),
            None => law.floors(grid.as_flat(), level),
        };
        let is_exact = vec![floors.is_none(); grid.len()];
        let offsets = floors.map_or_else(|| law.quantiles(grid.as_flat(), level), Ok)?;
        let mut rows = Rows::new(&vec![(0.0, 0.0); law.dimension()]);
        grid.iter().zip(&offsets).for_each(|(normal, offset)| rows.push(normal, offset + ROUNDING));
        let mut this = Self { law, level, rows, is_exact };
        this.enclose(&offsets);
        Ok(this)
    }

    /// The row of the first half-space.
    fn first(&self) -> usize {
        2 * self.law.dimension()
    }

    fn offsets(&self) -> impl Iterator<Item = f64> {
        (self.first()..self.rows.len()).map(|row| self.rows.limit(row) - ROUNDING)
    }

    /// Keeps the box far beyond these offsets.
    fn enclose(&mut self, offsets: &[f64]) {
        let reach = 4.0 * self.law.dimension() as f64 * largest(offsets).max(1.0);
        (0..self.first()).for_each(|row| self.rows.set_limit(row, self.rows.limit(row).max(reach)));
    }

    /// The vertex at which `cost` is least, or any point on the way there that `is_enough`; `None` if
    /// the polytope is empty.
    pub(super) fn worst_vertex(
        &mut self,
        cost: &[f64],
        is_enough: impl Fn(&[f64]) -> bool,
    ) -> Result<Option<Vec<f64>>> {
        let (first, mut batch) = (self.first(), FIRST_BATCH * self.law.dimension());
        loop {
            let mut vertex = Vertex::corner(&self.rows, cost);
            let ending = vertex.optimize(&self.rows, f64::INFINITY, &mut 0);
            let is_floor = |row: &usize| *row >= first && !self.is_exact[row - first];
            let mut floors: Vec<usize> = (first..self.rows.len()).filter(is_floor).collect();
            match ending {
                Ending::Optimal
                    if !vertex.basis.iter().any(is_floor) || is_enough(&vertex.point) =>
                {
                    return Ok(Some(vertex.point));
                }
                Ending::Optimal if floors.len() > batch => {
                    let room = |row: &usize| match vertex.basis.contains(row) {
                        true => f64::NEG_INFINITY,
                        false => -self.rows.excess(*row, &vertex.point),
                    };
                    order::keep_least(&mut floors, batch, room);
                }
                Ending::Infeasible if floors.is_empty() => return Ok(None),
                Ending::Abandoned if floors.is_empty() => {
                    return Err(Error::engine("it found no worst vertex of a kernel"));
                }
                _ => {}
            }
            self.make_exact(&floors)?;
            batch *= 2;
        }
    }

    fn make_exact(&mut self, rows: &[usize]) -> Result<()> {
        let normals: Vec<f64> =
            rows.iter().flat_map(|&row| self.rows.normal(row)).copied().collect();
        let (first, quantiles) = (self.first(), self.law.quantiles(&normals, self.level)?);
        for (&row, quantile) in rows.iter().zip(&quantiles) {
            self.rows.set_limit(row, quantile + ROUNDING);
            self.is_exact[row - first] = true;
        }
        self.enclose(&quantiles);
        Ok(())
    }
}
