//! A joint constraint in which only the right-hand sides are random, as a function of their limits.

use crate::error::Result;
use crate::law::ChanceRow;
use crate::model::PreparedChance;
use crate::numeric::affine::Affine;
use crate::numeric::vector::largest;
use crate::union::HalfSpace;
use crate::verify::{Dependence, row_values};

/// Rows that share one direction a. Each asks that a'ξ plus its offset is at most zero, so together they put
/// one limit on a'ξ.
pub(crate) struct Side {
    /// The number of the row whose direction is a.
    first: usize,
    pub(crate) offsets: Vec<Affine>,
    pub(crate) deviation: f64,
    /// Identifies the line that a spans. Only opposite sides share one.
    pub(crate) line: usize,
}

pub(crate) struct Sides {
    pub(crate) prepared: PreparedChance,
    pub(crate) list: Vec<Side>,
    /// Whether the lines are independent.
    pub(crate) are_independent: bool,
}

impl Side {
    /// The offset of the row that sets the limit at a point.
    pub(crate) fn tightest(&self, point: &[f64]) -> &Affine {
        self.offsets.iter().fold(&self.offsets[0], |tightest, offset| {
            if offset.at(point) > tightest.at(point) { offset } else { tightest }
        })
    }
}

impl Sides {
    pub(crate) fn of(prepared: &PreparedChance) -> Option<Self> {
        let (chance, source) = (prepared.chance(), prepared.source());
        let is_exact =
            |row: &ChanceRow| source.clock.check().is_ok() && source.has_exact_quantiles(row);
        if !(chance.has_fixed_slopes() && chance.rows.iter().all(is_exact)) {
            return None;
        }
        let terms = chance.rows.iter().flat_map(|row| &row.offset.terms);
        let origin = vec![0.0; terms.map(|term| term.0 + 1).max().unwrap_or(0)];
        let values = row_values(chance, source, &origin, &origin);
        let dependence = Dependence::new(source, &values);
        let offset = |&row: &usize| {
            let (offset, factor) = (&chance.rows[row].offset, dependence.factors[row]);
            let terms = offset.terms.iter().map(|&(index, value)| (index, value / factor));
            Affine { terms: terms.collect(), constant: offset.constant / factor }
        };
        // A row that does not vary holds in the relaxation already.
        let side = |(rows, line): (&Vec<usize>, &Option<usize>)| {
            let value = &values[rows[0]];
            (largest(&value.direction) > 0.0 && value.deviation > 0.0).then_some(Side {
                first: rows[0],
                offsets: rows.iter().map(offset).collect(),
                deviation: value.deviation,
                line: (*line)?,
            })
        };
        let list = dependence.sides.iter().zip(&dependence.lines).filter_map(side).collect();
        Some(Self { prepared: prepared.clone(), list, are_independent: dependence.is_exact() })
    }

    pub(crate) fn row(&self, side: usize) -> &ChanceRow {
        &self.prepared.chance().rows[self.list[side].first]
    }

    pub(crate) fn limits(&self, point: &[f64]) -> Vec<f64> {
        self.list.iter().map(|side| -side.tightest(point).at(point)).collect()
    }

    pub(crate) fn half_spaces(&self, limits: &[f64]) -> Vec<HalfSpace<'_>> {
        let space = |(side, &limit): (usize, &f64)| {
            let slope = &self.row(side).slope;
            HalfSpace { components: &slope.components, direction: &slope.constant, limit }
        };
        limits.iter().enumerate().map(space).collect()
    }

    pub(crate) fn quantile(&self, side: usize, level: f64) -> Result<f64> {
        self.prepared.source().quantile(self.row(side), &self.row(side).slope.constant, level)
    }

    pub(crate) fn quantiles(&self, level: f64) -> Result<Vec<f64>> {
        (0..self.list.len()).map(|side| self.quantile(side, level)).collect()
    }

    pub(crate) fn risk(&self, side: usize, limit: f64) -> Result<f64> {
        let row = self.row(side);
        Ok(1.0 - self.prepared.source().probability(row, &row.slope.constant, limit)?)
    }
}
