//! Two-sided rows under a normal or Student distribution, which are convex for p ≥ 1/2.
//!
//! Let the two sides have the slacks x and y at the centre, and their common random part the scale t. They
//! fail with the probability Q(x/t) + Q(y/t), where Q is the standard tail. Each term must be at most 1/2,
//! and there Q is convex for any symmetric unimodal distribution. So the feasible (x, y, t) are the conic
//! hull of a convex planar set (Lubin, Bienstock and Vielma, 2015). Each tangent of that set is a
//! second-order cone in the variables, and all of them share one norm.

use std::f64::consts::FRAC_PI_2;

use crate::engine::tolerance::SEPARATION;
use crate::engine::{Cone, Owner, Program, Row};
use crate::error::Result;
use crate::method::handler::{Handler, Reformulation};
use crate::numeric::affine::{self, Affine, Slope, merge};
use crate::reduction::multiple;
use crate::union::Tail;
use crate::verify::Treatment;

/// The relaxation divides the planar set's boundary into this many arcs.
const ARCS: i32 = 8;
/// The angle of each.
const ARC: f64 = FRAC_PI_2 / ARCS as f64;
/// A refinement divides the arcs on either side of a point into this many.
const SUBDIVISIONS: i32 = 12;
/// Tangents that are an angle δ apart meet about this many times δ² outside the set.
const CURVATURE: f64 = 0.1;
/// A point is cut off if it is outside by this share of the gap tolerance, in units of the scale.
const DEPTH: f64 = 0.1;

struct Band {
    constraint: Reformulation,
    tail: Tail,
    /// For each side, its rows at the centre, in the units of the first row. Their greatest is minus the slack.
    sides: [Vec<Affine>; 2],
}

/// How a point lies to the planar set.
struct Position<'a> {
    /// The tightest row of each side.
    rows: [&'a Affine; 2],
    /// The sides share their risk as sin² and cos² of this. Equal angles between tangents leave about equal gaps.
    angle: f64,
    scale: f64,
}

pub(super) fn find(constraint: &Reformulation) -> Option<Box<dyn Handler>> {
    let (source, rows) = (constraint.prepared.source(), constraint.rows());
    let [first, _, ..] = rows else { return None };
    (constraint.has_every_form() && constraint.prepared.chance().probability >= 0.5)
        .then_some(())?;
    let (tail, mut sides) = (source.elliptical(first)?, [Vec::new(), Vec::new()]);
    for row in rows {
        let factor = slope_ratio(&first.slope, &row.slope)?;
        let Affine { mut terms, constant } = row.cut(&row.gather(&source.center));
        terms.iter_mut().for_each(|term| term.1 /= factor.abs());
        sides[usize::from(factor < 0.0)].push(Affine { terms, constant: constant / factor.abs() });
    }
    (!sides[1].is_empty())
        .then(|| Box::new(Band { constraint: constraint.clone(), tail, sides }) as _)
}

/// The factor by which `other` is a multiple of `slope` at every point.
fn slope_ratio(slope: &Slope, other: &Slope) -> Option<f64> {
    let entries = |slope: &Slope| -> (Vec<(usize, usize)>, Vec<f64>) {
        let columns = slope.columns.iter().flat_map(|(index, column)| {
            column.iter().map(move |&(position, value)| ((*index, position), value))
        });
        let (places, mut values): (Vec<_>, Vec<_>) = columns.unzip();
        values.extend(&slope.constant);
        (places, values)
    };
    (slope.components == other.components).then_some(())?;
    let (own, others) = (entries(slope), entries(other));
    (own.0 == others.0).then(|| multiple(&own.1, &others.1))?.filter(|factor| factor.is_normal())
}

