//! Independent components, of which a row may use only the normal or the Cauchy ones.

use std::sync::Arc;

use super::profile::{Knowledge, Moments, Profile};
use crate::distribution::{Independent, Marginal};
use crate::numeric::shape::Shape;
use crate::oracle::QuantileOracle;

impl Profile for Independent {
    fn name(&self) -> &'static str {
        "Independent"
    }

    fn dimension(&self) -> usize {
        Independent::dimension(self)
    }

    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::Formula { oracle: self, sampler: Some(self) }
    }

    fn moments(&self) -> Option<Moments> {
        let spreads = self.marginals().iter().map(Marginal::spread).collect();
        Some((
            self.marginals().iter().map(Marginal::center).collect(),
            Arc::new(Shape::Diagonal(spreads)),
        ))
    }

    fn mean(&self, component: usize) -> Option<f64> {
        let marginal = &self.marginals()[component];
        Some(marginal.value(marginal.standard().finite_mean()?))
    }

    fn is_normal(&self, components: &[usize]) -> bool {
        components.iter().all(|&component| self.marginals()[component].as_normal().is_some())
    }

    fn is_log_concave(&self, components: &[usize]) -> bool {
        components.iter().all(|&k| self.marginals()[k].standard().family.is_log_concave())
    }

    fn has_log_concave_distribution(&self, component: usize) -> bool {
        self.marginals()[component].standard().family.has_log_concave_distribution()
    }

    fn as_cauchy(&self, components: &[usize]) -> Option<Vec<(f64, f64)>> {
        components.iter().map(|&component| self.marginals()[component].as_cauchy()).collect()
    }

    fn is_exact(&self, components: &[usize], direction: Option<&[f64]>) -> bool {
        let discrete = components
            .iter()
            .filter(|&&component| self.marginals()[component].atoms().is_some())
            .count();
        discrete == 0
            || components.len() == 1
            || direction.is_some_and(|direction| {
                let (own, opposite) =
                    (Independent::select(self, components), direction.iter().map(|weight| -weight));
                own.is_exact_along(direction) && own.is_exact_along(&opposite.collect::<Vec<_>>())
            })
    }

    fn values(&self, component: usize) -> Option<&[(f64, f64)]> {
        self.marginals()[component].values()
    }

    fn is_independent(&self) -> bool {
        true
    }

    fn select(&self, components: &[usize]) -> Option<Box<dyn QuantileOracle>> {
        Some(Box::new(Independent::select(self, components)))
    }
}
