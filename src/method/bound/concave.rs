//! Cuts for a row head(u) − r·σ(u) ≤ 0, whose left side is concave, as that of a normal row is below p = 1/2.
//!
//! They need a linear overestimate of the variance σ². Its curvature is at most a diagonal one, and each
//! variable's square is below its secant over the variable's range. At a corner of those ranges, and so at
//! every binary point, the cut is exact.

use crate::engine::{Column, Cone, Row};
use crate::numeric::affine::{self, Affine, merge};
use crate::numeric::shape::Shape;

pub(super) struct ConcaveRow {
    /// Its radius is −r.
    cone: Cone,
    /// For each variable of the slope, a bound on the absolute sum of its row of Θ·Σ·Θ' (Gershgorin's).
    curvatures: Vec<f64>,
}

impl ConcaveRow {
    pub(super) fn new(cone: Cone) -> Self {
        let (metric, columns) = (&cone.metric, &cone.slope.columns);
        let mut loads = vec![0.0; metric.components.len()];
        columns.iter().flat_map(|column| &column.1).for_each(|term| loads[term.0] += term.1.abs());
        let pairs = || metric.components.iter().zip(&loads);
        let spread = |(&own, load): (&usize, &f64)| match &*metric.shape {
            Shape::Diagonal(deviations) => deviations[own].powi(2) * load,
            shape => pairs().map(|(&other, load)| shape.entry(own, other).abs() * load).sum(),
        };
        let spreads: Vec<f64> = pairs().map(spread).collect();
        let curvatures = columns.iter().map(|column| affine::size(&column.1, &spreads)).collect();
        Self { cone, curvatures }
    }

    /// `None` if a variable with a random coefficient lacks a bound.
    pub(super) fn cut(&self, columns: &[Column], point: &[f64]) -> Option<Row> {
        let Cone { head, radius, slope, metric, owner } = &self.cone;
        let (deviation, gradient) = metric.tangent(&slope.at(point));
        let (mut variance, mut rates) = (deviation * deviation, Vec::new());
        for ((index, column), curvature) in slope.columns.iter().zip(&self.curvatures) {
            let (below, above) =
                (point[*index] - columns[*index].lower, columns[*index].upper - point[*index]);
            variance += curvature * below * above;
            rates.push((
                *index,
                2.0 * deviation * affine::evaluate(column, &gradient) + curvature * (above - below),
            ));
        }
        // For every s > 0, σ is at most (σ² + s²)/2s.
        let touch = if variance > 0.0 { variance.sqrt() } else { -head.at(point) / radius };
        let factor =
            Some(radius / (2.0 * touch)).filter(|factor| *factor < 0.0 && factor.is_normal())?;
        let constant = variance + touch * touch - affine::evaluate(&rates, point);
        let terms = rates
            .iter()
            .map(|&(index, rate)| (index, factor * rate))
            .chain(head.terms.iter().copied());
        let function =
            Affine { terms: merge(terms.collect()), constant: head.constant + factor * constant };
        function.constant.is_finite().then(|| Row::at_most_zero(function, *owner))
    }
}
