//! The constraint handler of one cone, head + √variance ≤ 0: its separation and its propagation.

use super::lift::Lift;
use super::literal::Literal;
use super::variance::Variance;
use crate::engine::branch::domain::{Change, Deduction, Domain, SLACK};
use crate::engine::{Cone, Owner, Program, Row, is_outside};
use crate::numeric::affine::{self, Affine, merge};

/// A cone is lifted only if its variance has this many terms. Tangents describe a smaller one well.
const LIFTED_TERMS: usize = 6;
/// A cone is lifted only if its standard deviations are this fraction of its means, so far from linear.
const LIFTED_SHARE: f64 = 0.02;
/// A fractional point is cut off only if its violation is this fraction of the standard deviation.
const WORTH_A_CUT: f64 = 1e-3;

pub(in crate::engine::branch) struct ConeHandler {
    cone: Cone,
    /// The scale of `head` and of the root of `variance`, in units of the cone's norm.
    unit: f64,
    head: Affine,
    variance: Variance,
    pub(in crate::engine::branch) lift: Option<Lift>,
}

impl ConeHandler {
    pub(in crate::engine::branch) fn new(
        cone: &Cone,
        program: &Program,
        domain: &Domain,
        switches: &[Option<Literal>],
    ) -> Self {
        let row_scale = program.cone_scale(cone);
        let row_scale = if row_scale.is_normal() { row_scale } else { 1.0 };
        let terms = cone.head.terms.iter().map(|&(index, value)| (index, value / row_scale));
        let head =
            Affine { terms: merge(terms.collect()), constant: cone.head.constant / row_scale };
        let unit = row_scale / cone.radius;
        let variance = Variance::of(cone, unit, &domain.columns, switches);
        Self { cone: cone.clone(), unit, head, variance, lift: None }
    }

    /// Adds the extended formulation to `linear`, if that pays. `root` suggests the new columns' scales.
    pub(in crate::engine::branch) fn lift_into(
        &mut self,
        linear: &mut Program,
        domain: &Domain,
        root: &[f64],
    ) {
        let Self { cone, variance, .. } = &*self;
        let widths: Vec<f64> = (0..cone.slope.constant.len())
            .map(|place| cone.metric.width(place) / self.unit)
            .collect();
        let (mut deviations, mut means, mut widest) = (0.0, 0.0, 0f64);
        for (index, column) in &cone.slope.columns {
            let size = linear.columns[*index].scale;
            let place = self.head.terms.binary_search_by_key(index, |term| term.0);
            means += size * place.map_or(0.0, |place| self.head.terms[place].1.abs());
            let deviation = size * affine::size(column, &widths);
            (deviations, widest) = (deviations + deviation, widest.max(deviation));
        }
        if variance.has_structure()
            && variance.literals.len() + variance.squares.len() >= LIFTED_TERMS
            && deviations >= LIFTED_SHARE * means
        {
            let size = (cone.metric.deviation(&cone.slope.at(root)) / self.unit).max(widest);
            self.lift = Lift::new(linear, &self.head, variance, domain, size);
        }
    }

