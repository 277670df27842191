//! The affine hull of a distribution's outcomes: which of its components are linear functions of the others.

use std::sync::Arc;

use super::capabilities::Knowledge;
use super::handle::Law;
use super::support::possible;
use crate::numeric::affine::{Affine, Slope, Terms};
use crate::numeric::root::{DEPENDENT, Root};
use crate::numeric::shape::Shape;
use crate::numeric::vector::largest;

/// Where the distribution is unknown, all its components count as free.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hull {
    components: Arc<[usize]>,
    /// One of its points.
    pub(crate) center: Vec<f64>,
    /// About how far each component is from there; 1 if that is unknown.
    pub(crate) widths: Vec<f64>,
    /// The position of each dependent component, with its distance from the centre in terms of the free ones'.
    dependent: Vec<(usize, Terms)>,
}

/// The relations among components that have these vectors of deviations.
fn relations(mut vectors: impl Iterator<Item = Vec<f64>>, widths: &[f64]) -> Vec<(usize, Terms)> {
    let root = Root::echelon(&mut vectors);
    let relation = |position: usize| {
        let shares = root.unwhiten(root.column(position)).into_iter().enumerate();
        (
            position,
            shares
                .filter(|&(other, share)| {
                    share.abs() * widths[other] > DEPENDENT * widths[position]
                })
                .collect(),
        )
    };
    (0..widths.len())
        .filter(|position| root.pivots.binary_search(position).is_err())
        .map(relation)
        .collect()
}

impl Hull {
    pub(crate) fn new(law: &Law, components: &[usize]) -> Self {
        let mut hull = Self::full(components);
        if let Knowledge::Scenarios(table) = law.knowledge() {
            let first = possible(table).next().unwrap_or_default();
            let distances = |&own: &usize| {
                possible(table).map(|values| values[own] - first[own]).collect::<Vec<_>>()
            };
            hull.center = components.iter().map(|&own| first[own]).collect();
            hull.widths = components.iter().map(|own| largest(&distances(own))).collect();
            hull.dependent = relations(components.iter().map(distances), &hull.widths);
        } else if let Some((center, metric)) = law.scatter(components) {
            (hull.center, hull.widths) = (center, metric.widths().collect());
            hull.dependent = match &*metric.shape {
                Shape::Diagonal(_) => (0..components.len())
                    .filter(|&own| hull.widths[own] == 0.0)
                    .map(|own| (own, Terms::new()))
                    .collect(),
                shape if shape.is_definite() => Vec::new(),
                _ => relations(metric.axes(), &hull.widths),
            };
        }
        hull
    }

    /// That of free components.
    pub(crate) fn full(components: &[usize]) -> Self {
        let count = components.len();
        Self {
            components: components.into(),
            center: vec![0.0; count],
            widths: vec![1.0; count],
            dependent: Vec::new(),
        }
    }

    pub(crate) fn is_full(&self) -> bool {
        self.dependent.is_empty()
    }

    /// That of some of its components.
    pub(crate) fn select(&self, components: &[usize]) -> Self {
        let places: Vec<usize> = components
            .iter()
            .map(|&own| self.components.partition_point(|&other| other < own))
            .collect();
        let pick = |values: &[f64]| places.iter().map(|&place| values[place]).collect::<Vec<_>>();
        let (center, widths) = (pick(&self.center), pick(&self.widths));
        let deviations = |&place: &usize| {
            let mut deviations = vec![0.0; self.widths.len()];
            deviations[place] = 1.0;
            self.reduce(&mut deviations);
            deviations.iter().zip(&self.widths).map(|(share, width)| share * width).collect()
        };
        let dependent = if self.is_full() {
            Vec::new()
        } else {
            relations(places.iter().map(deviations), &widths)
        };
        Self { components: components.into(), center, widths, dependent }
    }

    /// Moves the weights of the dependent components onto the free ones.
    pub(crate) fn reduce(&self, direction: &mut [f64]) {
        for (position, shares) in &self.dependent {
            let weight = std::mem::take(&mut direction[*position]);
            shares.iter().for_each(|&(other, share)| direction[other] += share * weight);
        }
    }

    /// The same for the weights a(u). Each that is left comes with its position.
    pub(crate) fn weights(&self, slope: &Slope) -> Vec<(usize, Affine)> {
        let mut weights = slope.weights();
        for (position, shares) in &self.dependent {
            let weight = std::mem::take(&mut weights[*position]);
            for &(other, share) in shares {
                weights[other] = Affine::combination(
                    [(1.0, &weights[other]), (share, &weight)].into_iter(),
                    DEPENDENT,
                );
            }
        }
        weights.into_iter().enumerate().filter(|own| own.1 != Affine::default()).collect()
    }
}
