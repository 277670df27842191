//! The exact mean and covariance of some components of a distribution.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::capabilities::Knowledge;
use super::chance::ChanceRow;
use super::handle::Law;
use super::mixture;
use crate::distribution::{Marginal, Scenarios};
use crate::numeric::affine::Affine;
use crate::numeric::metric::Metric;
use crate::numeric::shape::Shape;
use crate::numeric::vector::{add_scaled, dot};
use crate::union::Tail;

/// Scenarios per matrix product.
const BLOCK: usize = 512;

#[derive(Clone, Debug)]
pub(crate) struct Covariance {
    components: Arc<[usize]>,
    mean: Vec<f64>,
    metric: Metric,
    /// The standard deviation over the metric's.
    factor: f64,
}

impl Law {
    /// The location and the scatter of some components, if a formula gives them. A copula's leaves out the dependence.
    pub(super) fn scatter(&self, components: &[usize]) -> Option<(Vec<f64>, Metric)> {
        let law = self.capabilities();
        if let Some(all) = law.marginals() {
            let each = |value: fn(&Marginal) -> f64| {
                components.iter().map(|&own| value(&all.marginals()[own])).collect()
            };
            return Some((
                each(Marginal::center),
                Metric::whole(Shape::Diagonal(each(Marginal::spread))),
            ));
        }
        if let Some((mean, shape)) = law.mixture().map(|parts| mixture::moments(&parts, components))
        {
            return Some((mean, Metric::whole(shape)));
        }
        let (center, shape) = law.location_scatter()?;
        Some((
            components.iter().map(|&own| center[own]).collect(),
            Metric { shape, components: components.into() },
        ))
    }
}

impl Covariance {
    /// `None` if a component has no variance, or only samples give the covariance.
    pub(crate) fn of(law: &Law, components: &[usize]) -> Option<Self> {
        let capabilities = law.capabilities();
        if let Knowledge::Scenarios(table) = law.knowledge() {
            return Some(Self::of_table(table, components));
        }
        let ((mut mean, mut metric), mut factor) = (law.scatter(components)?, 1.0);
        if let Some(all) = capabilities.marginals() {
            (components.len() <= 1 || capabilities.independent().is_some()).then_some(())?;
            let deviation = |&own: &usize| {
                Some(
                    all.marginals()[own].scale()
                        * all.marginals()[own].standard().finite_deviation()?,
                )
            };
            metric = Metric::whole(Shape::Diagonal(
                components.iter().map(deviation).collect::<Option<_>>()?,
            ));
            mean = components.iter().map(|&own| capabilities.mean(own)).collect::<Option<_>>()?;
        } else if let Some(Tail::Student { freedom }) = capabilities.elliptical(components) {
            factor = (freedom > 2.0).then(|| (freedom / (freedom - 2.0)).sqrt())?;
        }
        Some(Self { components: components.into(), mean, metric, factor })
    }

    pub(crate) fn of_table(table: &Scenarios, components: &[usize]) -> Self {
        let weight = |scenario: usize| {
            table.weights().map_or((table.len() as f64).recip(), |weights| weights[scenario])
        };
        let (count, mut mean) = (components.len(), vec![0.0; components.len()]);
        for (scenario, values) in table.rows().enumerate() {
            add_scaled(
                &mut mean,
                weight(scenario),
                &Vec::from_iter(components.iter().map(|&own| values[own])),
            );
        }
        let mut covariance = DMatrix::zeros(count, count);
        for first in (0..table.len()).step_by(BLOCK) {
            let entry = |position: usize, place: usize| {
                weight(first + place).sqrt()
                    * (table.row(first + place)[components[position]] - mean[position])
            };
            let block = DMatrix::from_fn(count, BLOCK.min(table.len() - first), entry);
            covariance.gemm(1.0, &block, &block.transpose(), 1.0);
        }
        Self {
            components: components.into(),
            mean,
            metric: Metric::whole(Shape::trusted(covariance)),
            factor: 1.0,
        }
    }

    /// The mean and the covariance matrix.
    pub(super) fn into_parts(self) -> (Vec<f64>, Shape) {
        let shape = self.metric.shape.select(&self.metric.components);
        let entry = |row: usize, column: usize| self.factor.powi(2) * shape.entry(row, column);
        let count = self.mean.len();
        (
            self.mean.clone(),
            if self.factor == 1.0 {
                shape
            } else {
                Shape::trusted(DMatrix::from_fn(count, count, entry))
            },
        )
    }

    /// The mean and the metric of some of its components.
    fn select(&self, components: &[usize]) -> (Vec<f64>, Metric) {
        let places =
            || components.iter().map(|&own| self.components.partition_point(|&other| other < own));
        let metric = Metric {
            shape: self.metric.shape.clone(),
            components: places().map(|place| self.metric.components[place]).collect(),
        };
        (places().map(|place| self.mean[place]).collect(), metric)
    }

    /// The mean and the standard deviation of a weighted sum of some of its components.
    pub(crate) fn along(&self, components: &[usize], direction: &[f64]) -> (f64, f64) {
        let (mean, metric) = self.select(components);
        (dot(&mean, direction), self.factor * metric.deviation(direction))
    }

    /// The tangent of a row's mean square at a point.
    pub(super) fn tangent(&self, row: &ChanceRow, point: &[f64]) -> Affine {
        let (mean, metric) = self.select(&row.slope.components);
        let (central, (deviation, gradient)) =
            (row.cut(&mean), metric.tangent(&row.slope.at(point)));
        let (level, deviation) = (central.at(point), self.factor * deviation);
        let mut tangent =
            Affine { terms: Vec::new(), constant: -level * level - deviation * deviation };
        tangent.add_scaled(2.0 * level, &central);
        tangent.add_scaled(
            2.0 * deviation * self.factor,
            &row.slope.cut(&Affine::default(), &gradient),
        );
        tangent.merged()
    }

    /// Linear functions whose squares add up to that mean square.
    pub(crate) fn roots(&self, row: &ChanceRow) -> Vec<Affine> {
        let ((mean, metric), weights) = (self.select(&row.slope.components), row.slope.weights());
        let root = |parts: &mut dyn Iterator<Item = (f64, &Affine)>| {
            Affine::combination(parts.map(|part| (self.factor * part.0, part.1)), 0.0)
        };
        let mut roots: Vec<Affine> = match metric.shape.select(&metric.components) {
            Shape::Diagonal(deviations) => deviations
                .into_iter()
                .zip(&weights)
                .map(|part| root(&mut [part].into_iter()))
                .collect(),
            shape => {
                let (rank, axes): (_, Vec<Vec<f64>>) =
                    (shape.rank(), Metric::whole(shape).axes().collect());
                (0..rank)
                    .map(|step| root(&mut axes.iter().map(|axis| axis[step]).zip(&weights)))
                    .collect()
            }
        };
        roots.push(row.cut(&mean));
        roots
    }
}
