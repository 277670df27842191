//! One cone as head + √variance ≤ 0, with the cuts and the fixings that follow for whole points.

use super::lift::Lift;
use super::literal::Literal;
use super::variance::Variance;
use crate::engine::branch::domain::{Change, Deduction, Domain, SLACK};
use crate::engine::{Cone, Owner, Program, Row, is_outside};
use crate::numeric::affine::{self, Affine, merge};

/// A cone gets variables of its own if it has this many terms, and its spread is this share of its
/// means. Otherwise tangents describe it well, and a larger program would only be slower.
const LIFTED_TERMS: usize = 6;
const LIFTED_SHARE: f64 = 0.02;
/// A fractional point is cut off only if it lacks this share of the deviation.
const WORTH_A_CUT: f64 = 1e-3;

pub(in crate::engine::branch) struct Spread {
    cone: Cone,
    /// What a one in `head`, and in the root of `variance`, stands for in the cone's norm.
    unit: f64,
    head: Affine,
    variance: Variance,
    pub(in crate::engine::branch) lift: Option<Lift>,
}

impl Spread {
    pub(in crate::engine::branch) fn new(
        cone: &Cone,
        program: &Program,
        domain: &Domain,
        switches: &[Option<Literal>],
    ) -> Self {
        let reach = program.cone_scale(cone);
        let reach = if reach.is_normal() { reach } else { 1.0 };
        let terms = cone.head.terms.iter().map(|&(index, value)| (index, value / reach));
        let head = Affine { terms: merge(terms.collect()), constant: cone.head.constant / reach };
        let unit = reach / cone.radius;
        let variance = Variance::of(cone, unit, &domain.columns, switches);
        Self { cone: cone.clone(), unit, head, variance, lift: None }
    }

    /// Gives the deviation and the variance columns in `linear`, if that is worth it. `root` suggests their sizes.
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
        let (mut spreads, mut means, mut widest) = (0.0, 0.0, 0f64);
        for (index, column) in &cone.slope.columns {
            let size = linear.columns[*index].scale;
            let place = self.head.terms.binary_search_by_key(index, |term| term.0);
            means += size * place.map_or(0.0, |place| self.head.terms[place].1.abs());
            spreads += size * affine::size(column, &widths);
            widest = widest.max(size * affine::size(column, &widths));
        }
        if variance.has_structure()
            && variance.literals.len() + variance.squares.len() >= LIFTED_TERMS
            && spreads >= LIFTED_SHARE * means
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

    /// The deviation, with each binary's square read as itself and each switched term in perspective.
    pub(in crate::engine::branch) fn deviation(&self, point: &[f64]) -> f64 {
        self.variance.at(point).sqrt()
    }

    /// Writes the values that the cone's own columns have at a whole point.
    pub(in crate::engine::branch) fn complete(&self, point: &mut [f64]) {
        self.lift.iter().for_each(|lift| lift.complete(&self.variance, point));
    }

    /// The strongest plane in the direction of a point, in the program's own variables.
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

    /// A plane that cuts off a whole point, if that is outside the cone.
    pub(in crate::engine::branch) fn enforce(
        &self,
        program: &Program,
        point: &[f64],
    ) -> Option<Row> {
        is_outside(program, &self.cone, point).then(|| {
            let strong = self.tangent(point);
            // Rounding, or a value that is only nearly whole, can leave the strong one short.
            let is_deep = strong.excess(point) >= 0.9 * self.cone.excess(point);
            if is_deep { strong } else { self.cone.tangent(point) }
        })
    }

    /// Adds the rows that cut well into a fractional point. A lifted cone gets a tangent only
    /// `at_root`, since branching on its deviation gains more, without dense rows.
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

    /// Narrows bounds by the least variance, and switches off each literal whose mean and variance no longer fit.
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