    pub(in crate::engine::branch) fn columns(&self) -> Vec<usize> {
        let mut columns: Vec<usize> =
            self.cone.variables().chain(self.lift.as_ref().map(|lift| lift.deviation)).collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// The standard deviation, strengthened by x² = x for binaries and by the perspective of on/off terms.
    pub(in crate::engine::branch) fn deviation(&self, point: &[f64]) -> f64 {
        self.variance.at(point).sqrt()
    }

    /// Writes the values that the cone's auxiliary variables take at an integer point.
    pub(in crate::engine::branch) fn complete(&self, point: &mut [f64]) {
        self.lift.iter().for_each(|lift| lift.complete(&self.variance, point));
    }

    /// The strongest outer-approximation cut at a point, in the original variables.
    pub(in crate::engine::branch) fn tangent(&self, point: &[f64]) -> Row {
        if !self.variance.has_structure() {
            return self.cone.tangent(point);
        }
        let root = self.variance.root_tangent(point);
        let scale = self.unit * self.cone.radius;
        let terms = root.terms.iter().map(|&(index, value)| (index, scale * value));
        let terms = merge(terms.chain(self.cone.head.terms.iter().copied()).collect());
        let constant = self.cone.head.constant + scale * root.constant;
        Row::at_most_zero(Affine { terms, constant }, Owner::Auxiliary)
    }

    /// A cut that separates an integer point, if that violates the cone.
    pub(in crate::engine::branch) fn enforce(
        &self,
        program: &Program,
        point: &[f64],
    ) -> Option<Row> {
        is_outside(program, &self.cone, point).then(|| {
            let strong = self.tangent(point);
            // Rounding, or a value that is only nearly integer, can make the strengthened cut too shallow.
            let is_deep = strong.excess(point) >= 0.9 * self.cone.excess(point);
            if is_deep { strong } else { self.cone.tangent(point) }
        })
    }

    /// Adds the cuts that a fractional point clearly violates. A lifted cone gets a tangent only `at_root`:
    /// branching on its standard deviation gains more, and adds no dense rows.
    pub(in crate::engine::branch) fn separate(
        &self,
        point: &[f64],
        at_root: bool,
        cuts: &mut Vec<Row>,
    ) {
        if let Some(lift) = &self.lift {
            lift.separate(&self.variance, point, cuts);
            if !at_root {
                return;
            }
        }
        let deviation = match self.variance.has_structure() {
            true => self.deviation(point),
            false => self.cone.metric.deviation(&self.cone.slope.at(point)) / self.unit,
        };
        let least = (WORTH_A_CUT * deviation).max(SLACK * affine::size(&self.head.terms, point));
        if self.head.at(point) + deviation > least {
            let cut = self.tangent(point);
            cuts.extend((cut.excess(point) > least * self.unit * self.cone.radius).then_some(cut));
        }
    }

    /// Tightens bounds by the least possible variance, and fixes to 0 each literal that would violate the cone.
    pub(in crate::engine::branch) fn propagate(&self, domain: &mut Domain) -> Deduction {
        let Variance { base, literals, squares } = &self.variance;
        let is_on = |literal: &Literal| {
            domain.is_fixed(literal.column) && domain.columns[literal.column].lower == literal.on
        };
        let terms = literals.iter().filter(|pair| is_on(&pair.0)).map(|pair| pair.1);
        let least =
            base + terms.chain(squares.iter().map(|square| square.least(domain))).sum::<f64>();
        let root = |variance: f64| (1.0 - SLACK) * variance.sqrt();
        if !least.is_finite() {
            return Ok(());
        }
        let (mut floor, mut ceiling) = (0.0, f64::INFINITY);
        if let Some(lift) = &self.lift {
            domain.deduce(lift.deviation, -1.0, -root(least))?;
            let column = &domain.columns[lift.deviation];
            (floor, ceiling) = (column.lower, column.upper);
        }
        let room = -domain.least(&self.head.terms, self.head.constant, 1.0).value();
        let mut head = self.head.terms.iter().peekable();
        for &(literal, weight) in literals {
            while head.next_if(|term| term.0 < literal.column).is_some() {}
            if !domain.is_fixed(literal.column) {
                let mean =
                    head.peek().filter(|term| term.0 == literal.column).map_or(0.0, |term| term.1);
                let rise = (mean * (literal.on - literal.off)).max(0.0);
                let deviation = root(least + weight).max(floor);
                if (1.0 - SLACK) * rise + deviation > room || deviation > ceiling {
                    domain.apply(Change::fixed(literal.column, literal.off))?;
                }
            }
        }
        domain.narrow(&self.head.terms, self.head.constant + root(least), 1.0)
    }
}