impl Band {
    /// The tangent at an angle, unless that is at an end of the boundary, where it is a side's own form.
    fn tangent(&self, rows: [&Affine; 2], angle: f64) -> Option<Cone> {
        let (prepared, first) = (&self.constraint.prepared, &self.constraint.rows()[0]);
        (SEPARATION < angle && angle < FRAC_PI_2 - SEPARATION).then_some(())?;
        let budget = 1.0 - prepared.chance().probability;
        let [x, y] =
            [angle.sin(), angle.cos()].map(|root| self.tail.distance(budget * root * root));
        let densities = [x, y].map(|slack| self.tail.density(slack));
        let weights = densities.map(|density| density / (densities[0] + densities[1]));
        let terms = rows.into_iter().zip(weights).flat_map(|(row, weight)| {
            row.terms.iter().map(move |&(index, value)| (index, weight * value))
        });
        let constant = weights[0] * rows[0].constant + weights[1] * rows[1].constant;
        let radius = weights[0] * x + weights[1] * y;
        radius.is_finite().then(|| Cone {
            head: Affine { terms: merge(terms.collect()), constant },
            radius,
            slope: first.slope.clone(),
            metric: prepared.source().metric(first),
            owner: Owner::Chance(prepared.index),
        })
    }

    /// `None` where the row has no random part, or no risk.
    fn position(&self, point: &[f64]) -> Option<Position<'_>> {
        let first = &self.constraint.rows()[0];
        let scale =
            self.constraint.prepared.source().metric(first).deviation(&first.slope.at(point));
        let [upper, lower] = self
            .sides
            .each_ref()
            .map(|side| side.iter().max_by(|a, b| a.at(point).total_cmp(&b.at(point))));
        let rows = [upper?, lower?];
        (scale > 0.0).then_some(())?;
        let risks = rows.map(|row| self.tail.risk(-row.at(point) / scale));
        let angle = risks[0].sqrt().atan2(risks[1].sqrt());
        (risks[0] + risks[1] > 0.0).then_some(Position { rows, angle, scale })
    }
}

impl Handler for Band {
    fn constraint(&self) -> &Reformulation {
        &self.constraint
    }

    fn treatment(&self) -> Treatment {
        Treatment::Joint
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn is_nearly_exact(&self) -> bool {
        true
    }

    fn relax(&self, program: &mut Program) {
        self.constraint.write_forms(program);
        // Which of a side's several rows is the tightest shows only at a point.
        if let [[upper], [lower]] = self.sides.each_ref().map(Vec::as_slice) {
            let tangents =
                (1..ARCS).filter_map(|arc| self.tangent([upper, lower], ARC * f64::from(arc)));
            tangents.for_each(|cone| program.add_cone(cone));
        }
    }

    /// A fan of tangents, as wide as the gap between those that let the anchor through.
    fn add_cuts_at(&self, master: &mut Program, anchor: &[f64]) -> Result<()> {
        let Some(Position { rows, angle, scale }) = self.position(anchor) else { return Ok(()) };
        let excess = self.tangent(rows, angle).map(|cone| cone.excess(anchor) / scale);
        if let Some(excess) = excess.filter(|&excess| excess > -CURVATURE * ARC * ARC) {
            let step = (excess.abs().max(SEPARATION) / CURVATURE).sqrt().min(ARC)
                / f64::from(SUBDIVISIONS);
            let angles =
                (-SUBDIVISIONS..=SUBDIVISIONS).map(|count| angle + step * f64::from(count));
            angles
                .filter_map(|angle| self.tangent(rows, angle))
                .for_each(|cone| master.add_cone(cone));
        }
        Ok(())
    }

    fn cut(
        &self,
        _program: &Program,
        point: &[f64],
        _anchor: Option<&[f64]>,
        tolerance: f64,
    ) -> Result<Option<Row>> {
        Ok(self.position(point).and_then(|Position { rows, angle, scale }| {
            let cone = self.tangent(rows, angle)?;
            let size = affine::size(&cone.head.terms, point) + cone.head.constant.abs();
            (cone.excess(point) > DEPTH * tolerance * scale + SEPARATION * size)
                .then(|| cone.tangent(point))
        }))
    }
}
